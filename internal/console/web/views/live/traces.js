// The scrolling traces, with their picks.

import { clipped, xAxis } from '../../lib/axes.js';
import { line, placeholder, text } from '../../lib/canvas.js';
import { band, date, duration, significant } from '../../lib/format.js';
import { Scale, timeTicks } from '../../lib/ticks.js';
import { drawPick, drawTrace, peak } from '../../lib/traces.js';

/** @import { Pen, Target } from '../../lib/canvas.js' */
/** @import { Run } from '../../lib/stream.js' */
/** @import { Moment } from './model.js' */

/** @typedef {{site: string, name: string, note: string, unit: string, runs: Run[]}} Row */

const ARRAY_ROWS = ['sensor', 'Z beam', 'P beam', 'S beam'];
/** Picks come before the traces that they steer, so the axis runs a little past the traces. */
const LEAD = 0.025;
const LABEL_PX = 18;
const NOISE_ROOM = 5;

/**
 * Returns the box and the time axis that the traces share with the directions under them.
 * @param {Pen} pen @param {Moment} moment @param {number} endS
 */
export function timeFrame({ width, height }, { focus, spanS }, endS) {
  const box = { left: focus.kind === 'array' ? 66 : 92, top: 4, right: width - 10, bottom: height - 22 };
  const x = new Scale(endS - spanS * (1 - LEAD), endS + spanS * LEAD, box.left, box.right);
  return { box, x, ticks: timeTicks(x.from, x.to, (box.right - box.left) / 75) };
}

/** Returns the band and the day of what is shown. @param {Moment} moment */
export function describeTraces({ store, focus, endS }) {
  const bands = new Set(focus.traces.flatMap((site) => store.streams.get(site)?.pieces.slice(-1) ?? []).map(({ message }) => band(message.band_hz)));
  return endS === undefined ? 'no data' : [...[...bands].slice(0, 2), date(endS)].join(' · ');
}

/** @param {Moment} moment @param {number} fromS @returns {Row[]} */
function rowsOf({ store, focus }, fromS) {
  return focus.traces.flatMap((site) => {
    const stream = store.streams.get(site);
    const [rows, newest] = [stream?.rows(fromS) ?? new Map(), stream?.pieces.at(-1)?.message];
    const unit = newest?.unit ?? '';
    if (focus.kind !== 'array') {
      const component = newest?.rows.at(-1)?.name ?? 'Z';
      return [{ site, name: component === 'Z' ? site : `${site} ${component}`, note: '', unit, runs: [...rows.values()].flat() }];
    }
    const names = [...new Set([...ARRAY_ROWS.filter((name) => rows.has(name)), ...rows.keys()])];
    return (names.length > 0 ? names : [site]).map((name) => {
      const row = newest?.rows.find((other) => other.name === name);
      return { site, name: name === 'sensor' ? 'Sensor' : name, note: row?.channel ?? steering(row?.beam ?? ''), unit, runs: rows.get(name) ?? [] };
    });
  });
}

/** Spells out a beam's name, such as `SH-287-0.275`. @param {string} name */
function steering(name) {
  return name.replace(/^(\w+)-(\d+)-([\d.]+)$/, (_, motion, azimuth, slowness) => `${motion} from ${Number(azimuth)}° at ${slowness} s/km`);
}

/** Returns what a row must hold: its peak, and enough more that mere noise stays a narrow band. @param {Run[]} runs @param {Scale} x */
function reach(runs, x) {
  const peaks = runs.map((run) => peak([run], x.from, x.to)).sort((a, b) => a - b);
  return Math.max(peaks.at(-1) ?? 0, NOISE_ROOM * (peaks[peaks.length >> 2] ?? 0));
}

/** Returns a full scale that changes seldom, and wastes little of the height. @param {number} largest */
function fullScale(largest) {
  const power = 10 ** Math.floor(Math.log10(largest || 1));
  return power * ([1, 1.5, 2, 3, 5, 7].find((factor) => factor * power >= largest) ?? 10);
}

/** @param {Pen} pen @param {Moment} moment */
export function drawSeismograms(pen, moment) {
  const { store, focus, endS, arrivals } = moment;
  /** @type {Target[]} */
  const targets = [];
  if (endS === undefined) {
    placeholder(pen, `No data have come from ${focus.site} yet`);
    return targets;
  }
  const { colors } = pen;
  const { box, x, ticks } = timeFrame(pen, moment, endS);
  xAxis(pen, box, x, ticks);
  const rows = rowsOf(moment, x.from);
  const height = (box.bottom - box.top) / rows.length;
  const peaks = rows.map(({ runs }) => reach(runs, x));
  const picks = arrivals.filter(({ timeS }) => timeS >= x.from && timeS <= x.to).reverse();
  const isArray = focus.kind === 'array';

  rows.forEach(({ site, name, note, unit, runs }, i) => {
    const [top, middle] = [box.top + i * height, box.top + (i + 0.5) * height];
    // An array's rows share a scale, which shows what the beams gain.
    const full = fullScale(isArray ? Math.max(...peaks) : peaks[i]);
    const pulse = store.freshness.of([site]).at(0);
    const trouble = pulse ? pulse.stalled && `no data for ${duration(pulse.ageS)}` : 'no data';
    const scaled = runs.length > 0 && height >= 28;
    if (i > 0) line(pen, 8, top, box.right, top, colors.grid);
    clipped(pen, { ...box, left: 0, right: box.left - 2 }, () => {
      text(pen, name, 9, middle - (scaled ? 6 : 0), { color: trouble ? colors.bad : colors.text, bold: isArray });
      if (scaled && !isArray) text(pen, `±${significant(full)} ${unit}`, 9, middle + 7, { size: 9 });
    });
    clipped(pen, box, () => {
      drawTrace(pen, runs, x, new Scale(-full, full, top + height - 1, top + 1), trouble ? colors.muted : colors.trace);
      if (note) text(pen, note, box.left + 4, top + height - 8, { size: 10, halo: true });
      if (scaled && isArray && i === 0) text(pen, `each row ±${significant(full)} ${unit}`, box.right - 2, top + height - 8, { size: 10, align: 'right', halo: true });
      if (trouble && (!isArray || i === 0)) text(pen, `✕ ${trouble}`, box.right - 4, middle, { color: colors.bad, align: 'right', bold: true, size: isArray ? 14 : 11, halo: true });
    });
  });

  for (const [i, site] of focus.traces.entries()) {
    const [top, bottom] = isArray ? [box.top, box.bottom] : [box.top + i * height + 1, box.top + (i + 1) * height - 1];
    const own = picks.filter(({ message }) => message.site === site);
    own.forEach(({ timeS, message }, k) => {
      const room = k + 1 < own.length ? x.px(own[k + 1].timeS) - x.px(timeS) : Infinity;
      targets.push(drawPick(pen, message, x.px(timeS), top, bottom, room > (isArray ? LABEL_PX : LABEL_PX / 2)));
    });
  }
  return targets;
}
