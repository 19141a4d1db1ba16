// Labels on a map, placed so that none covers another.

import { text } from './canvas.js';

/** @import { Pen } from './canvas.js' */

/** Writes labels beside their points, and leaves out those that have no room. Bold ones go first. */
export class Labels {
  #pen;
  /** @type {{words: string, x: number, y: number, gap: number, color: string, bold: boolean}[]} */
  #wanted = [];

  /** @param {Pen} pen */
  constructor(pen) {
    this.#pen = pen;
  }

  /** @param {string} words @param {number} x @param {number} y @param {number} gap @param {string} color @param {boolean} bold */
  add(words, x, y, gap, color, bold) {
    if (x >= 0 && x <= this.#pen.width && y >= 0 && y <= this.#pen.height) this.#wanted.push({ words, x, y, gap, color, bold });
  }

  draw() {
    const taken = this.#wanted.map(({ x, y }) => ({ left: x - 2, right: x + 2, y }));
    // The scale bar and the credit have the bottom edge.
    taken.push({ left: 0, right: this.#pen.width, y: this.#pen.height - 8 });
    // The buttons have the top right corner.
    for (let y = 6; y < 90; y += 12) taken.push({ left: this.#pen.width - 36, right: this.#pen.width, y });
    for (const { words, x, y, gap, color, bold } of this.#wanted.toSorted((a, b) => Number(b.bold) - Number(a.bold))) {
      const width = this.#pen.ctx.measureText(words).width * (bold ? 1.15 : 1);
      const sides = [x + gap, x - gap - width].filter((at) => at >= 0 && at + width <= this.#pen.width);
      const left = sides.find((at) => !taken.some((box) => at < box.right && at + width > box.left && Math.abs(box.y - y) < 12)) ?? (bold ? sides[0] : undefined);
      if (left === undefined) continue;
      taken.push({ left, right: left + width, y });
      text(this.#pen, words, left, y, { color, bold, halo: true });
    }
  }
}
