// What a map shows above its coastlines.

import { marker, text } from './canvas.js';
import { place } from './format.js';
import { ellipse, extent, greatCircle, HALF_WAY_KM } from './geo.js';
import { Labels } from './labels.js';
import { drawEvent, eventTarget } from './quakes.js';

/** @import { Pen, Target } from './canvas.js' */
/** @import { Palette } from './colors.js' */
/** @import { Viewport } from './map.js' */
/** @import { EventMessage, Place } from './types.js' */

/**
 * Each list is drawn in its order. `opacity` fades what is old.
 * @typedef {object} Scene
 * @property {(Place & {id: string, faulty?: boolean, muted?: boolean, group?: string, shade?: string, tip?: string, href?: string})[]} [stations]
 *   labelled where there is room, the first first; a group that the scale cannot resolve is drawn as one station, and one with a shade as a disc
 * @property {{event: EventMessage, ellipse?: boolean, label?: string, opacity?: number}[]} [events] one with a label, even an empty one, is ringed
 * @property {{from: Place, azimuthDeg: number, errorDeg?: number, lengthKm?: number, label?: string, color?: keyof Palette, opacity?: number}[]} [bearings]
 * @property {{from: Place, azimuthDeg: number, lengthKm: number, ends: [string, string]}} [section] the line of a depth section
 * @property {Place[]} [frame] what must be in view; by default the stations and events
 * @property {string} [note] a remark, written over the map
 * @property {number} [minSpanKm] the least that the framed map spans
 */

const BEARING_KM = 11_000; // direct P ends near 100°
const BLOT_PX = 28;
/** With less of the map than this to a station, the muted ones would bury the rest, so they are dots and have no labels. */
const STATION_PX2 = 1500;

/** Makes a path through places, with a break where it passes the far side of the Earth. @param {Pen} pen @param {Viewport} view @param {Place[]} places */
export function trace({ ctx }, view, places) {
  ctx.beginPath();
  let last;
  for (const at of places) {
    const [x, y] = view.px(at);
    if (last && Math.hypot(x - last[0], y - last[1]) * view.kmPerPx > HALF_WAY_KM / 4) ctx.moveTo(x, y);
    else ctx.lineTo(x, y);
    last = [x, y];
  }
}

/** @param {Pen} pen @param {Viewport} view @param {Scene} scene */
export function drawScene(pen, view, { stations: all = [], events = [], bearings = [], section, note }) {
  const { ctx, colors } = pen;
  const stations = gather(all, view).map((station) => ({ station, at: view.px(station) }))
    .filter(({ at: [x, y] }) => x > -BLOT_PX && x < view.width + BLOT_PX && y > -BLOT_PX && y < view.height + BLOT_PX);
  const crowded = stations.length * STATION_PX2 > view.width * view.height;
  /** @type {Target[]} */
  const targets = [];
  const labels = new Labels(pen);
  for (const bearing of bearings) drawBearing(pen, view, bearing, labels);
  if (section) {
    const points = greatCircle(section.from, section.azimuthDeg, section.lengthKm);
    trace(pen, view, points);
    paint(ctx, colors.text, 0, 0.6, [6, 4]);
    [points[0], points[points.length - 1]].forEach((end, i) => labels.add(section.ends[i], ...view.px(end), 4, colors.text, true));
  }
  for (const { event, ellipse: wanted, opacity = 1 } of events) {
    if (!wanted || event.ellipse_major_km === undefined) continue;
    trace(pen, view, ellipse(event, event.ellipse_major_km, event.ellipse_minor_km ?? event.ellipse_major_km, event.ellipse_azimuth_deg ?? 0));
    paint(ctx, colors.purple, 0.12 * opacity, opacity);
  }
  // What is muted lies under the rest.
  for (const { station, at: [x, y] } of stations.toReversed().sort((a, b) => Number(Boolean(b.station.muted)) - Number(Boolean(a.station.muted)))) {
    const fill = station.muted ? colors.muted : colors.text;
    if (station.shade) marker(pen, 'circle', x, y, crowded ? 4.5 : 7, { fill: station.shade, stroke: colors.text });
    else if (crowded && station.muted) marker(pen, station.faulty ? 'triangle' : 'circle', x, y, station.faulty ? 2.5 : 1.2, { fill: station.faulty ? colors.bad : fill });
    else marker(pen, 'triangle', x, y, 5, station.faulty ? { fill: colors.panel, stroke: colors.bad, width: 2 } : { fill, stroke: colors.panel });
    targets.push({ x, y, href: station.href, tip: station.tip ?? `${station.id} · ${place(station)}${station.faulty ? ' · has a fault' : ''}` });
  }
  for (const { event, label, opacity = 1 } of events) {
    const [x, y] = view.px(event);
    const radius = drawEvent(pen, event, x, y, opacity, events.length);
    if (label !== undefined) {
      marker(pen, 'circle', x, y, radius + 4, { stroke: colors.text, width: 1.25 });
      labels.add(label, x, y, radius + 8, colors.text, true);
    }
    targets.push(eventTarget(event, x, y));
  }
  for (const { station, at } of stations) {
    if (crowded && (station.muted || station.shade)) continue;
    labels.add(`${station.id}${station.faulty ? ' ✕' : ''}`, ...at, station.shade ? 10 : 8, station.faulty ? colors.bad : colors.muted, false);
  }
  labels.draw();
  if (note) text(pen, note, pen.width / 2, pen.height - 34, { align: 'center', color: colors.text, halo: true });
  return targets;
}

/**
 * Puts one station in place of each group that would be a blot.
 * @param {NonNullable<Scene['stations']>} stations @param {Viewport} view @returns {NonNullable<Scene['stations']>}
 */
function gather(stations, view) {
  return [...new Set(stations.map((station) => station.group))].flatMap((group) => {
    const members = stations.filter((station) => station.group === group);
    const { centre, widthKm, heightKm } = extent(members);
    if (!group || Math.max(widthKm, heightKm) > BLOT_PX * view.kmPerPx) return members;
    return [{ ...centre, id: group, faulty: members.some((station) => station.faulty), muted: members.every((station) => station.muted) }];
  });
}

/** @param {CanvasRenderingContext2D} ctx @param {string} color @param {number} fillOpacity @param {number} lineOpacity @param {number[]} [dash] */
function paint(ctx, color, fillOpacity, lineOpacity, dash = []) {
  ctx.save();
  Object.assign(ctx, { fillStyle: color, strokeStyle: color, lineWidth: 1.25, globalAlpha: fillOpacity });
  if (fillOpacity > 0) ctx.fill();
  ctx.globalAlpha = lineOpacity;
  ctx.setLineDash(dash);
  if (lineOpacity > 0) ctx.stroke();
  ctx.restore();
}

/** @param {Pen} pen @param {Viewport} view @param {NonNullable<Scene['bearings']>[number]} bearing @param {Labels} labels */
function drawBearing(pen, view, { from, azimuthDeg, errorDeg, lengthKm = BEARING_KM, label, color = 'sky', opacity = 1 }, labels) {
  if (errorDeg) {
    const spread = Math.min(errorDeg, 45);
    trace(pen, view, [...greatCircle(from, azimuthDeg - spread, lengthKm), ...greatCircle(from, azimuthDeg + spread, lengthKm).reverse()]);
    paint(pen.ctx, pen.colors[color], 0.12 * opacity, 0);
  }
  trace(pen, view, greatCircle(from, azimuthDeg, lengthKm));
  paint(pen.ctx, pen.colors[color], 0, opacity);
  if (!label) return;
  const labelKm = Math.min(0.6 * lengthKm, 0.3 * Math.min(view.width, view.height) * view.kmPerPx);
  labels.add(label, ...view.px(greatCircle(from, azimuthDeg, labelKm).at(-1) ?? from), 6, pen.colors[color], true);
}
