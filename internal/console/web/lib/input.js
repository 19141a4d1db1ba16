// What the keys and the wheel do on a canvas.

const LINE_PX = 30;
/** The turn of the wheel that doubles a view. */
const DOUBLING_PX = 240;

/**
 * Lets a canvas take the focus, and gives it keys. An action is told how many steps to take: ten with Shift, and else one.
 * @param {HTMLElement} canvas @param {Record<string, (steps: number) => void>} actions by key; `=` does as `+`, whose key it shares
 */
export function onKeys(canvas, actions) {
  canvas.tabIndex = 0;
  canvas.setAttribute('role', 'application');
  canvas.addEventListener('keydown', (event) => {
    const key = event.key === '=' ? '+' : event.key;
    if (!Object.hasOwn(actions, key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[key](event.shiftKey ? 10 : 1);
  });
}

/**
 * Takes the wheel over a canvas.
 * @param {HTMLElement} canvas @param {(factor: number, event: WheelEvent) => void} zoom told by how much the view should grow
 * @param {(px: number) => void} [slide] told of a sideways turn
 */
export function onWheel(canvas, zoom, slide) {
  canvas.addEventListener('wheel', (event) => {
    event.preventDefault();
    const [across, down] = [event.deltaX, event.deltaY].map((delta) => (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? delta : LINE_PX * delta));
    if (Math.abs(across) > Math.abs(down)) slide?.(across);
    else zoom(2 ** Math.max(-1, Math.min(1, down / DOUBLING_PX)), event);
  }, { passive: false });
}
