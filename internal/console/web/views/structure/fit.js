// Draws the data beside what the model predicts: receiver functions, and dispersion.

import { clipped, yAxis } from '../../lib/axes.js';
import { line, marker, stroke, text } from '../../lib/canvas.js';
import { count, fixed, significant } from '../../lib/format.js';
import { linearTicks, logTicks, Scale } from '../../lib/ticks.js';
import { closest, frame, legend, peak, titledXAxis, within } from './figure.js';
import { sentence, withError } from './words.js';

/** @import { Pen } from '../../lib/canvas.js' */
/** @import { TraceFit, VelocityFit } from './types.js' */

const MOST_P = 5;
const MOST_S = 2;

/** Returns the fullest bins of P at the Gaussian nearest one, and then of S. @param {TraceFit[]} fits the fullest first @param {number} gauss */
export function chooseFits(fits, gauss) {
  return ['P', 'S'].flatMap((phase) => {
    const own = fits.filter((fit) => fit.phase === phase);
    const widths = own.map((fit) => fit.gauss);
    return own.filter((fit) => fit.gauss === widths[closest(widths, gauss)]).slice(0, phase === 'P' ? MOST_P : MOST_S)
      .sort((a, b) => (a.backazimuth_deg ?? 0) - (b.backazimuth_deg ?? 0) || a.slowness_s_km - b.slowness_s_km);
  });
}

/** @param {Pen} pen @param {TraceFit[]} fits */
export function drawTraceFits(pen, fits) {
  const { colors } = pen;
  const box = { ...frame(pen), left: 16 };
  const endS = Math.max(...fits.map((fit) => fit.start_s + (fit.observed.length - 1) * fit.step_s));
  const x = new Scale(Math.min(...fits.map((fit) => fit.start_s)), endS, box.left, box.right);
  titledXAxis(pen, box, x, fits.some((fit) => fit.phase === 'S') ? 'Time after P, or before S, s' : 'Time after P, s');
  legend(pen, box.left, [['Observed', colors.trace, 1.25], ['Predicted', colors.vermilion, 1.5, [5, 2]]]);
  const pitch = (box.bottom - box.top) / fits.length;
  const names = fits.map((fit) => [
    fit.phase, fit.backazimuth_deg !== undefined && `${Math.round(fit.backazimuth_deg) % 360}°`, fixed(fit.slowness_s_km, 3, 's/km'), count(fit.count, 'trace'),
  ].filter(Boolean).join(' · '));
  fits.forEach((fit, row) => {
    const values = [...fit.observed, ...fit.predicted];
    const lowest = Math.min(0, ...values);
    const y = new Scale(lowest, lowest + peak(values.map((value) => value - lowest)), box.top + (row + 1) * pitch - 3, box.top + row * pitch + 3);
    const curve = (/** @type {number[]} */ samples) => samples.map((value, i) => [x.px(fit.start_s + i * fit.step_s), y.px(value)]);
    line(pen, box.left, y.px(0), box.right, y.px(0), colors.line);
    clipped(pen, box, () => {
      stroke(pen, curve(fit.observed), colors.trace, 1.25);
      stroke(pen, curve(fit.predicted), colors.vermilion, 1.5, [5, 2]);
    });
    text(pen, names[row], box.right - 2, box.top + row * pitch + 8, { align: 'right', size: 10, halo: true });
  });

  return (/** @type {number} */ px, /** @type {number} */ py) => {
    const fit = fits[Math.floor((py - box.top) / pitch)];
    if (!fit || !within(box, px, py)) return undefined;
    const i = Math.round((x.value(px) - fit.start_s) / fit.step_s);
    return `${fixed(x.value(px), 1, 's')} · observed ${fixed(fit.observed[i], 3)} · predicted ${fixed(fit.predicted[i], 3)} · Gaussian ${fit.gauss}`;
  };
}

const CURVES = /** @type {const} */ ([
  ['rayleigh group', 'vermilion', 'circle'], ['rayleigh phase', 'blue', 'square'], ['love group', 'purple', 'triangle'], ['love phase', 'green', 'diamond'],
]);

/** @param {VelocityFit} fit */
function curveOf({ wave, group }) {
  return `${wave} ${group ? 'group' : 'phase'}`;
}

/** @param {Pen} pen @param {VelocityFit[]} fits */
export function drawDispersion(pen, fits) {
  const curves = CURVES.filter(([name]) => fits.some((fit) => curveOf(fit) === name));
  const box = frame(pen, curves.length > 2 ? 42 : 28);
  const periodsS = fits.map((fit) => fit.period_s);
  const speeds = fits.flatMap(({ km_s, error_km_s = 0, predicted_km_s }) => [km_s - error_km_s, km_s + error_km_s, predicted_km_s]);
  const x = new Scale(Math.min(...periodsS) / 1.12, Math.max(...periodsS) * 1.12, box.left, box.right, true);
  const y = new Scale(Math.min(...speeds) - 0.1, Math.max(...speeds) + 0.1, box.bottom, box.top);
  const ticks = x.to < 4 * x.from ? linearTicks(x.from, x.to, 6)
    : logTicks(x.from / 10, x.to).flatMap(({ value }) => [1, 2, 3, 5].map((k) => ({ value: k * value, label: significant(k * value, 1) })));
  titledXAxis(pen, box, x, 'Period, s', ticks.filter(({ value }) => value >= x.from && value <= x.to));
  yAxis(pen, box, y, linearTicks(y.from, y.to, (box.bottom - box.top) / 30), 'Velocity, km/s');
  curves.forEach(([name, hue, shape], i) => {
    const own = fits.filter((fit) => curveOf(fit) === name).sort((a, b) => a.period_s - b.period_s);
    const style = { fill: pen.colors.panel, stroke: pen.colors[hue], width: 1.25 };
    stroke(pen, own.map((fit) => [x.px(fit.period_s), y.px(fit.predicted_km_s)]), style.stroke, 1.75);
    for (const { period_s, km_s, error_km_s = 0, outlier } of own) {
      if (outlier) {
        text(pen, '✕', x.px(period_s), y.px(km_s), { align: 'center', color: style.stroke });
        continue;
      }
      line(pen, x.px(period_s), y.px(km_s - error_km_s), x.px(period_s), y.px(km_s + error_km_s), style.stroke);
      marker(pen, shape, x.px(period_s), y.px(km_s), own.length > 40 ? 1.75 : 2.75, style);
    }
    const [keyX, keyY] = [box.left + 4 + 115 * (i % 2), 14 + 15 * (i >> 1)];
    marker(pen, shape, keyX, keyY, 3, style);
    text(pen, sentence(name).slice(0, -1), keyX + 9, keyY);
  });

  return (/** @type {number} */ px, /** @type {number} */ py) => {
    const fit = fits[closest(fits.map(({ period_s, km_s }) => Math.hypot(x.px(period_s) - px, y.px(km_s) - py)), 0)];
    if (!within(box, px, py)) return undefined;
    return `${significant(fit.period_s, 3, 's')} · ${curveOf(fit)}${fit.outlier ? ', an outlier,' : ''} ${withError(fit.km_s, fit.error_km_s, 3, 'km/s')} · predicted ${fixed(fit.predicted_km_s, 3)}`;
  };
}
