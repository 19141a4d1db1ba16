// The frame, grid and labels of a plot.

import { line, text } from './canvas.js';

/** @import { Pen } from './canvas.js' */
/** @import { Scale, Tick } from './ticks.js' */

/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */

/** Draws upright grid lines, and labels under the box. @param {Pen} pen @param {Box} box @param {Scale} scale @param {Tick[]} ticks @param {boolean} [labelled] */
export function xAxis(pen, box, scale, ticks, labelled = true) {
  for (const { value, label } of ticks) {
    const x = scale.px(value);
    line(pen, x, box.top, x, box.bottom, pen.colors.grid);
    if (!labelled) continue;
    const half = pen.ctx.measureText(label).width / 2;
    if (x - half >= 0 && x + half <= pen.width) text(pen, label, x, box.bottom + 11, { align: 'center' });
  }
  line(pen, box.left, box.bottom, box.right, box.bottom, pen.colors.line);
}

/**
 * Draws level grid lines, labels left of the box, and a title along the canvas's left edge.
 * @param {Pen} pen @param {Box} box @param {Scale} scale @param {Tick[]} ticks @param {string} [title]
 */
export function yAxis(pen, box, scale, ticks, title = '') {
  for (const { value, label } of ticks) {
    const y = scale.px(value);
    line(pen, box.left, y, box.right, y, pen.colors.grid);
    text(pen, label, box.left - 6, y, { align: 'right' });
  }
  pen.ctx.save();
  pen.ctx.translate(11, (box.top + box.bottom) / 2);
  pen.ctx.rotate(-Math.PI / 2);
  text(pen, title, 0, 0, { align: 'center' });
  pen.ctx.restore();
}

/** Runs a drawing function that cannot paint outside the box. @param {Pen} pen @param {Box} box @param {() => void} draw */
export function clipped({ ctx }, box, draw) {
  ctx.save();
  ctx.beginPath();
  ctx.rect(box.left, box.top, box.right - box.left, box.bottom - box.top);
  ctx.clip();
  try {
    draw();
  } finally {
    ctx.restore();
  }
}
