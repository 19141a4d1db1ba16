// Draws receiver functions in order of back-azimuth, under their mean.

import { clipped, yAxis } from '../../lib/axes.js';
import { line, stroke, text } from '../../lib/canvas.js';
import { fixed } from '../../lib/format.js';
import { Scale } from '../../lib/ticks.js';
import { closest, frame, peak, shade, titledXAxis, within } from './figure.js';
import { describeRow } from './words.js';

/** @import { Box } from '../../lib/axes.js' */
/** @import { Pen } from '../../lib/canvas.js' */
/** @import { Gather, Row } from './types.js' */

const MEAN_PX = 76;
const [LABEL_PX, NAME_PX] = [13, 40];

/**
 * @param {Pen} pen @param {Gather} gather @param {number} gain
 * @param {boolean} resolved whether the predicted times are those of a Moho
 */
export function drawGather(pen, gather, gain, resolved) {
  const { colors } = pen;
  const { rows, mean, start_s, step_s } = gather;
  const isP = gather.phase === 'P';
  const box = { ...frame(pen, 6), left: 62 };
  const top = { ...box, bottom: box.top + MEAN_PX };
  const under = { ...box, top: top.bottom };
  const x = new Scale(start_s, start_s + (mean.samples.length - 1) * step_s, box.left, box.right);
  titledXAxis(pen, box, x, isP ? 'Time after P, s' : 'Time before S, s');
  yAxis(pen, under, x, [], 'Back-azimuth');
  line(pen, x.px(0), box.top, x.px(0), box.bottom, colors.line);
  line(pen, box.left, top.bottom, box.right, top.bottom, colors.line);

  /** @param {Box} room @param {Row} row @param {number} y @param {number} pxPerUnit @param {number} width */
  const draw = (room, row, y, pxPerUnit, width) => clipped(pen, room, () => {
    const points = row.samples.map((value, i) => (value === null ? null : [x.px(start_s + i * step_s), y - value * pxPerUnit]));
    wiggle(pen, box, points, y, width, Boolean(row.provisional));
  });
  /** @param {Row} row @param {number} y @param {number} halfPx */
  const mark = (row, y, halfPx) => (row.delays_s ?? []).slice(0, isP ? 3 : 1).filter((delayS) => delayS <= x.to).map((delayS) => {
    stroke(pen, [[x.px(delayS), y - halfPx], [x.px(delayS), y + halfPx]], resolved ? colors.green : colors.muted, 2);
    return x.px(delayS);
  });

  const meanY = top.bottom - (isP ? 18 : 24);
  draw(top, mean, meanY, (gain * (isP ? 56 : 23)) / peak(mean.samples), 1.25);
  text(pen, 'Mean', box.left - 6, meanY, { align: 'right', color: colors.text });
  mark(mean, top.top + 21, 5).forEach((at, i, all) => {
    const name = `${isP ? ['Ps', 'PpPs', 'PpSs'][i] : 'Sp'}${resolved ? '' : '?'}`;
    // Under a thin crust the multiples' names need more room than their times leave.
    const apartPx = Math.max(0, NAME_PX - (all[2] - all[1]) || 0) / 2;
    text(pen, name, at + [0, -apartPx, apartPx][i], top.top + 8, { align: 'center', color: resolved ? colors.green : colors.muted, bold: true, halo: true });
  });

  // All rows have one scale, which the median peak sets, so that one wild trace flattens no other.
  const heightPx = under.bottom - under.top;
  const peakPx = Math.min(isP ? 64 : 30, Math.max(isP ? 24 : 8, ((isP ? 2.8 : 0.8) * heightPx) / (rows.length + 1)));
  const usual = rows.map((row) => peak(row.samples)).sort((a, b) => a - b)[rows.length >> 1];
  const pitch = Math.min(80, (heightPx - peakPx - 14) / Math.max(0.5, rows.length - 0.5));
  const foot = under.bottom - Math.max(isP ? peakPx / 4 : 6, (heightPx - peakPx - pitch * (rows.length - 1)) / 2);
  const ys = rows.map((_, i) => foot - i * pitch);
  for (let i = rows.length - 1; i >= 0; i--) draw(under, rows[i], ys[i], (gain * peakPx) / usual, pitch < 8 ? 0.4 : 0.8);
  const every = Math.ceil(LABEL_PX / pitch);
  rows.forEach((row, i) => {
    mark(row, ys[i], Math.min(5, 0.3 * pitch));
    if (i % every === 0) text(pen, `${Math.round(row.backazimuth_deg) % 360}°`, box.left - 6, ys[i], { align: 'right' });
    if (row.provisional) text(pen, '◌', box.right + 7, ys[i], { align: 'center', color: colors.warn, bold: true, size: 12 });
  });

  return (/** @type {number} */ px, /** @type {number} */ py) => {
    if (!within(box, px, py)) return undefined;
    return `${fixed(x.value(px), 1, 's')} · ${py < top.bottom ? `mean of ${mean.count}, with no moveout correction` : describeRow(rows[closest(ys, py)])}`;
  };
}

/**
 * Draws a trace about a level, red above and blue below it. A provisional one is pale and dashed.
 * @param {Pen} pen @param {Box} box @param {(number[] | null)[]} points @param {number} y @param {number} width @param {boolean} provisional
 */
function wiggle(pen, box, points, y, width, provisional) {
  const { ctx, colors } = pen;
  const known = points.filter((point) => point !== null);
  if (known.length === 0) return;
  const outline = [[known[0][0], y], ...known, [known[known.length - 1][0], y]];
  clipped(pen, { ...box, bottom: y }, () => shade(pen, outline, colors.vermilion, provisional ? 0.3 : 0.85));
  clipped(pen, { ...box, top: y }, () => shade(pen, outline, colors.blue, provisional ? 0.25 : 0.7));
  ctx.beginPath();
  for (const [px, py] of known) ctx.lineTo(px, py);
  ctx.setLineDash(provisional ? [3, 2] : []);
  Object.assign(ctx, { strokeStyle: colors.trace, lineWidth: width, lineJoin: 'round' });
  ctx.stroke();
}
