// The scrolling traces, with their picks.

import { tracesHref } from '../../lib/address.js';
import { clipped, xAxis } from '../../lib/axes.js';
import { line, note, placeholder, text } from '../../lib/canvas.js';
import { amplitude, band, clock, date, duration } from '../../lib/format.js';
import { Scale, timeTicks } from '../../lib/ticks.js';
import { drawPick, drawTrace, peak } from '../../lib/traces.js';

/** @import { Box } from '../../lib/axes.js' */
/** @import { Pen, Target } from '../../lib/canvas.js' */
/** @import { Run } from '../../lib/stream.js' */
/** @import { Moment } from './model.js' */

/** `origin` names the channel, or the beam's steering. @typedef {{site: string, name: string, origin: string, unit: string, runs: Run[]}} Row */

const ARRAY_ROWS = ['sensor', 'Z beam', 'P beam', 'S beam'];
/** Picks come before the traces that they steer, so the axis runs a little past the traces. */
const LEAD = 0.025;

/**
 * Returns the box and the time axis that the traces share with the directions under them.
 * @param {{width: number, height: number}} size of the canvas @param {Moment} moment @param {number} endS
 */
export function timeFrame({ width, height }, { focus, spanS }, endS) {
  const box = { left: focus.kind === 'array' ? 66 : 92, top: 4, right: width - 10, bottom: height - 22 };
  const x = new Scale(endS - spanS * (1 - LEAD), endS + spanS * LEAD, box.left, box.right);
  return { box, x, ticks: timeTicks(x.from, x.to, (box.right - box.left) / 75) };
}

/** Returns the gain, the band and the day of what is shown. @param {Moment} moment */
export function describeTraces({ store, focus, endS, gain }) {
  const bands = new Set(focus.traces.flatMap((site) => store.streams.get(site)?.pieces.slice(-1) ?? []).map(({ message }) => band(message.band_hz)));
  return endS === undefined ? 'no data' : [gain !== 1 && `gain ${gain > 1 ? `×${gain}` : `÷${1 / gain}`}`, ...[...bands].slice(0, 2), date(endS)].filter(Boolean).join(' · ');
}

/** @param {Moment} moment @param {number} fromS @returns {Row[]} */
function rowsOf({ store, focus }, fromS) {
  return focus.traces.flatMap((site) => {
    const stream = store.streams.get(site);
    const [rows, newest] = [stream?.rows(fromS) ?? new Map(), stream?.pieces.at(-1)?.message];
    const unit = newest?.unit ?? '';
    if (focus.kind !== 'array') {
      const component = newest?.rows.at(-1)?.name ?? 'Z';
      return [{ site, name: component === 'Z' ? site : `${site} ${component}`, origin: '', unit, runs: [...rows.values()].flat() }];
    }
    const names = [...new Set([...ARRAY_ROWS.filter((name) => rows.has(name)), ...rows.keys()])];
    return (names.length > 0 ? names : [site]).map((name) => {
      const row = newest?.rows.find((other) => other.name === name);
      return { site, name: name === 'sensor' ? 'Sensor' : name, origin: row?.channel ?? steering(row?.beam ?? ''), unit, runs: rows.get(name) ?? [] };
    });
  });
}

/** Spells out a beam's name, such as `SH-287-0.275`. @param {string} name */
function steering(name) {
  return name.replace(/^(\w+)-(\d+)-([\d.]+)$/, (_, motion, azimuth, slowness) => (Number(slowness) > 0 ? `${motion} from ${Number(azimuth)}° at ${slowness} s/km` : `${motion} from straight below`));
}

/**
 * Chooses a round full scale for some traces. It holds their peak, within 5 to 100 times their noise: noise alone stays a narrow band,
 * and a brief large event does not flatten the small ones after it. One that lasts raises the scale further, or it would be a solid block.
 * @param {number[][]} levels for each trace, the peak of each second
 */
export function fullScale(levels) {
  const sorted = levels.map((own) => own.toSorted((a, b) => a - b));
  const [noise, lasting, largest] = [0.25, 0.95, 1].map((share) => Math.max(0, ...sorted.map((own) => own[Math.floor(share * (own.length - 1))] ?? 0)));
  const wanted = (noise > 0 ? Math.max(5 * noise, Math.min(largest, Math.max(100 * noise, 2 * lasting))) : largest) || 1;
  const power = 10 ** Math.floor(Math.log10(wanted));
  return { largest, full: power * ([1, 1.5, 2, 3, 5, 7].find((factor) => factor * power >= wanted) ?? 10) };
}

/**
 * Returns a target that opens the archived traces under a point, so that what was not picked can be looked at too.
 * @param {{width: number, height: number}} size of the canvas @param {Moment} moment @param {number} px @param {number} py @returns {Target | undefined}
 */
export function tracesAt(size, moment, px, py) {
  const { focus, endS } = moment;
  if (endS === undefined) return undefined;
  const { box, x } = timeFrame(size, moment, endS);
  const site = focus.traces[Math.floor((focus.traces.length * (py - box.top)) / (box.bottom - box.top))];
  if (!site || px < box.left || px > box.right) return undefined;
  return { x: px, y: py, tip: `Open ${site} at ${clock(x.value(px))}`, href: tracesHref(site, x.value(px)) };
}

/** @param {Pen} pen @param {Moment} moment */
export function drawSeismograms(pen, moment) {
  const { focus, endS } = moment;
  if (endS === undefined) {
    placeholder(pen, 'No traces have come yet');
    return [];
  }
  const { box, x, ticks } = timeFrame(pen, moment, endS);
  xAxis(pen, box, x, ticks);
  const rows = rowsOf(moment, x.from);
  const height = (box.bottom - box.top) / rows.length;
  const lanes = rows.map((_, i) => ({ ...box, top: box.top + i * height, bottom: box.top + (i + 1) * height }));
  const levels = rows.map(({ runs }) => runs.map((run) => peak([run], x.from, x.to)));
  // An array's rows share a scale, which shows what the beams gain.
  const scales = rows.map((_, i) => fullScale(focus.kind === 'array' ? levels : [levels[i]])).map(({ largest, full }) => ({ largest, full: full / moment.gain }));
  rows.forEach(({ runs }, i) => {
    const { top, bottom } = lanes[i];
    if (i > 0) line(pen, 8, top, box.right, top, pen.colors.grid);
    clipped(pen, { ...box, top: top + 1, bottom: bottom - 1 }, () => drawTrace(pen, runs, x, new Scale(-scales[i].full, scales[i].full, bottom - 1, top + 1), pen.colors.trace));
  });
  const targets = focus.traces.flatMap((site, i) => drawPicks(pen, moment, site, x, focus.kind === 'array' ? box : lanes[i]));
  rows.forEach((row, i) => drawLabels(pen, moment, row, lanes[i], focus.kind === 'array' && i > 0 ? undefined : scales[i]));
  return targets;
}

/** A station's picks stop short of its trace, or a swarm's would hide it. @param {Pen} pen @param {Moment} moment @param {string} site @param {Scale} x @param {Box} lane */
function drawPicks(pen, { focus, arrivals }, site, x, { top, bottom }) {
  const picks = arrivals.filter(({ timeS, message }) => message.site === site && timeS >= x.from && timeS <= x.to).reverse();
  const labelPx = focus.kind === 'array' ? 22 : 13;
  let takenX = x.fromPx;
  return picks.map(({ timeS, message }, i) => {
    const at = x.px(timeS);
    const right = i + 1 === picks.length || x.px(picks[i + 1].timeS) - at > labelPx;
    const label = right || (at - takenX > labelPx && 'left');
    takenX = right ? at + labelPx : at;
    return { ...drawPick(pen, message, at, top + 2, focus.kind === 'group' ? (top + bottom) / 2 : bottom, label), height: bottom - top - 4 };
  });
}

/** @param {Pen} pen @param {Moment} moment @param {Row} row @param {Box} lane @param {ReturnType<typeof fullScale>} [scale] if this row states it */
function drawLabels(pen, { store, focus }, { site, name, origin, unit, runs }, lane, scale) {
  const { colors } = pen;
  const [isArray, middle] = [focus.kind === 'array', (lane.top + lane.bottom) / 2];
  const pulse = store.freshness.of([site]).at(0);
  const silence = pulse ? pulse.stalled && `no data for ${duration(pulse.ageS)}` : 'no data';
  const trouble = store.unreachable.has(site) ? 'unreachable' : silence;
  const range = scale && runs.length > 0 && lane.bottom - lane.top >= 26 && `±${amplitude(scale.full, 2, unit)}`;
  clipped(pen, { ...lane, left: 0, right: lane.left - 2 }, () => {
    text(pen, name, 9, range && !isArray ? middle - 6 : middle, { color: trouble ? colors.bad : colors.text, bold: isArray });
    if (range && !isArray) text(pen, range, 9, middle + 7, { size: 10 });
  });
  const remarks = [origin, range && isArray && `each row ${range}`, range && scale.largest > scale.full && `peak ${amplitude(scale.largest, 2, unit)}, off scale`].filter(Boolean);
  if (remarks.length > 0) note(pen, remarks.join(' · '), lane.left + 4, lane.bottom - 7); // clear of the newest data
  if (trouble && scale) text(pen, `✕ ${trouble}`, lane.right - 4, middle - 8, { color: colors.bad, align: 'right', bold: true, size: isArray ? 14 : 11, halo: true });
}
