// Seismograms, and the marks of picks on them.

import { href } from './address.js';
import { line, text } from './canvas.js';
import { bearing, clock, fixed } from './format.js';
import { phaseColor } from './phases.js';

/** @import { Pen, Target } from './canvas.js' */
/** @import { Scale } from './ticks.js' */
/** @import { PickMessage } from './types.js' */

/**
 * Evenly spaced values, in which null is a missing one. For plain samples, give the same list as `min` and `max`.
 * @typedef {{startS: number, stepS: number, min: (number | null)[], max: (number | null)[]}} Series
 */

/** Returns the largest size of any value between two times. @param {Series[]} runs @param {number} fromS @param {number} toS */
export function peak(runs, fromS, toS) {
  let largest = 0;
  for (const { startS, stepS, min, max } of runs) {
    const end = Math.min(min.length, Math.floor((toS - startS) / stepS) + 1);
    for (let i = Math.max(0, Math.ceil((fromS - startS) / stepS)); i < end; i++) {
      largest = Math.max(largest, -(min[i] ?? 0), max[i] ?? 0);
    }
  }
  return largest;
}

/**
 * Draws runs in order of time, and leaves gaps empty. Values that share a column of pixels are drawn as their range.
 * @param {Pen} pen @param {Series[]} runs @param {Scale} x seconds @param {Scale} y @param {string} color
 */
export function drawTrace({ ctx }, runs, x, y, color) {
  let [column, columnX, low, high] = [NaN, 0, 0, 0];
  let [joined, nextS] = [false, NaN];
  const flush = () => {
    if (Number.isNaN(column)) return;
    const at = high > low ? (column + 0.5) / devicePixelRatio : columnX;
    // Alternate directions make the joins between columns short.
    const [first, second] = column % 2 ? [low, high] : [high, low];
    if (!joined) ctx.moveTo(at - 0.5, y.px(first));
    ctx.lineTo(at, y.px(first));
    if (high > low) ctx.lineTo(at, y.px(second));
    [joined, column] = [true, NaN];
  };
  const lift = () => {
    flush();
    joined = false;
  };
  ctx.beginPath();
  for (const { startS, stepS, min, max } of runs) {
    if (!(Math.abs(startS - nextS) < stepS / 2)) lift();
    nextS = startS + min.length * stepS;
    const end = Math.min(min.length, Math.ceil((x.to - startS) / stepS) + 1);
    for (let i = Math.max(0, Math.floor((x.from - startS) / stepS)); i < end; i++) {
      const [least, most] = [min[i], max[i]];
      if (least === null || most === null) {
        lift();
        continue;
      }
      const px = x.px(startS + i * stepS);
      const own = Math.floor(px * devicePixelRatio);
      if (own === column) {
        low = Math.min(low, least);
        high = Math.max(high, most);
      } else {
        flush();
        [column, columnX, low, high] = [own, px, least, most];
      }
    }
  }
  flush();
  Object.assign(ctx, { strokeStyle: color, lineWidth: 1, lineJoin: 'bevel' });
  ctx.stroke();
}

/** Returns a pick in a line of words. @param {PickMessage} pick */
export function describePick(pick) {
  return [
    `${pick.phase ?? 'Arrival'} at ${pick.site}`,
    clock(pick.time, 2),
    pick.backazimuth_deg !== undefined && `from ${bearing(pick.backazimuth_deg)}`,
    pick.slowness_s_km !== undefined && fixed(pick.slowness_s_km, 3, 's/km'),
    pick.snr !== undefined && `SNR ${fixed(pick.snr, 1)}`,
    pick.review,
  ].filter(Boolean).join(' · ');
}

/**
 * Draws a pick as an upright line with its phase: dashed if it was guided, and grey and dotted if it was rejected.
 * @param {Pen} pen @param {PickMessage} pick @param {number} x @param {number} top @param {number} bottom
 * @param {boolean | 'left'} [labelled] the label stands on the right unless told
 * @returns {Target} for the plot's `targets`
 */
export function drawPick(pen, pick, x, top, bottom, labelled = true) {
  const rejected = pick.review === 'rejected';
  const color = pen.colors[rejected ? 'muted' : phaseColor(pick.phase)];
  if (rejected) line(pen, x, top, x, bottom, color, [1, 3]);
  else line(pen, x, top, x, bottom, color, pick.guided ? [5, 3] : []);
  const left = labelled === 'left';
  if (labelled) text(pen, `${pick.phase ?? '?'}${rejected ? ' ✕' : ''}`, left ? x - 2 : x + 4, top + 7, { color, align: left ? 'right' : 'left', bold: true, halo: true });
  return { x, y: top, height: bottom - top, tip: describePick(pick), href: href(pick) };
}
