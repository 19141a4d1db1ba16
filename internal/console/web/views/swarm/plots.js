// The Swarm view's plots. Low-frequency events differ from the others in shape or pattern as well as in colour.

import { clipped, xAxis, yAxis } from '../../lib/axes.js';
import { line, marker, placeholder, text } from '../../lib/canvas.js';
import { compass, count, dateTime, duration, magnitude, significant } from '../../lib/format.js';
import { course } from '../../lib/geo.js';
import { drawEvent, eventTarget } from '../../lib/quakes.js';
import { linearTicks, roundUp, roundUpTime, Scale, timeTicks } from '../../lib/ticks.js';
import { bulk, histogram, measuredDepthKm } from './stats.js';

/** @import { Pen, Target } from '../../lib/canvas.js' */
/** @import { Scene } from '../../lib/scene.js' */
/** @import { EventMessage, Place, Station } from '../../lib/types.js' */
/** @import { Quake } from './catalogue.js' */

/**
 * @typedef {object} Picture
 * @property {Quake[]} events the oldest first
 * @property {(Station & Place)[]} stations
 * @property {number} fromS
 * @property {number} endS
 * @property {ReturnType<typeof import('./stats.js').section>} cut
 * @property {string} quantity the key in QUANTITIES of what is plotted against time
 * @property {string} empty what to say if there are no events
 */

/** @type {Record<string, {name: string, axis: string, absent: string, downwards?: boolean, of: (event: EventMessage) => number | undefined}>} */
export const QUANTITIES = {
  magnitude: { name: 'Magnitude', axis: 'magnitude', absent: 'No magnitudes yet. They need the instruments’ responses.', of: (event) => event.magnitude },
  depth: { name: 'Depth', axis: 'km under sea level', absent: 'No event has a measured depth', downwards: true, of: measuredDepthKm },
  frequency: { name: 'Frequency index', axis: 'frequency index', absent: 'No event has a frequency index', of: (event) => event.frequency_index },
};

/** Draws the time axis. @param {Pen} pen @param {Picture} picture */
function timeFrame(pen, { fromS, endS }) {
  const box = { left: 54, top: 12, right: pen.width - 52, bottom: pen.height - 22 };
  const x = new Scale(fromS, endS, box.left, box.right);
  xAxis(pen, box, x, timeTicks(fromS, endS, (box.right - box.left) / 80));
  return { box, x };
}

/** @param {Picture} picture @param {number} timeS */
function opacity({ fromS, endS }, timeS) {
  return 0.4 + 0.6 * ((timeS - fromS) / (endS - fromS)) ** 2;
}

/** @param {Pen} pen @param {Picture} picture */
export function drawRate(pen, picture) {
  const { ctx, colors } = pen;
  const { events, fromS, endS } = picture;
  const { box, x } = timeFrame(pen, picture);
  const binS = roundUpTime(Math.max(60, (endS - fromS) / 75));
  const bins = histogram(events, fromS, endS, binS);
  const steps = Math.max(2, (box.bottom - box.top) / 26);
  const ceiling = (/** @type {number} */ most) => Math.max(1, Math.ceil((1.05 * most) / roundUp(Math.max(1, most / steps)))) * roundUp(Math.max(1, most / steps));
  const y = new Scale(0, ceiling(Math.max(...bins.map(({ low, high, other }) => low + high + other))), box.bottom, box.top);
  yAxis(pen, box, y, linearTicks(0, y.to, Math.min(y.to, steps + 1)), `events in ${binS === 60 ? '1 min' : duration(binS).replace('60 min', '1 h')}`);
  /** @type {Target[]} */
  const targets = [];
  clipped(pen, box, () => {
    ctx.globalAlpha = 0.75; // the running total must show on the bars
    for (const bin of bins) {
      const [left, width] = [Math.round(x.px(bin.startS)), Math.round(x.px(bin.startS + binS)) - Math.round(x.px(bin.startS)) - 1];
      let total = 0;
      for (const [kind, color] of /** @type {const} */ ([['low', colors.orange], ['high', colors.sky], ['other', colors.purple]])) {
        const [bottom, top] = [Math.round(y.px(total)), Math.round(y.px((total += bin[kind])))];
        if (bin[kind] === 0) continue;
        ctx.fillStyle = ctx.strokeStyle = color;
        if (kind === 'other') ctx.strokeRect(left + 0.5, top + 0.5, width - 1, bottom - top - 1);
        else ctx.fillRect(left, top, width, bottom - top);
        if (kind === 'low') for (let at = bottom - 3; at > top; at -= 4) line(pen, left, at, left + width, at, colors.panel);
      }
      const tip = `From ${dateTime(bin.startS)}: ${count(total, 'event')}, ${bin.low} of low frequency · ${significant((3600 * total) / binS, 3)} an hour`;
      if (total > 0) targets.push({ x: left, y: box.top, width, height: box.bottom - box.top, tip });
    }
  });
  if (events.length === 0) placeholder(pen, picture.empty);
  else drawTotal(pen, picture, x, new Scale(0, ceiling(events.length), box.bottom, box.top), steps);
  return targets;
}

/** @param {Pen} pen @param {Picture} picture @param {Scale} x @param {Scale} y @param {number} steps */
function drawTotal(pen, { events }, x, y, steps) {
  const { ctx, colors } = pen;
  for (const { value, label } of linearTicks(0, y.to, Math.min(y.to, steps + 1))) text(pen, label, x.toPx + 6, y.px(value));
  ctx.beginPath();
  events.forEach(({ timeS }, i) => {
    ctx.lineTo(x.px(timeS), y.px(i));
    ctx.lineTo(x.px(timeS), y.px(i + 1));
  });
  ctx.lineTo(x.toPx, y.px(events.length));
  Object.assign(ctx, { strokeStyle: colors.text, lineWidth: 1.5 });
  ctx.stroke();
}

/** @param {Pen} pen @param {Picture} picture */
export function drawAgainstTime(pen, picture) {
  const { box, x } = timeFrame(pen, picture);
  const { axis, absent, downwards, of } = QUANTITIES[picture.quantity];
  const values = picture.events.flatMap(({ event }) => of(event) ?? []);
  if (values.length === 0) {
    placeholder(pen, picture.events.length > 0 ? absent : picture.empty);
    return [];
  }
  const [low, high] = [Math.floor(2 * Math.min(...values) - 0.4) / 2, Math.ceil(2 * Math.max(...values) + 0.4) / 2];
  const y = downwards ? new Scale(low, high, box.top, box.bottom) : new Scale(low, high, box.bottom, box.top);
  yAxis(pen, box, y, linearTicks(low, high, Math.max(2, (box.bottom - box.top) / 20)), axis);
  if (values.length < picture.events.length) text(pen, `${picture.events.length - values.length} not measured`, box.left + 6, box.top + 6, { size: 10, halo: true });
  return picture.events.flatMap(({ timeS, event }) => {
    const value = of(event);
    if (value === undefined) return [];
    drawEvent(pen, event, x.px(timeS), y.px(value), 0.9, values.length);
    return [eventTarget(event, x.px(timeS), y.px(value))];
  });
}

/** Draws the events on the section's plane, with a km as long across as down. @param {Pen} pen @param {Picture} picture */
export function drawSection(pen, picture) {
  const { events, stations, cut } = picture;
  const deep = events.flatMap(({ timeS, event }) => {
    const depthKm = measuredDepthKm(event);
    return depthKm === undefined ? [] : [{ timeS, event, depthKm }];
  });
  if (!cut || deep.length === 0) {
    placeholder(pen, events.length > 0 ? QUANTITIES.depth.absent : picture.empty);
    return [];
  }
  const box = { left: 54, top: 22, right: pen.width - 14, bottom: pen.height - 22 };
  const [shallowKm, deepKm] = bulk(deep.map(({ depthKm }) => depthKm));
  const topKm = Math.min(0, shallowKm, ...stations.map(({ elevation_m = 0 }) => -elevation_m / 1000));
  const kmPerPx = Math.max((deepKm - topKm) / (box.bottom - box.top - 24), (2 * cut.halfKm) / (box.right - box.left));
  const halfKm = (kmPerPx * (box.right - box.left)) / 2;
  const x = new Scale(-halfKm, halfKm, box.left, box.right);
  const y = new Scale(topKm - 8 * kmPerPx, topKm + kmPerPx * (box.bottom - box.top - 8), box.top, box.bottom);
  xAxis(pen, box, x, linearTicks(x.from, x.to, (box.right - box.left) / 50).map(({ value, label }) => ({ value, label: value ? label : '0 km' })));
  yAxis(pen, box, y, linearTicks(y.from, y.to, Math.max(2, (box.bottom - box.top) / 22)), 'km under sea level');
  for (const [side, name] of /** @type {const} */ ([[-1, 'A'], [1, 'A′']])) {
    const at = x.px(side * cut.halfKm);
    line(pen, at, box.top, at, box.bottom, pen.colors.line, [4, 4]);
    text(pen, name, at, 11, { color: pen.colors.text, bold: true, align: 'center' });
    text(pen, compass(cut.azimuthDeg + (side < 0 ? 180 : 0)), at + (cut.halfKm < 0.7 * halfKm ? side : -side) * 26, 11, { align: 'center' });
  }
  /** @type {Target[]} */
  const targets = [];
  let outside = events.length - deep.length;
  clipped(pen, box, () => {
    for (const station of stations) {
      const at = { x: x.px(cut.alongKm(station)), y: y.px(-(station.elevation_m ?? 0) / 1000) };
      marker(pen, 'triangle', at.x, at.y, 4, { fill: pen.colors.muted });
      targets.push({ ...at, tip: station.id });
    }
    for (const { timeS, event, depthKm } of deep) {
      const [px, py] = [x.px(cut.alongKm(event)), y.px(depthKm)];
      if (px < box.left || px > box.right || py < box.top || py > box.bottom) {
        outside++;
        continue;
      }
      drawEvent(pen, event, px, py, opacity(picture, timeS), deep.length);
      targets.push(eventTarget(event, px, py));
    }
  });
  if (outside > 0) text(pen, `${outside} off the plot or of assumed depth`, box.right - 4, box.bottom - 9, { size: 10, align: 'right', halo: true });
  return targets;
}

/** @param {Picture} picture @returns {Scene} */
export function swarmScene(picture) {
  const { events, stations, cut } = picture;
  const newest = events.at(-1)?.event;
  const line = cut && course(cut.start, cut.end);
  const near = events.map(({ event }) => event).filter((event) => !cut || course(cut.centre, event).distanceKm <= cut.halfKm);
  return {
    stations,
    events: events.map(({ timeS, event }) => ({
      event,
      opacity: opacity(picture, timeS),
      ellipse: event === newest,
      label: event === newest ? `newest${event.magnitude === undefined ? '' : `, ${magnitude(event)}`}` : undefined,
    })),
    section: cut && line && { from: cut.start, azimuthDeg: line.azimuthDeg, lengthKm: line.distanceKm, ends: ['A', 'A′'] },
    frame: cut && events.length >= 5 ? [cut.centre] : [...stations, ...near],
    minSpanKm: cut && events.length >= 5 ? 2.4 * cut.halfKm : undefined,
  };
}
