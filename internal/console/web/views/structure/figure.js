// A panel that has a plot and a caption, or says why it has none; and what its drawings share.

import { xAxis } from '../../lib/axes.js';
import { Plot, stroke, text } from '../../lib/canvas.js';
import { el, panel, setText } from '../../lib/dom.js';
import { refill } from '../../lib/table.js';
import { linearTicks } from '../../lib/ticks.js';

/** @import { Box } from '../../lib/axes.js' */
/** @import { Pen } from '../../lib/canvas.js' */
/** @import { Child } from '../../lib/dom.js' */
/** @import { Scale } from '../../lib/ticks.js' */

/** Draws, and returns the function that gives a point's tip. @typedef {(pen: Pen) => (x: number, y: number) => string | undefined} Drawing */

export class Figure {
  /** @type {Drawing | undefined} */
  #drawing;
  #title;
  #note = el('span', { class: 'muted' });
  #caption = el('p', { class: 'structure-caption' });
  #absence = el('p', { class: 'empty structure-absence' });
  /** @type {Plot} */
  #plot = new Plot('', (pen) => {
    const tipAt = this.#drawing?.(pen);
    this.#plot.elsewhere = (x, y) => {
      const tip = tipAt?.(x, y);
      return tip ? { x, y, tip } : undefined;
    };
  });

  /** @param {string} title @param {string} className @param {HTMLElement[]} controls */
  constructor(title, className, ...controls) {
    const { root, head, body } = panel(title, className);
    this.root = root;
    this.#title = title;
    head.append(this.#note, el('span', { class: 'spacer' }), ...controls);
    body.append(this.#plot.root, this.#absence);
    root.append(this.#caption);
  }

  /** @param {Drawing} drawing @param {string} note stands beside the title @param {Child[]} caption */
  show(drawing, note, ...caption) {
    this.#set(drawing, note, '', caption);
  }

  /** @param {string} why */
  showNothing(why) {
    this.#set(undefined, '', why, []);
  }

  redraw() {
    this.#plot.redraw();
  }

  destroy() {
    this.#plot.destroy();
  }

  /** @param {Drawing | undefined} drawing @param {string} note @param {string} absence @param {Child[]} caption */
  #set(drawing, note, absence, caption) {
    this.#drawing = drawing;
    this.root.classList.toggle('vacant', !drawing);
    setText(this.#note, note);
    setText(this.#absence, absence);
    refill(this.#caption, ...caption);
    this.#plot.describe(`${this.#title}: ${note || this.#caption.textContent}`);
    this.#plot.redraw();
  }
}

/** Returns the room for a plot under a legend and above a titled axis. @param {Pen} pen @param {number} [top] @param {number} [rightPx] @returns {Box} */
export function frame(pen, top = 28, rightPx = 14) {
  return { left: 52, top, right: pen.width - rightPx, bottom: pen.height - 36 };
}

/** @param {Pen} pen @param {Box} box @param {Scale} scale @param {string} title */
export function titledXAxis(pen, box, scale, title, ticks = linearTicks(scale.from, scale.to, (box.right - box.left) / 40)) {
  xAxis(pen, box, scale, ticks);
  text(pen, title, (box.left + box.right) / 2, pen.height - 10, { align: 'center' });
}

/** Names lines in a row along the top. @param {Pen} pen @param {number} x @param {[name: string, color: string, width: number, dash?: number[]][]} entries */
export function legend(pen, x, entries) {
  for (const [name, color, width, dash] of entries) {
    stroke(pen, [[x, 14], [x + 16, 14]], color, width, dash);
    text(pen, name, x + 21, 14);
    x += 33 + pen.ctx.measureText(name).width;
  }
}

/** @param {Pen} pen @param {number[][]} points @param {string} color @param {number} opacity */
export function shade({ ctx }, points, color, opacity) {
  ctx.save();
  ctx.beginPath();
  for (const [x, y] of points) ctx.lineTo(x, y);
  Object.assign(ctx, { fillStyle: color, globalAlpha: opacity });
  ctx.fill();
  ctx.restore();
}

/** @param {Box} box @param {number} x @param {number} y */
export function within({ left, top, right, bottom }, x, y) {
  return x >= left && x <= right && y >= top && y <= bottom;
}

/** Returns the index of the value nearest another. @param {number[]} values @param {number} wanted */
export function closest(values, wanted) {
  return values.reduce((best, value, i) => (Math.abs(value - wanted) < Math.abs(values[best] - wanted) ? i : best), 0);
}

/** Returns the greatest size among values, or 1 if they are all nothing. @param {(number | null)[]} values */
export function peak(values) {
  return values.reduce((/** @type {number} */ most, value) => Math.max(most, Math.abs(value ?? 0)), 0) || 1;
}
