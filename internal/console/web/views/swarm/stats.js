// A swarm's rate and shape.

import { centroid, Projection } from '../../lib/geo.js';

/** @import { Place } from '../../lib/types.js' */

/** @param {{depth_km?: number, depth_fixed?: boolean}} event */
export function measuredDepthKm(event) {
  return event.depth_fixed ? undefined : event.depth_km;
}

/** @param {number[]} values */
export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted.length > 0 ? (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2 : undefined;
}

/** Returns the range of some values, without those that lie far from the middle 90%. @param {number[]} values at least one */
export function bulk(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const trimmed = Math.floor(0.05 * sorted.length);
  const [low, high] = [sorted[trimmed], sorted[sorted.length - 1 - trimmed]];
  const kept = sorted.filter((value) => value >= 2 * low - high && value <= 2 * high - low);
  return [kept[0], kept[kept.length - 1]];
}

/**
 * Counts events in bins that start at multiples of their length, so that the bars keep their height as time passes.
 * @param {{timeS: number, event: {frequency_class?: string}}[]} events @param {number} fromS @param {number} toS @param {number} binS
 */
export function histogram(events, fromS, toS, binS) {
  const first = Math.floor(fromS / binS);
  const bins = Array.from({ length: Math.floor(toS / binS) - first + 1 }, (_, i) => ({ startS: (first + i) * binS, low: 0, high: 0, other: 0 }));
  for (const { timeS, event: { frequency_class: kind } } of events) {
    if (timeS >= fromS && timeS <= toS) bins[Math.floor(timeS / binS) - first][kind === 'low' || kind === 'high' ? kind : 'other']++;
  }
  return bins;
}

/**
 * Lays an upright plane through the middle of some epicentres.
 * @param {Place[]} places @param {number} [chosenDeg] its azimuth; by default that of their longest axis, from 0 to 179
 */
export function section(places, chosenDeg) {
  if (places.length === 0) return undefined;
  const rough = new Projection(centroid(places));
  const offsets = places.map((place) => rough.forward(place));
  const [east, north] = [0, 1].map((axis) => median(offsets.map((offset) => offset[axis])) ?? 0);
  const local = new Projection(rough.inverse(east, north));
  const points = places.map((place) => local.forward(place));
  const azimuthDeg = chosenDeg ?? longestAxisDeg(points);
  const [sin, cos] = [Math.sin((azimuthDeg * Math.PI) / 180), Math.cos((azimuthDeg * Math.PI) / 180)];
  /** Returns how far along the plane a place lies. @param {Place} place */
  const alongKm = (place) => {
    const [e, n] = local.forward(place);
    return e * sin + n * cos;
  };
  const halfKm = Math.max(1, 1.15 * bulk(points.map(([e, n]) => Math.hypot(e, n)))[1]);
  return { centre: local.centre, azimuthDeg, halfKm, alongKm, start: local.inverse(-halfKm * sin, -halfKm * cos), end: local.inverse(halfKm * sin, halfKm * cos) };
}

/** Averages the doubled directions, weighted by distance and not by its square, so that a stray event turns it little. @param {number[][]} points */
function longestAxisDeg(points) {
  let [sines, cosines] = [0, 0];
  for (const [east, north] of points) {
    const km = Math.hypot(east, north) || 1;
    sines += (2 * east * north) / km;
    cosines += (north * north - east * east) / km;
  }
  return (Math.round((Math.atan2(sines, cosines) * 90) / Math.PI) + 180) % 180;
}
