// Colours for canvases: the theme's, from theme.css, and viridis for quantities.

const NAMES = /** @type {const} */ ([
  'panel', 'text', 'muted', 'line', 'grid', 'accent', 'trace', 'good', 'warn', 'bad',
  'blue', 'sky', 'orange', 'vermilion', 'green', 'purple', 'land', 'sea', 'coast', 'font',
]);

/** @typedef {Record<typeof NAMES[number], string>} Palette */

/** @type {{theme?: string, colors: Palette} | undefined} */
let cached;

/** Returns the current theme's colours, and its font family. */
export function palette() {
  const { theme } = document.documentElement.dataset;
  if (!cached || cached.theme !== theme) {
    const style = getComputedStyle(document.documentElement);
    const colors = Object.fromEntries(NAMES.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
    cached = { theme, colors: /** @type {Palette} */ (colors) };
  }
  return cached.colors;
}

// Nine even steps of viridis, by Nathaniel Smith, Stéfan van der Walt and Eric Firing (CC0).
const VIRIDIS = [[68, 1, 84], [71, 45, 123], [59, 82, 139], [44, 114, 142], [33, 145, 140], [40, 174, 128], [94, 201, 98], [173, 220, 48], [253, 231, 37]];

/** Returns red, green and blue, from 0 to 255. @param {number} fraction from 0 to 1 */
export function viridisRGB(fraction) {
  const at = Math.min(1, Math.max(0, fraction || 0)) * (VIRIDIS.length - 1);
  const i = Math.min(Math.floor(at), VIRIDIS.length - 2);
  return VIRIDIS[i].map((low, k) => Math.round(low + (VIRIDIS[i + 1][k] - low) * (at - i)));
}

/** Returns a CSS colour. @param {number} fraction from 0 to 1 */
export function viridis(fraction) {
  return `rgb(${viridisRGB(fraction).join(' ')})`;
}
