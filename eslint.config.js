import js from "@eslint/js";
import globals from "globals";

const markup = "Text from the data must stay text: build nodes with lib/dom.js.";

export default [
  { ignores: [".ci/", "rayn-data/"] },
  js.configs.recommended,
  {
    linterOptions: { reportUnusedDisableDirectives: "error" },
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-new-func": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML", "createContextualFragment"].map((property) => ({ property, message: markup })),
        { object: "document", property: "write", message: markup },
      ],
    },
  },
  { files: ["internal/console/web/**"], languageOptions: { globals: globals.browser } },
  { files: ["internal/console/webtest/**"], languageOptions: { globals: globals.nodeBuiltin } },
];
