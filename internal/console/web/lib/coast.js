// Reads coast.bin, whose format is stated in internal/console/coast, and projects its rings.

import { EARTH_RADIUS_KM, HALF_WAY_KM, toVector } from './geo.js';

/** @import { Projection, Vector } from './geo.js' */

/**
 * A closed shore, which runs clockwise around the smaller of its two sides. No point is further than `radiusKm` from `centre`.
 * The source cuts some land in two along the date line: `cuts` holds the places in `vectors` of the points on it.
 * @typedef {{vectors: Float32Array, cuts: number[], centre: Vector, radiusKm: number}} Ring
 */

const MAGIC = 'RAYNCOAST';
const VERSION = 1;

/** @param {Uint8Array} bytes @returns {Ring[]} */
export function decodeCoast(bytes) {
  if (String.fromCharCode(...bytes.subarray(0, MAGIC.length)) !== MAGIC || bytes[MAGIC.length] !== VERSION) {
    throw new Error(`not coastlines of version ${VERSION}`);
  }
  let at = MAGIC.length + 1;
  const unsigned = () => {
    for (let value = 0, shift = 0; at < bytes.length; shift += 7) {
      value |= (bytes[at] & 127) << shift;
      if (bytes[at++] < 128) return value;
    }
    throw new Error('the coastlines are cut short');
  };
  const signed = () => {
    const value = unsigned();
    return (value >>> 1) ^ -(value & 1);
  };
  const stepsPerDeg = unsigned();
  let [east, north] = [0, 0];
  return Array.from({ length: unsigned() }, () => {
    const vectors = new Float32Array(3 * unsigned());
    const cuts = [];
    for (let i = 0; i < vectors.length; i += 3) {
      east += signed();
      north += signed();
      vectors.set(toVector({ latitude: north / stepsPerDeg, longitude: east / stepsPerDeg }), i);
      if (Math.abs(east) === 180 * stepsPerDeg) cuts.push(i);
    }
    return { vectors, cuts, ...bounds(vectors) };
  });
}

/** @param {Float32Array} vectors @returns {{centre: Vector, radiusKm: number}} */
function bounds(vectors) {
  const sum = [0, 0, 0];
  vectors.forEach((value, i) => (sum[i % 3] += value));
  const [x, y, z] = sum.map((value) => value / Math.hypot(...sum));
  let chord = 0;
  for (let i = 0; i < vectors.length; i += 3) chord = Math.max(chord, (vectors[i] - x) ** 2 + (vectors[i + 1] - y) ** 2 + (vectors[i + 2] - z) ** 2);
  return { centre: [x, y, z], radiusKm: 2 * EARTH_RADIUS_KM * Math.asin(Math.min(1, Math.sqrt(chord) / 2)) };
}

/**
 * Projects a ring with as few points as a map needs: none if it is out of view or under a pixel, and fewer the further it strays.
 * A ring around the antipode turns inside out in this projection, and `outside` then says that it encloses the rest of the disc.
 * @param {Ring} ring @param {Projection} projection @param {number} reachKm from the map's centre to its corner @param {number} kmPerPx
 */
export function outline({ vectors, cuts, centre, radiusKm }, projection, reachKm, kmPerPx) {
  /** @type {[number, number][]} */
  const points = [];
  /** The indices of the points that lie on the date line. An edge between two of them is no shore. @type {Set<number>} */
  const cut = new Set();
  const awayKm = Math.hypot(...projection.forwardVector(...centre));
  if (awayKm - radiusKm > reachKm || radiusKm < 0.7 * kmPerPx) return { points, cut, outside: false };
  let last = projection.forwardVector(vectors[0], vectors[1], vectors[2]);
  for (let i = 3; i <= vectors.length; i += 3) {
    const k = i % vectors.length;
    const point = projection.forwardVector(vectors[k], vectors[k + 1], vectors[k + 2]);
    const km = Math.sqrt(point[0] ** 2 + point[1] ** 2);
    const stepKm = Math.sqrt((point[0] - last[0]) ** 2 + (point[1] - last[1]) ** 2);
    const isCut = cuts.includes(k);
    if (k > 0 && !isCut && stepKm < Math.max(kmPerPx, 0.1 * (km - reachKm))) continue;
    if (km > 0.9 * HALF_WAY_KM) points.push(...alongRim(last, point));
    if (isCut) cut.add(points.length);
    points.push(point);
    last = point;
  }
  if (awayKm + radiusKm < HALF_WAY_KM) return { points, cut, outside: false };
  const area = points.reduce((sum, [x, y], i) => sum + x * points[(i + 1) % points.length][1] - y * points[(i + 1) % points.length][0], 0);
  return { points, cut, outside: area > 0 };
}

/**
 * Returns points between two that lie near the antipode, where a short step on the Earth is a long arc on the map.
 * @param {[number, number]} from @param {[number, number]} to @returns {[number, number][]}
 */
function alongRim(from, to) {
  const start = Math.atan2(from[1], from[0]);
  const turn = Math.atan2(from[0] * to[1] - from[1] * to[0], from[0] * to[0] + from[1] * to[1]);
  const steps = Math.ceil(Math.abs(turn) / 0.05);
  return Array.from({ length: Math.max(0, steps - 1) }, (_, i) => {
    const share = (i + 1) / steps;
    const km = Math.hypot(...from) * (1 - share) + Math.hypot(...to) * share;
    return [km * Math.cos(start + turn * share), km * Math.sin(start + turn * share)];
  });
}
