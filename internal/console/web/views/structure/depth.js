// Draws against depth: the migrated S receiver functions, and the model's Vs.

import { clipped, yAxis } from '../../lib/axes.js';
import { line, stroke, text } from '../../lib/canvas.js';
import { count, fixed, significant } from '../../lib/format.js';
import { linearTicks, Scale } from '../../lib/ticks.js';
import { closest, frame, legend, peak, shade, titledXAxis, within } from './figure.js';
import { withError } from './words.js';

/** @import { Box } from '../../lib/axes.js' */
/** @import { Pen } from '../../lib/canvas.js' */
/** @import { Joint, Migration, Profile } from './types.js' */

/** @param {Pen} pen @param {Profile} profile @param {Migration} migration */
export function drawMigration(pen, { depth_km, amplitude, error = [], count: counts }, { moho_km, moho_error_km, lid_base_km, lid_base_error_km }) {
  const { colors } = pen;
  const box = frame(pen);
  const most = 1.1 * peak(amplitude.map((value, i) => Math.abs(value) + 2 * (error[i] ?? 0)));
  const x = new Scale(-most, most, box.left, box.right);
  titledXAxis(pen, box, x, 'Amplitude: positive where Vs rises with depth', linearTicks(-most, most, (box.right - box.left) / 50));
  const y = depthAxis(pen, box, depth_km[depth_km.length - 1]);
  const curve = (/** @type {number} */ errors) => amplitude.map((value, i) => [x.px(value + errors * (error[i] ?? 0)), y.px(depth_km[i])]);
  const zero = x.px(0);
  const outline = [[zero, y.px(depth_km[0])], ...curve(0), [zero, box.bottom]];
  clipped(pen, { ...box, left: zero }, () => shade(pen, outline, colors.vermilion, 0.75));
  clipped(pen, { ...box, right: zero }, () => shade(pen, outline, colors.blue, 0.65));
  line(pen, zero, box.top, zero, box.bottom, colors.muted);
  for (const errors of error.length > 0 ? [-2, 2] : []) stroke(pen, curve(errors), colors.muted, 1, [3, 3]);
  stroke(pen, curve(0), colors.text, 1.5);
  legend(pen, box.left, error.length > 0 ? [['Stack', colors.text, 1.5], ['± 2 standard errors', colors.muted, 1, [3, 3]]] : [['Stack', colors.text, 1.5]]);
  boundary(pen, box, y, moho_km, `Moho ${withError(moho_km, moho_error_km, 1, 'km')}`, 'left');
  boundary(pen, box, y, lid_base_km, `Lid’s base ${withError(lid_base_km, lid_base_error_km, 1, 'km')}`, 'right');

  return (/** @type {number} */ px, /** @type {number} */ py) => {
    const i = closest(depth_km, y.value(py));
    return within(box, px, py) ? `${fixed(depth_km[i], 0, 'km')} · ${withError(amplitude[i], error[i], 3)} · ${count(counts[i], 'trace')}` : undefined;
  };
}

/** @param {Pen} pen @param {Joint} joint @param {number} wantedKm the depth to draw down to, if the model reaches it */
export function drawModel(pen, { layers, start_vs_km_s, bin_vs_km_s = [], moho_km, lid_base_km }, wantedKm) {
  const { ctx, colors } = pen;
  const box = frame(pen);
  const depthKm = Math.min(wantedKm, 1.05 * layers[layers.length - 1].top_km + 1);
  const shown = layers.filter((layer) => layer.top_km < depthKm);
  const [vs, low, high] = [0, -1, 1].map((sign) => shown.map((layer) => layer.vs_km_s + sign * (layer.vs_spread_km_s ?? 0)));
  const start = start_vs_km_s?.slice(0, shown.length) ?? [];
  const x = new Scale(Math.min(...low, ...start) - 0.2, Math.max(...high, ...start) + 0.2, box.left, box.right);
  titledXAxis(pen, box, x, 'Vs, km/s');
  const y = depthAxis(pen, box, depthKm);
  const steps = (/** @type {number[]} */ values) => values.slice(0, shown.length)
    .flatMap((kmS, i) => [[x.px(kmS), y.px(shown[i].top_km)], [x.px(kmS), y.px(shown[i + 1]?.top_km ?? depthKm)]]);
  const spread = shown.some((layer) => layer.vs_spread_km_s !== undefined);
  clipped(pen, box, () => {
    if (spread) shade(pen, [...steps(low), ...steps(high).reverse()], colors.sky, 0.3);
    for (const model of bin_vs_km_s) {
      ctx.beginPath();
      for (const [px, py] of steps(model)) ctx.lineTo(px, py);
      Object.assign(ctx, { strokeStyle: colors.sky, lineWidth: 0.5, globalAlpha: 0.45 });
      ctx.stroke();
    }
    ctx.globalAlpha = 1;
    stroke(pen, steps(start), colors.orange, 1.25, [4, 3]);
    stroke(pen, steps(vs), colors.text, 2);
  });
  /** @type {Parameters<typeof legend>[2]} */
  const entries = [['Model', colors.text, 2], ['Start', colors.orange, 1.25, [4, 3]]];
  legend(pen, box.left, spread ? [...entries, ['Spread over bins', `color-mix(in srgb, ${colors.sky} 40%, transparent)`, 8]] : entries);
  boundary(pen, box, y, moho_km, `Moho ${significant(moho_km, 3, 'km')}`, 'left');
  boundary(pen, box, y, lid_base_km, `Lid’s base ${significant(lid_base_km, 3, 'km')}`, 'left');

  return (/** @type {number} */ px, /** @type {number} */ py) => {
    const layer = layers.findLast(({ top_km }) => top_km <= y.value(py));
    if (!layer || !within(box, px, py)) return undefined;
    const depths = layer.thickness_km ? `${significant(layer.top_km, 4)}–${significant(layer.top_km + layer.thickness_km, 4, 'km')}` : `under ${significant(layer.top_km, 4, 'km')}`;
    return `${depths} · Vs ${withError(layer.vs_km_s, layer.vs_spread_km_s, 2, 'km/s')} · Vp ${fixed(layer.vp_km_s, 2, 'km/s')}`;
  };
}

/** @param {Pen} pen @param {Box} box @param {number} depthKm */
function depthAxis(pen, box, depthKm) {
  const y = new Scale(0, depthKm, box.top, box.bottom);
  yAxis(pen, box, y, linearTicks(0, depthKm, (box.bottom - box.top) / 28), 'Depth, km');
  return y;
}

/** @param {Pen} pen @param {Box} box @param {Scale} y @param {number | undefined} km @param {string} words @param {'left' | 'right'} align */
function boundary(pen, box, y, km, words, align) {
  if (km === undefined || km > y.to) return;
  line(pen, box.left, y.px(km), box.right, y.px(km), pen.colors.green, [6, 3]);
  text(pen, words, align === 'left' ? box.left + 4 : box.right - 4, y.px(km) + 10, { align, color: pen.colors.green, bold: true, halo: true });
}
