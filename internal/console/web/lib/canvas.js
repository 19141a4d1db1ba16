// A canvas that follows its box, the screen's density and the theme.

import { palette, viridis } from './colors.js';
import { el } from './dom.js';
import { Paced } from './pace.js';

/**
 * What a drawing function gets: a cleared context in CSS pixels, with the font set.
 * @typedef {{ctx: CanvasRenderingContext2D, width: number, height: number, colors: import('./colors.js').Palette}} Pen
 */

/**
 * A place on the canvas that has a tip, and that opens an address when clicked. Without a width and a height it is a point.
 * @typedef {{x: number, y: number, width?: number, height?: number, tip: string, href?: string}} Target
 */

/** @typedef {{offsetX: number, offsetY: number, buttons: number, timeStamp: number}} Pointer */

const REACH_PX = 8;
/** A pointer that is left on a plot that scrolls loses its tip after this long, as the tip hides data. */
const REST_MS = 5000;

export class Plot {
  /** The drawing function fills this list, which is emptied before each drawing. @type {Target[]} */
  targets = [];
  /** Gives the target of a point that is near none of `targets`. @type {(x: number, y: number) => Target | undefined} */
  elsewhere = () => undefined;
  /** Where the pointer is over the canvas, as a plot may scroll under one that rests. @type {Pointer | undefined} */
  #pointer;
  #tip = el('div', { class: 'plot-tip', hidden: true });
  #paced;
  #resizes = new ResizeObserver(() => this.redraw());
  #themes = new MutationObserver(() => this.redraw());

  /**
   * Append `root`, and give it a size: by default it fills its parent.
   * @param {string} label what the plot shows, for screen readers
   * @param {(pen: Pen) => void} draw
   */
  constructor(label, draw) {
    this.canvas = el('canvas', { role: 'img', 'aria-label': label });
    this.root = el('div', { class: 'plot' }, this.canvas, this.#tip);
    this.#paced = new Paced(() => this.#paint(draw));
    this.#resizes.observe(this.root);
    this.#themes.observe(document.documentElement, { attributeFilter: ['data-theme'] });
    this.canvas.addEventListener('pointermove', ({ offsetX, offsetY, buttons, timeStamp }) => this.#hover({ offsetX, offsetY, buttons, timeStamp }));
    this.canvas.addEventListener('pointerleave', () => this.#hover(undefined));
    this.canvas.addEventListener('click', (event) => {
      const address = this.#targetAt(event)?.href;
      if (address && !event.defaultPrevented) location.hash = address;
    });
  }

  /** Draws again in the next frame: for what the user did. */
  redraw() {
    this.#paced.now();
  }

  /** Draws again soon, a few times a second at most: for new data. */
  invalidate() {
    this.#paced.soon();
  }

  /** Says in words what the plot shows now. @param {string} label */
  describe(label) {
    if (this.canvas.getAttribute('aria-label') !== label) this.canvas.setAttribute('aria-label', label);
  }

  destroy() {
    this.#paced.stop();
    this.#resizes.disconnect();
    this.#themes.disconnect();
  }

  /** @param {(pen: Pen) => void} draw */
  #paint(draw) {
    const { clientWidth: width, clientHeight: height } = this.root;
    const ctx = this.canvas.getContext('2d');
    if (!ctx || width === 0 || height === 0) return;
    const [columns, rows] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (this.canvas.width !== columns || this.canvas.height !== rows) Object.assign(this.canvas, { width: columns, height: rows });
    const colors = palette();
    this.targets = [];
    ctx.save();
    ctx.scale(columns / width, rows / height);
    ctx.clearRect(0, 0, width, height);
    ctx.font = `11px ${colors.font}`;
    try {
      draw({ ctx, width, height, colors });
    } finally {
      ctx.restore();
    }
    this.#hover(this.#pointer && performance.now() - this.#pointer.timeStamp < REST_MS ? this.#pointer : undefined);
  }

  /** Returns the nearest target within reach, and of equals the one drawn last. @param {Pointer} pointer */
  #targetAt({ offsetX, offsetY }) {
    let found;
    let nearest = REACH_PX;
    for (const target of this.targets) {
      const { x, y, width = 0, height = 0 } = target;
      const away = Math.hypot(Math.max(x - offsetX, 0, offsetX - x - width), Math.max(y - offsetY, 0, offsetY - y - height));
      if (away <= nearest) [found, nearest] = [target, away];
    }
    return found ?? this.elsewhere(offsetX, offsetY);
  }

  /** @param {Pointer | undefined} event */
  #hover(event) {
    this.#pointer = event;
    const target = event && !event.buttons ? this.#targetAt(event) : undefined;
    this.canvas.classList.toggle('pointing', Boolean(target?.href));
    this.#tip.hidden = !target;
    if (!event || !target) return;
    this.#tip.textContent = target.tip;
    const { offsetWidth, offsetHeight } = this.#tip;
    const above = event.offsetY - offsetHeight - 10;
    this.#tip.style.left = `${Math.max(0, Math.min(event.offsetX + 10, this.root.clientWidth - offsetWidth))}px`;
    this.#tip.style.top = `${above >= 0 ? above : event.offsetY + 18}px`;
  }
}

/**
 * Writes text. A halo in the panel's colour keeps it legible over lines.
 * @param {Pen} pen @param {string} words @param {number} x @param {number} y
 * @param {{color?: string, align?: CanvasTextAlign, baseline?: CanvasTextBaseline, bold?: boolean, size?: number, halo?: boolean}} [style]
 */
export function text({ ctx, colors }, words, x, y, { color = colors.muted, align = 'left', baseline = 'middle', bold = false, size = 11, halo = false } = {}) {
  ctx.save();
  if (bold || size !== 11) ctx.font = `${bold ? 600 : 400} ${size}px ${colors.font}`;
  Object.assign(ctx, { fillStyle: color, textAlign: align, textBaseline: baseline });
  if (halo) {
    Object.assign(ctx, { strokeStyle: colors.panel, lineWidth: 3, lineJoin: 'round' });
    ctx.strokeText(words, x, y);
  }
  ctx.fillText(words, x, y);
  ctx.restore();
}

/**
 * Writes small text on a patch of the panel's colour, for where a halo is not enough, as over a dense trace.
 * @param {Pen} pen @param {string} words @param {number} x @param {number} y @param {'left' | 'right'} [align]
 */
export function note(pen, words, x, y, align = 'left') {
  const width = (pen.ctx.measureText(words).width * 10) / 11;
  pen.ctx.fillStyle = pen.colors.panel;
  pen.ctx.fillRect((align === 'left' ? x : x - width) - 3, y - 7, width + 6, 13);
  text(pen, words, x, y, { size: 10, align });
}

/**
 * Draws a straight line, sharp if it is level or upright.
 * @param {Pen} pen @param {number} x0 @param {number} y0 @param {number} x1 @param {number} y1 @param {string} color @param {number[]} [dash]
 */
export function line({ ctx }, x0, y0, x1, y1, color, dash = []) {
  if (x0 === x1) x0 = x1 = Math.floor(x0) + 0.5;
  if (y0 === y1) y0 = y1 = Math.floor(y0) + 0.5;
  Object.assign(ctx, { strokeStyle: color, lineWidth: 1 });
  ctx.setLineDash(dash);
  ctx.beginPath();
  ctx.moveTo(x0, y0);
  ctx.lineTo(x1, y1);
  ctx.stroke();
  ctx.setLineDash([]);
}

/** Draws a line with breaks at null, edged so that it shows on any colour. @param {Pen} pen @param {(number[] | null)[]} points @param {string} color @param {number} width @param {number[]} [dash] */
export function stroke({ ctx, colors }, points, color, width, dash = []) {
  ctx.save();
  ctx.beginPath();
  points.forEach((point, i) => point && (points[i - 1] ? ctx.lineTo(point[0], point[1]) : ctx.moveTo(point[0], point[1])));
  ctx.setLineDash(dash);
  Object.assign(ctx, { lineJoin: 'round', strokeStyle: colors.panel, lineWidth: width + 1.5, globalAlpha: 0.7 });
  ctx.stroke();
  Object.assign(ctx, { strokeStyle: color, lineWidth: width, globalAlpha: 1 });
  ctx.stroke();
  ctx.restore();
}

/** @typedef {'circle' | 'diamond' | 'square' | 'triangle'} Shape */

const CORNERS = {
  diamond: [[0, -1.25], [1.25, 0], [0, 1.25], [-1.25, 0]],
  square: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  triangle: [[0, -1.2], [1.1, 0.8], [-1.1, 0.8]],
};

/**
 * Draws a symbol.
 * @param {Pen} pen @param {Shape} shape @param {number} x @param {number} y @param {number} radius
 * @param {{fill?: string, stroke?: string, width?: number}} style
 */
export function marker({ ctx }, shape, x, y, radius, { fill, stroke, width = 1 }) {
  ctx.beginPath();
  if (shape === 'circle') ctx.arc(x, y, radius, 0, 2 * Math.PI);
  else for (const [dx, dy] of CORNERS[shape]) ctx.lineTo(x + dx * radius, y + dy * radius);
  ctx.closePath();
  if (fill) {
    ctx.fillStyle = fill;
    ctx.fill();
  }
  if (stroke) {
    Object.assign(ctx, { strokeStyle: stroke, lineWidth: width });
    ctx.stroke();
  }
}

/** Draws viridis as an upright bar, from 0 at its foot to 1. @param {Pen} pen @param {number} left @param {number} top @param {number} width @param {number} height */
export function colorBar({ ctx }, left, top, width, height) {
  const shades = ctx.createLinearGradient(0, top + height, 0, top);
  for (let i = 0; i <= 8; i++) shades.addColorStop(i / 8, viridis(i / 8));
  ctx.fillStyle = shades;
  ctx.fillRect(left, top, width, height);
}

/** Says in the middle of the canvas why it is empty. @param {Pen} pen @param {string} words */
export function placeholder(pen, words) {
  text(pen, words, pen.width / 2, pen.height / 2, { align: 'center', size: 13, halo: true });
}
