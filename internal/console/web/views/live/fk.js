// An array's FK: the newest window as a map, and the peaks against time.

import { href } from '../../lib/address.js';
import { clipped, xAxis, yAxis } from '../../lib/axes.js';
import { marker, placeholder, Plot, text } from '../../lib/canvas.js';
import { el, panel, setText } from '../../lib/dom.js';
import { band, clock, fkPeak, seconds, UNKNOWN } from '../../lib/format.js';
import { phaseColor } from '../../lib/phases.js';
import { drawPolar } from '../../lib/polar.js';
import { linearTicks, Scale } from '../../lib/ticks.js';
import { describePick } from '../../lib/traces.js';
import { timeFrame } from './traces.js';

/** @import { Pen, Target } from '../../lib/canvas.js' */
/** @import { FKMapMessage, FKMessage } from '../../lib/types.js' */
/** @import { Moment } from './model.js' */

/** The prominence above which a window is taken for a signal. */
const COHERENT = 0.3;
const COMPASS = [...'NESWN'].map((point, i) => ({ value: 90 * i, label: `${90 * i}° ${point}` }));

export class FKPanel {
  /** @type {FKMapMessage | undefined} */
  #map;
  /** @type {FKMessage | undefined} */
  #peak;
  #noise = false;
  #plot = new Plot('FK map', (pen) => (this.#map ? void drawPolar(pen, this.#map, { peak: this.#peak, faint: this.#noise }) : placeholder(pen, 'No FK yet')));
  #note = el('span', { class: 'muted' });
  #readout = el('p', { class: 'live-readout' });

  constructor() {
    const { root, head, body } = panel('FK', 'follows live-fk');
    head.append(this.#note);
    body.append(this.#plot.root);
    root.append(this.#readout);
    this.root = root;
  }

  /** @param {Moment} moment */
  show({ store, focus, endS }) {
    const stream = store.streams.get(focus.site);
    const map = stream?.map;
    const peak = stream?.peaks.findLast(({ message }) => message.time === map?.time)?.message;
    // With too few elements the traces go on, but the FK stops.
    const old = map !== undefined && endS !== undefined && endS - seconds(map.known_at) > 30;
    this.root.classList.toggle('old', old || store.freshness.of([focus.site]).some((pulse) => pulse.stalled));
    setText(this.#note, map ? `${old ? 'stopped at ' : ''}${clock(map.time)} · ${band(map.band_hz)}` : '');
    if (map === this.#map && peak === this.#peak) return;
    [this.#map, this.#peak] = [map, peak];
    const words = peak ? fkPeak(peak) : UNKNOWN;
    this.#noise = peak !== undefined && (prominences(stream?.peaks.map(({ message }) => message.semblance) ?? []).at(-1) ?? 0) <= COHERENT;
    setText(this.#readout, this.#noise ? `${words} (usual)` : words);
    this.#plot.describe(`FK map of ${focus.site}, whose peak is given under it`);
    this.#plot.redraw();
  }

  destroy() {
    this.#plot.destroy();
  }
}

/**
 * Returns how much each window stands out, from 0 for a semblance that is usual to 1. What is usual differs between arrays:
 * a small one's noise is coherent. A very high one is a signal however long it lasts.
 * @param {number[]} semblances
 */
function prominences(semblances) {
  const noise = Math.min(0.7, semblances.toSorted((a, b) => a - b)[Math.floor(0.7 * semblances.length)] ?? 0);
  return semblances.map((semblance) => Math.max(0, Math.min(1, (semblance - noise) / (0.6 * (1 - noise)))));
}

/** @param {Pen} pen @param {Moment} moment */
export function drawDirections(pen, moment) {
  const { store, focus, endS, arrivals } = moment;
  const stream = store.streams.get(focus.site);
  /** @type {Target[]} */
  const targets = [];
  if (endS === undefined || !stream) {
    placeholder(pen, 'No FK yet');
    return targets;
  }
  const { ctx, colors } = pen;
  const { box, x, ticks } = timeFrame(pen, moment, endS);
  const shown = (/** @type {{timeS: number}} */ { timeS }) => timeS >= x.from && timeS <= x.to;
  const peaks = stream.peaks.filter(shown);
  const weights = prominences(peaks.map(({ message }) => message.semblance));
  const picks = arrivals.filter((arrival) => shown(arrival) && arrival.message.site === focus.site && arrival.message.review !== 'rejected');
  const middle = box.top + 0.55 * (box.bottom - box.top);
  const slowest = Math.max(stream.map?.max_slowness_s_km ?? 0.4, ...picks.map(({ message }) => message.slowness_s_km ?? 0));
  // A wide array's windows are long and few, and its dots would be lost at the size that suits hundreds.
  const dotPx = Math.max(1.5, Math.min(3, (box.right - box.left) / (2 * peaks.length)));

  for (const { key, title, area, top } of /** @type {const} */ ([
    { key: 'backazimuth_deg', title: 'from', area: { ...box, top: box.top + 6, bottom: middle - 8 }, top: 360 },
    { key: 'slowness_s_km', title: 's/km', area: { ...box, top: middle + 8 }, top: slowest },
  ])) {
    const y = new Scale(0, top, area.bottom, area.top);
    const room = area.bottom - area.top;
    yAxis(pen, area, y, key === 'slowness_s_km' ? linearTicks(0, top, room / 16) : COMPASS.filter((_, i) => room > 56 || i % 2 === 0), title);
    xAxis(pen, area, x, ticks, key === 'slowness_s_km');
    clipped(pen, { ...area, top: area.top - 6, bottom: area.bottom + 6 }, () => {
      peaks.forEach(({ timeS, message: { [key]: value } }, i) => {
        if (value === undefined || (value > top && weights[i] <= COHERENT)) return;
        const [weight, at] = [weights[i], y.px(Math.min(top, value))];
        ctx.globalAlpha = 0.45 + 0.55 * weight;
        ctx.fillStyle = colors.muted;
        if (weight > COHERENT) marker(pen, 'circle', x.px(timeS), at, dotPx / 1.5 + 1.6 * weight, { fill: colors.green });
        else ctx.fillRect(x.px(timeS) - dotPx / 2, at - dotPx / 2, dotPx, dotPx);
      });
      ctx.globalAlpha = 1;
      let labelledX = Infinity;
      for (const { timeS, message: pick } of picks) {
        const value = pick[key];
        if (value === undefined) continue;
        const [px, py, color] = [x.px(timeS), y.px(Math.min(top, value)), colors[phaseColor(pick.phase)]];
        marker(pen, 'diamond', px, py, 4.5, { fill: color, stroke: colors.panel, width: 1.5 });
        targets.push({ x: px, y: py, tip: describePick(pick), href: href(pick) });
        if (labelledX - px < 18) continue;
        text(pen, pick.phase ?? '?', px, py + (py - area.top > 16 ? -12 : 13), { color, align: 'center', bold: true, size: 10, halo: true });
        labelledX = px;
      }
    });
  }
  return targets;
}
