// Draws the H-kappa surface, with its peak and the bootstrap's.

import { clipped, yAxis } from '../../lib/axes.js';
import { colorBar, line, marker, text } from '../../lib/canvas.js';
import { viridisRGB } from '../../lib/colors.js';
import { el } from '../../lib/dom.js';
import { fixed } from '../../lib/format.js';
import { linearTicks, Scale } from '../../lib/ticks.js';
import { closest, frame, titledXAxis, within } from './figure.js';

/** @import { Pen } from '../../lib/canvas.js' */
/** @import { Stack, Surface } from './types.js' */

/** @param {Pen} pen @param {Surface} surface @param {Stack} stack */
export function drawStack(pen, surface, { draws = [], h_km = surface.h_km[0], vp_vs = surface.vp_vs[0], resolved }) {
  const { ctx } = pen;
  const box = frame(pen, 28, 50);
  const x = new Scale(...cellEdges(surface.h_km, h_km), box.left, box.right);
  const y = new Scale(...cellEdges(surface.vp_vs, vp_vs), box.bottom, box.top);
  titledXAxis(pen, box, x, 'Crustal thickness H, km');
  yAxis(pen, box, y, linearTicks(y.from, y.to, (box.bottom - box.top) / 30), 'Vp/Vs');
  const [across, down] = [surface.h_km, surface.vp_vs].map((nodes) => cellEdges(nodes, nodes[0]));
  ctx.drawImage(picture(surface.values), x.px(across[0]), y.px(down[1]), x.px(across[1]) - x.px(across[0]), y.px(down[0]) - y.px(down[1]));

  // The surface's colours are the same in both themes, and so are those of what lies on it.
  /** @param {number} px @param {number} py */
  const dot = (px, py) => marker(pen, 'circle', px, py, 2, { fill: '#fff', stroke: '#000', width: 0.6 });
  const [peakX, peakY] = [x.px(h_km), y.px(vp_vs)];
  clipped(pen, box, () => {
    line(pen, box.left, peakY, box.right, peakY, 'rgb(255 255 255 / 60%)', [3, 3]);
    line(pen, peakX, box.top, peakX, box.bottom, 'rgb(255 255 255 / 60%)', [3, 3]);
    for (const [km, ratio] of draws) dot(x.px(km), y.px(ratio));
  });
  /** @param {number} px @param {number} py */
  const ring = (px, py) => {
    marker(pen, 'circle', px, py, 6.5, { stroke: '#000', width: 3 });
    marker(pen, 'circle', px, py, 6.5, { stroke: resolved ? '#ff8347' : '#bbb', width: 1.75 });
  };
  ring(peakX, peakY);
  const name = resolved ? 'Peak' : 'Peak, not resolved';
  ring(box.left + 6, 14);
  text(pen, name, box.left + 18, 14);
  if (draws.length > 0) {
    const keyX = box.left + 36 + ctx.measureText(name).width;
    dot(keyX, 14);
    text(pen, 'Bootstrap draws', keyX + 8, 14);
  }
  colorBar(pen, box.right + 8, box.top, 8, box.bottom - box.top);
  for (const [label, share] of /** @type {const} */ ([['≤ 0', 0], ['0.5', 0.5], ['1', 1]])) {
    text(pen, label, box.right + 20, box.bottom - 4 - share * (box.bottom - box.top - 8));
  }

  return (/** @type {number} */ px, /** @type {number} */ py) => {
    if (!within(box, px, py)) return undefined;
    const [column, row] = [closest(surface.h_km, x.value(px)), closest(surface.vp_vs, y.value(py))];
    return `${fixed(surface.h_km[column], 1, 'km')} · Vp/Vs ${fixed(surface.vp_vs[row], 2)} · ${fixed(surface.values[row][column], 2)} of the peak`;
  };
}

/** Returns the span of the cells around even nodes, and of a value that thinning may have left outside. @param {number[]} nodes @param {number} value @returns {[number, number]} */
function cellEdges(nodes, value) {
  const half = (nodes[1] - nodes[0]) / 2 || nodes[0] / 100;
  return [Math.min(value, nodes[0] - half), Math.max(value, nodes[nodes.length - 1] + half)];
}

/** Returns a picture with a pixel for each node, the first row at its foot. @param {number[][]} values */
function picture(values) {
  const [width, height] = [values[0].length, values.length];
  const canvas = el('canvas', { width, height });
  const pixels = Uint8ClampedArray.from(values.toReversed().flatMap((row) => row.flatMap((value) => [...viridisRGB(value), 255])));
  canvas.getContext('2d')?.putImageData(new ImageData(pixels, width, height), 0, 0);
  return canvas;
}
