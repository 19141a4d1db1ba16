// Draws traces above each other on one time axis, with the AIC curve, the tags' windows and the picks.

import { clipped, xAxis } from '../../lib/axes.js';
import { line, marker, note, placeholder, text } from '../../lib/canvas.js';
import { amplitude, band, clock, fixed, seconds, significant } from '../../lib/format.js';
import { phaseColor } from '../../lib/phases.js';
import { Scale, timeTicks } from '../../lib/ticks.js';
import { drawPick, drawTrace, peak } from '../../lib/traces.js';
import { tagWindows } from './spans.js';

/** @import { Box } from '../../lib/axes.js' */
/** @import { Pen, Target } from '../../lib/canvas.js' */
/** @import { Arrival, EfficiencyMessage, PickMessage } from '../../lib/types.js' */
/** @import { Row } from './rows.js' */
/** @import { AIC, Span } from './types.js' */

/**
 * @typedef {object} Sheet
 * @property {Span} view
 * @property {Row[]} rows
 * @property {string} absent why there are no rows
 * @property {boolean} section whether each row is another station
 * @property {number} gain
 * @property {boolean} sameScale
 * @property {PickMessage[]} picks
 * @property {Arrival[]} arrivals whose predicted times are marked
 * @property {PickMessage} [own] the pick under review
 * @property {number} [markS] where the user has put the onset
 * @property {number} [originS]
 * @property {EfficiencyMessage} [tags]
 * @property {AIC} [aic]
 * @property {Span} [fkSpan]
 */

export const [LEFT_PX, RIGHT_PX] = [132, 12];
const [LABELS_PX, AXIS_PX] = [18, 24];

/** @param {Pen} pen @param {Sheet} sheet @returns {Target[]} */
export function drawSheet(pen, sheet) {
  const { view, rows, aic } = sheet;
  const windows = tagWindows(sheet.tags);
  const top = windows.length > 0 ? 34 : 4;
  const box = { left: LEFT_PX, top, right: pen.width - RIGHT_PX, bottom: pen.height - AXIS_PX };
  const x = new Scale(view[0], view[1], box.left, box.right);
  const tracesTop = top + (sheet.section ? 0 : LABELS_PX);
  const aicTop = box.bottom - (aic ? Math.round((box.bottom - tracesTop) * 0.17) : 0);
  /** @type {Target[]} */
  const targets = [];

  xAxis(pen, box, x, timeTicks(view[0], view[1], (box.right - box.left) / 90));
  text(pen, 'UTC', 10, box.bottom + 11);
  clipped(pen, { ...box, top: 0 }, () => {
    for (const { name, span } of windows) targets.push(...drawWindow(pen, box, x, name, span, /** @type {EfficiencyMessage} */ (sheet.tags)));
  });

  const peaks = rows.map(({ series }) => (series ? peak([series], ...view) : 0));
  const rowBoxes = rows.map((_, i) => {
    const height = (aicTop - tracesTop) / rows.length;
    return { ...box, top: tracesTop + i * height, bottom: tracesTop + (i + 1) * height };
  });
  rows.forEach((row, i) => {
    const shared = Math.max(...peaks.filter((_, k) => rows[k].unit === row.unit));
    drawRow(pen, rowBoxes[i], x, row, peaks[i], (sheet.sameScale ? shared : peaks[i]) / sheet.gain);
  });
  if (aic) drawAIC(pen, { ...box, top: aicTop }, x, aic, rows.find((row) => row.name === aic.trace)?.title ?? aic.trace);

  clipped(pen, box, () => {
    if (sheet.originS !== undefined) {
      line(pen, x.px(sheet.originS), box.top, x.px(sheet.originS), box.bottom, pen.colors.muted, [2, 3]);
      text(pen, 'origin', x.px(sheet.originS) - 4, box.bottom - 8, { align: 'right', halo: true });
    }
    if (sheet.section) rows.forEach((row, i) => targets.push(...drawPicks(pen, rowBoxes[i], x, sheet, row.site)));
    else targets.push(...drawPicks(pen, box, x, sheet));
    if (sheet.fkSpan) drawFKSpan(pen, x, sheet.fkSpan, aicTop);
    if (sheet.markS !== undefined) drawMark(pen, box, x.px(sheet.markS), sheet.markS);
  });
  if (rows.length === 0) placeholder(pen, sheet.absent);
  return targets;
}

/** @param {Pen} pen @param {Box} box @param {Scale} x @param {Row} row @param {number} largest @param {number} fullScale */
function drawRow(pen, box, x, { title, subtitle, series, unit, absent }, largest, fullScale) {
  const [middle, height] = [(box.top + box.bottom) / 2, box.bottom - box.top];
  const size = largest > 0 ? `peak ${amplitude(largest, 2, unit)}` : '';
  const lines = [title, subtitle, size].slice(0, height >= 48 ? 3 : height >= 28 ? 2 : 1);
  clipped(pen, { ...box, left: 0, right: box.left - 4 }, () => lines.forEach((words, i) => {
    text(pen, words, 10, middle + 14 * (i - (lines.length - 1) / 2), i === 0 ? { color: pen.colors.text, bold: true, size: 12 } : {});
  }));
  line(pen, box.left, middle, box.right, middle, pen.colors.grid);
  if (!series) text(pen, absent ?? '', (box.left + box.right) / 2, middle, { align: 'center', halo: true });
  else clipped(pen, box, () => drawTrace(pen, [series], x, new Scale(-(fullScale || 1), fullScale || 1, box.bottom - height / 20, box.top + height / 20), pen.colors.trace));
  if (lines.length < 3 && size) note(pen, size, box.right - 3, box.top + 7, 'right');
}

/** @param {Pen} pen @param {Box} box @param {Scale} x @param {AIC} aic @param {string} source */
function drawAIC(pen, box, x, { start, rate_hz, values, minimum }, source) {
  const middle = (box.top + box.bottom) / 2;
  line(pen, 0, box.top, box.right, box.top, pen.colors.line);
  text(pen, 'AIC', 10, middle - 7, { color: pen.colors.text, bold: true, size: 12 });
  text(pen, `of ${source.replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase())}`, 10, middle + 7);
  const known = values.filter((value) => value !== null);
  const [low, high] = [known.reduce((a, b) => Math.min(a, b), Infinity), known.reduce((a, b) => Math.max(a, b), -Infinity)];
  if (!(high > low)) return;
  clipped(pen, box, () => {
    const y = new Scale(low, high, box.bottom - 8, box.top + 6);
    drawTrace(pen, [{ startS: seconds(start), stepS: 1 / rate_hz, min: values, max: values }], x, y, pen.colors.green);
    marker(pen, 'circle', x.px(seconds(minimum)), y.px(low), 3.5, { fill: pen.colors.green, stroke: pen.colors.panel });
  });
}

/** Returns a window's tag, and its ratios with the deciding one first. @param {string} name @param {EfficiencyMessage} tags */
function windowWords(name, tags) {
  /** @type {Record<string, [string | undefined, ...[string, number | undefined][]]>} */
  const all = {
    Pg: [undefined, ['SNR', tags.pg_snr]],
    Sn: [tags.sn, ['SNR', tags.sn_snr], ['Sn/coda', tags.sn_coda_ratio]],
    Lg: [tags.lg, [tags.lower_bound ? 'Lg/Pg >' : 'Lg/Pg', tags.lg_pg_ratio], ['SNR', tags.lg_snr]],
  };
  const [tag, ...ratios] = all[name] ?? [];
  return {
    title: tag && tag !== 'unknown' ? `${name} ${tag}` : name,
    ratios: ratios.flatMap(([label, value]) => (value === undefined ? [] : [`${label} ${fixed(value, label === 'SNR' ? 1 : 2)}`])),
  };
}

/** Shades a window. @param {Pen} pen @param {Box} box @param {Scale} x @param {string} name @param {Span} span @returns {[left: number, right: number, color: string]} */
function shade(pen, box, x, name, span) {
  const [left, right] = [Math.max(box.left, x.px(span[0])), Math.min(box.right, x.px(span[1]))];
  const color = pen.colors[phaseColor(name === 'Noise' ? undefined : name)];
  Object.assign(pen.ctx, { fillStyle: color, globalAlpha: 0.13 });
  if (right > left) pen.ctx.fillRect(left, box.top, right - left, box.bottom - box.top);
  pen.ctx.globalAlpha = 1;
  return [left, right, color];
}

/** @param {Pen} pen @param {Box} box @param {Scale} x @param {string} name @param {Span} span @param {EfficiencyMessage} tags @returns {Target[]} */
function drawWindow(pen, box, x, name, span, tags) {
  const [left, right, color] = shade(pen, { ...box, top: 3 }, x, name, span);
  if (!(right > left)) return [];
  pen.ctx.fillRect(left, 2, right - left, 2);
  const { title, ratios } = windowWords(name, tags);
  // Sn may end where Lg begins, so their words spread away from each other.
  const [align, anchor] = /** @type {[CanvasTextAlign, number]} */ (name === 'Sn' ? ['right', right - 4] : ['left', left + 4]);
  const roomPx = Math.min(right - left + 36, align === 'left' ? box.right - anchor : anchor - box.left);
  /** @param {string[]} options */
  const fitting = (options) => options.find((words) => pen.ctx.measureText(words).width <= roomPx) ?? '';
  text(pen, fitting([title, name]), anchor, 13, { color, align, bold: true });
  text(pen, fitting([ratios.join(' · '), ...ratios.slice(0, 1)]), anchor, 26, { color: pen.colors.text, align });
  return [{ x: left, y: 2, width: right - left, height: 20, tip: [title, ...ratios, tags.band_hz && band(tags.band_hz), `${clock(span[0], 1)} to ${clock(span[1], 1)}`].filter(Boolean).join(' · ') }];
}

/** @param {Pen} pen @param {Box} box @param {Scale} x @param {Sheet} sheet @param {string} [site] @returns {Target[]} */
function drawPicks(pen, box, x, { picks, arrivals, own }, site) {
  for (const { site: at, phase, time, residual_s } of arrivals) {
    if (at === site && residual_s !== undefined) marker(pen, 'triangle', x.px(seconds(time) - residual_s), box.bottom - 4, 3.5, { fill: pen.colors[phaseColor(phase)] });
  }
  return picks.filter((pick) => !site || pick.site === site).flatMap((pick) => {
    const [timeS, px] = [seconds(pick.time), x.px(seconds(pick.time))];
    if (!(px >= box.left && px <= box.right)) return [];
    if (pick.id === own?.id) {
      const half = Math.max(1, x.px(timeS + (pick.time_error_s ?? 0)) - px);
      Object.assign(pen.ctx, { fillStyle: pen.colors[phaseColor(pick.phase)], globalAlpha: 0.22 });
      pen.ctx.fillRect(px - half, box.top, 2 * half + 1, box.bottom - box.top);
      pen.ctx.globalAlpha = 1;
    }
    const target = drawPick(pen, pick, px, box.top, box.bottom);
    if (pick.id === own?.id) return [];
    // On one site's traces a click sets the onset, so only its label opens another pick.
    return [site ? target : { ...target, width: 14, height: 8 }];
  });
}

/** @param {Pen} pen @param {Scale} x @param {Span} span @param {number} bottom */
function drawFKSpan(pen, x, span, bottom) {
  const [left, right, y] = [x.px(span[0]), x.px(span[1]), bottom - 5];
  line(pen, left, y, right, y, pen.colors.muted);
  for (const end of [left, right]) line(pen, end, y - 3, end, y + 3, pen.colors.muted);
  text(pen, 'FK', right + 4, y - 1, { size: 10, halo: true });
}

/** @param {Pen} pen @param {Box} box @param {number} px @param {number} timeS */
function drawMark(pen, box, px, timeS) {
  const color = pen.colors.text;
  line(pen, px, box.top + LABELS_PX, px, box.bottom, color, [6, 3]);
  marker(pen, 'diamond', Math.floor(px) + 0.5, box.top + LABELS_PX + 4, 4, { fill: color });
  const toLeft = px > box.right - 100;
  text(pen, clock(timeS, 3), px + (toLeft ? -9 : 9), box.top + LABELS_PX + 5, { color, bold: true, halo: true, align: toLeft ? 'right' : 'left' });
}

/**
 * Draws the whole of what has been fetched, and frames the part in view.
 * @param {Pen} pen @param {Sheet} sheet @param {Span} span
 */
export function drawOverview(pen, { view, rows, picks, tags, section }, span) {
  const box = { left: LEFT_PX, top: 3, right: pen.width - RIGHT_PX, bottom: pen.height - 3 };
  const x = new Scale(span[0], span[1], box.left, box.right);
  const { series } = (section ? rows : rows.toReversed()).find((row) => row.series) ?? {};
  text(pen, `Overview · ${fixed(span[1] - span[0], 0, 's')}`, 10, pen.height / 2);
  clipped(pen, box, () => {
    const windows = tagWindows(tags).map(({ name, span: times }) => ({ name, drawn: shade(pen, box, x, name, times) }));
    const largest = series ? peak([series], ...span) : 0;
    if (series && largest > 0) drawTrace(pen, [series], x, new Scale(-largest, largest, box.bottom, box.top), pen.colors.muted);
    for (const pick of section ? [] : picks) drawPick(pen, pick, x.px(seconds(pick.time)), box.top, box.bottom, false);
    for (const { name, drawn: [left, right, color] } of windows) if (right > left) text(pen, name, right - 3, box.top + 7, { color, size: 10, bold: true, halo: true, align: 'right' });
  });
  const [left, right] = view.map((timeS) => Math.round(Math.max(box.left, Math.min(box.right, x.px(timeS)))));
  Object.assign(pen.ctx, { strokeStyle: pen.colors.accent, lineWidth: 2 });
  pen.ctx.strokeRect(left, box.top - 1, right - left, box.bottom - box.top + 2);
}

/** Says what a sheet shows, for screen readers. @param {Sheet} sheet @param {number} endS where the data end */
export function describeSheet({ view, rows, absent }, endS) {
  if (rows.length === 0) return absent;
  const traces = rows.map(({ title, series, unit }) => `${title}, ${series ? `peak ${significant(peak([series], ...view), 3, unit)}` : 'no data'}`);
  return `${clock(view[0])} to ${clock(view[1])}${endS < view[1] ? `, but the data end at ${clock(endS)}` : ''}. ${traces.join('; ')}.`;
}
