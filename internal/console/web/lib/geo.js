// Geometry on a sphere. Points are unit vectors, so the date line and the poles are nothing special.

/** @import { Place } from './types.js' */

/** @typedef {[number, number, number]} Vector */

export const EARTH_RADIUS_KM = 6371;
export const HALF_WAY_KM = Math.PI * EARTH_RADIUS_KM;
export const KM_PER_DEG = HALF_WAY_KM / 180;
const RADIANS = Math.PI / 180;

/** @template {Partial<Place>} T @param {T} thing @returns {thing is T & Place} */
export function isPlaced(thing) {
  return Number.isFinite(thing.latitude) && Number.isFinite(thing.longitude);
}

/** @param {Place} place @returns {Vector} */
export function toVector({ latitude, longitude }) {
  const across = Math.cos(latitude * RADIANS);
  return [across * Math.cos(longitude * RADIANS), across * Math.sin(longitude * RADIANS), Math.sin(latitude * RADIANS)];
}

/** @param {number[]} vector of any length @returns {Place} */
export function toPlace([x, y, z]) {
  return { latitude: Math.atan2(z, Math.hypot(x, y)) / RADIANS, longitude: Math.atan2(y, x) / RADIANS };
}

/** The azimuthal equidistant projection, in km east and north: distances and directions from its centre are true. */
export class Projection {
  /** @param {Place} centre */
  constructor(centre) {
    this.centre = centre;
    this.up = toVector(centre);
    this.east = toVector({ latitude: 0, longitude: centre.longitude + 90 });
    this.north = toVector({ latitude: centre.latitude + 90, longitude: centre.longitude });
  }

  /** @param {Place} place */
  forward(place) {
    return this.forwardVector(...toVector(place));
  }

  /** @param {number} x @param {number} y @param {number} z @returns {[number, number]} */
  forwardVector(x, y, z) {
    const { east, north, up } = this;
    const e = x * east[0] + y * east[1];
    const n = x * north[0] + y * north[1] + z * north[2];
    const sine = Math.sqrt(e * e + n * n);
    const km = EARTH_RADIUS_KM * Math.atan2(sine, x * up[0] + y * up[1] + z * up[2]);
    return sine === 0 ? [0, km] : [(e * km) / sine, (n * km) / sine];
  }

  /** @param {number} eastKm @param {number} northKm */
  inverse(eastKm, northKm) {
    const km = Math.hypot(eastKm, northKm);
    const across = km === 0 ? 0 : Math.sin(km / EARTH_RADIUS_KM) / km;
    return toPlace(this.up.map((up, i) => up * Math.cos(km / EARTH_RADIUS_KM) + across * (eastKm * this.east[i] + northKm * this.north[i])));
  }
}

/** Returns the great circle's length, and its direction at the start. @param {Place} from @param {Place} to */
export function course(from, to) {
  const [east, north] = new Projection(from).forward(to);
  return { distanceKm: Math.hypot(east, north), azimuthDeg: (Math.atan2(east, north) / RADIANS + 360) % 360 };
}

/** Returns points along a great circle, both ends included. @param {Place} from @param {number} azimuthDeg @param {number} lengthKm */
export function greatCircle(from, azimuthDeg, lengthKm) {
  const local = new Projection(from);
  const steps = Math.max(8, Math.ceil(lengthKm / 100));
  return Array.from({ length: steps + 1 }, (_, i) => {
    const km = (lengthKm * i) / steps;
    return local.inverse(km * Math.sin(azimuthDeg * RADIANS), km * Math.cos(azimuthDeg * RADIANS));
  });
}

/**
 * Returns the closed outline of an ellipse with these half axes, from the end of the major one.
 * @param {Place} centre @param {number} majorKm @param {number} minorKm @param {number} azimuthDeg of the major axis
 */
export function ellipse(centre, majorKm, minorKm, azimuthDeg) {
  const local = new Projection(centre);
  const [sin, cos] = [Math.sin(azimuthDeg * RADIANS), Math.cos(azimuthDeg * RADIANS)];
  return Array.from({ length: 73 }, (_, i) => {
    const [along, across] = [majorKm * Math.cos(5 * i * RADIANS), minorKm * Math.sin(5 * i * RADIANS)];
    return local.inverse(along * sin + across * cos, along * cos - across * sin);
  });
}

/** Returns the mean of some places. @param {Place[]} places at least one */
export function centroid(places) {
  return toPlace(places.map(toVector).reduce((sum, v) => [sum[0] + v[0], sum[1] + v[1], sum[2] + v[2]]));
}

/**
 * Returns the middle of the box around some places, and the box's size.
 * @param {Place[]} places at least one
 */
export function extent(places) {
  /** @param {Projection} local */
  const bounds = (local) => {
    const points = places.map((place) => local.forward(place));
    return [0, 1].map((axis) => points.reduce(([low, high], p) => [Math.min(low, p[axis]), Math.max(high, p[axis])], [Infinity, -Infinity]));
  };
  const first = new Projection(centroid(places));
  const [east, north] = bounds(first).map(([low, high]) => (low + high) / 2);
  const centre = first.inverse(east, north);
  const [widthKm, heightKm] = bounds(new Projection(centre)).map(([low, high]) => 2 * Math.max(-low, high));
  return { centre, widthKm, heightKm };
}
