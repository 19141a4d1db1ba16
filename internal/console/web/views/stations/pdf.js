// Draws a channel's noise between Peterson's curves.

import { clipped, xAxis, yAxis } from '../../lib/axes.js';
import { colorBar, line, stroke, text } from '../../lib/canvas.js';
import { viridis } from '../../lib/colors.js';
import { fixed, significant } from '../../lib/format.js';
import { linearTicks, logTicks, roundUp, Scale } from '../../lib/ticks.js';

/** @import { Box } from '../../lib/axes.js' */
/** @import { Pen, Target } from '../../lib/canvas.js' */

/** @typedef {(number | null)[]} Levels */
/**
 * The answer of `noise/{channel}`, which docs/api.md describes.
 * @typedef {{
 *   channel: string, period_s?: number[], latest_db?: Levels, latest_end?: string, latest_length_s?: number, sensitivity_only?: boolean,
 *   segments?: number, from?: string, to?: string, skipped?: Record<string, number>, p10_db?: Levels, p50_db?: Levels, p90_db?: Levels,
 *   pdf?: {min_db: number, step_db: number, counts: (number[] | null)[]}, low_model_db?: Levels, high_model_db?: Levels, reason?: string,
 * }} Noise
 */

/** Peterson's curves lie within this range, which grows for a channel that leaves it. */
const [LOW_DB, HIGH_DB] = [-190, -80];

/** @param {Pen} pen @param {Noise} noise @param {number[]} periodsS @returns {Target[]} */
export function drawNoise(pen, noise, periodsS) {
  const { colors } = pen;
  const box = { left: 56, top: 30, right: pen.width - (noise.pdf ? 58 : 16), bottom: pen.height - 40 };
  const levels = [noise.latest_db, noise.p10_db, noise.p90_db].flatMap((curve) => curve ?? []).filter((level) => level !== null);
  const [lowDB, highDB] = [Math.min(LOW_DB, Math.min(...levels) - 3), Math.max(HIGH_DB, Math.max(...levels) + 3)];
  const halfStep = Math.sqrt(periodsS[1] / periodsS[0]);
  const x = new Scale(periodsS[0] / halfStep, periodsS[periodsS.length - 1] * halfStep, box.left, box.right, true);
  const y = new Scale(lowDB, highDB, box.bottom, box.top);
  const decades = logTicks(x.from / 10, x.to);
  const ticks = decades.flatMap(({ value }) => [1, 2, 3, 4, 5, 6, 7, 8, 9].map((k) => ({ value: k * value, label: [1, 2, 5].includes(k) ? significant(k * value, 1) : '' })));
  xAxis(pen, box, x, ticks.filter(({ value }) => value >= x.from && value <= x.to));
  yAxis(pen, box, y, linearTicks(lowDB, highDB, (box.bottom - box.top) / 30), 'Power, dB re 1 (m/s²)²/Hz');
  text(pen, 'Period, s', (box.left + box.right) / 2, pen.height - 12, { align: 'center' });

  /** @type {[name: string, curve: Levels | undefined, color: string, width: number, dash: number[]][]} */
  const curves = [
    ['Peterson’s curves', noise.low_model_db, colors.muted, 2.5, []],
    ['', noise.high_model_db, colors.muted, 2.5, []],
    ['10th and 90th percentiles', noise.p10_db, colors.text, 1, [4, 3]],
    ['', noise.p90_db, colors.text, 1, [4, 3]],
    ['Median', noise.p50_db, colors.text, 1.5, []],
    ['Latest', noise.latest_db, colors.vermilion, 1.75, []],
  ];
  if (noise.pdf) drawDensity(pen, box, x, y, periodsS, halfStep, noise.pdf);
  let keyX = box.left;
  for (const [name, curve, color, width, dash] of curves) {
    if (!curve) continue;
    clipped(pen, box, () => stroke(pen, curve.map((level, i) => (level === null ? null : [x.px(periodsS[i]), y.px(level)])), color, width, dash));
    if (!name) continue;
    stroke(pen, [[keyX, 15], [keyX + 18, 15]], color, width, dash);
    text(pen, name, keyX + 24, 15);
    keyX += 40 + pen.ctx.measureText(name).width;
  }
  for (const [name, curve, offsetPx] of /** @type {const} */ ([['low model', noise.low_model_db, 14], ['high model', noise.high_model_db, -14]])) {
    const i = curve?.findIndex((level) => level !== null) ?? -1;
    if (curve && i >= 0) text(pen, name, x.px(periodsS[i]) + 4, y.px(curve[i] ?? 0) + offsetPx, { halo: true });
  }
  return periodsS.map((periodS, i) => {
    const values = { latest: noise.latest_db, '10%': noise.p10_db, median: noise.p50_db, '90%': noise.p90_db };
    const words = Object.entries(values).flatMap(([name, curve]) => (curve?.[i] == null ? [] : [`${name} ${fixed(curve[i], 1, 'dB')}`]));
    return { x: x.px(periodS), y: box.top, height: box.bottom - box.top, tip: [significant(periodS, 3, 's'), ...words].join(' · ') };
  });
}

/**
 * Colours each bin by its share of the period's segments, and draws the key.
 * @param {Pen} pen @param {Box} box @param {Scale} x @param {Scale} y @param {number[]} periodsS @param {number} halfStep @param {NonNullable<Noise['pdf']>} pdf
 */
function drawDensity(pen, box, x, y, periodsS, halfStep, { min_db, step_db, counts }) {
  const { ctx } = pen;
  const percents = counts.map((bins) => {
    const total = (bins ?? []).reduce((sum, n) => sum + n, 0);
    return (bins ?? []).map((n) => n && (100 * n) / total);
  });
  const modes = percents.map((bins) => Math.max(1, ...bins)).sort((a, b) => a - b);
  const topPercent = Math.min(100, roundUp(modes[Math.floor(modes.length / 2)]));
  clipped(pen, box, () => percents.forEach((bins, i) => {
    const [left, right] = [periodsS[i] / halfStep, periodsS[i] * halfStep].map((periodS) => Math.round(x.px(periodS)));
    bins.forEach((percent, k) => {
      if (!percent) return;
      const [top, bottom] = [k + 1, k].map((edge) => Math.round(y.px(min_db + edge * step_db)));
      ctx.fillStyle = viridis(percent / topPercent);
      ctx.fillRect(left, top, right - left, bottom - top);
    });
  }));
  const key = new Scale(0, topPercent, box.bottom, box.top);
  colorBar(pen, box.right + 10, box.top, 8, box.bottom - box.top);
  for (const { value, label } of linearTicks(0, topPercent, 5)) {
    line(pen, box.right + 18, key.px(value), box.right + 21, key.px(value), pen.colors.muted);
    text(pen, `${label}%`, box.right + 23, key.px(value));
  }
}
