package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestHTTPBeyondLoopbackNeedsATokenOrConsent(t *testing.T) {
	const token = "0123456789abcdef"
	for settings, want := range map[HTTP]string{
		{Listen: "localhost:80"}:                      "",
		{Listen: "[::1]:80"}:                          "",
		{Listen: ":80"}:                               "open to other machines",
		{Listen: "rayn.example.org:80"}:               "open to other machines",
		{Listen: ":80", Token: token}:                 "",
		{Listen: ":80", TokenFile: "f"}:               "",
		{Listen: ":80", OpenReadOnly: true}:           "",
		{Listen: ":80", Token: Secret(token[1:])}:     "must have 16 to",
		{Listen: ":80", Token: token + " x"}:          "one word",
		{Listen: ":80", Token: token, TokenFile: "f"}: "keep one of the two",
	} {
		cfg, got := Default(), ""
		cfg.HTTP = settings
		if err := cfg.Validate(); err != nil {
			got = err.Error()
		}
		if (got == "") != (want == "") || !strings.Contains(got, want) || strings.Contains(got, token[1:]) {
			t.Errorf("%v gave %q, want %q", settings, got, want)
		}
	}
}

func TestATokenFileIsReadAsEditorsSaveIt(t *testing.T) {
	const token = "0123456789abcdef"
	for text, want := range map[string]Secret{token: token, "\ufeff" + token + " \r\n\r\n": token, "": "", token + "\n" + token: ""} {
		settings := HTTP{TokenFile: filepath.Join(t.TempDir(), "token")}
		if err := os.WriteFile(settings.TokenFile, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := settings.ReadToken(); got != want || (err == nil) != (want != "") || err != nil && strings.Contains(err.Error(), token) {
			t.Errorf("%q gave %q, %v", text, string(got), err)
		}
	}
}
