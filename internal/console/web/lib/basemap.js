// Land, sea, the graticule and the scale bar, kept as a picture until the view or the theme changes.

import { line, marker, text } from './canvas.js';
import { decodeCoast, outline } from './coast.js';
import { significant } from './format.js';
import { HALF_WAY_KM, KM_PER_DEG } from './geo.js';
import { trace } from './scene.js';
import { roundUp } from './ticks.js';

/** @import { Pen } from './canvas.js' */
/** @import { Ring } from './coast.js' */
/** @import { Viewport } from './map.js' */

/** @type {Ring[] | undefined} */
let rings;
/** @type {Promise<void> | undefined} */
let loading;

/** Fetches the coastlines once. After a failure the next drawing tries again. */
function load() {
  loading ??= fetch('coast.bin')
    .then((response) => response.arrayBuffer())
    .then((bytes) => void (rings = decodeCoast(new Uint8Array(bytes))))
    .catch(() => void (loading = undefined));
  return loading;
}

export class Basemap {
  #picture = document.createElement('canvas');
  #key = '';
  #onLoad;

  /** @param {() => void} onLoad called when the coastlines have come */
  constructor(onLoad) {
    this.#onLoad = onLoad;
  }

  /** @param {Pen} pen @param {Viewport} view */
  draw(pen, view) {
    const { width, height } = pen.ctx.canvas;
    const key = JSON.stringify([view.projection.centre, view.kmPerPx, width, height, pen.colors.land, Boolean(rings)]);
    const ctx = this.#picture.getContext('2d');
    if (ctx && key !== this.#key) {
      this.#key = key;
      if (!rings) void load().then(() => rings && this.#onLoad());
      Object.assign(this.#picture, { width, height });
      ctx.scale(width / pen.width, height / pen.height);
      ctx.font = pen.ctx.font;
      for (const layer of [drawLand, drawGraticule, drawScaleBar]) layer({ ...pen, ctx }, view);
    }
    pen.ctx.drawImage(this.#picture, 0, 0, pen.width, pen.height);
  }
}

/** @param {Pen} pen @param {Viewport} view */
function drawLand(pen, { projection, kmPerPx, width, height }) {
  const { ctx, colors } = pen;
  const rimPx = HALF_WAY_KM / kmPerPx;
  const reachKm = (Math.hypot(width, height) / 2) * kmPerPx;
  marker(pen, 'circle', width / 2, height / 2, Math.min(rimPx, width + height), { fill: colors.sea });
  const [land, shore] = [new Path2D(), new Path2D()];
  let inverted = false;
  for (const ring of rings ?? []) {
    const { points, cut, outside } = outline(ring, projection, reachKm, kmPerPx);
    [...points, ...points.slice(0, 1)].forEach(([east, north], i) => {
      const [x, y] = [width / 2 + east / kmPerPx, height / 2 - north / kmPerPx];
      land[i === 0 ? 'moveTo' : 'lineTo'](x, y);
      shore[i === 0 || (cut.has(i - 1) && cut.has(i % points.length)) ? 'moveTo' : 'lineTo'](x, y);
    });
    inverted = inverted !== outside;
  }
  if (inverted) {
    land.moveTo(width / 2 + rimPx, height / 2);
    land.arc(width / 2, height / 2, rimPx, 0, 2 * Math.PI);
  }
  Object.assign(ctx, { fillStyle: colors.land, strokeStyle: colors.coast, lineWidth: 1, lineJoin: 'bevel' });
  ctx.fill(land, 'evenodd');
  ctx.stroke(shore);
}

/** @param {number} spanDeg */
function graticuleStep(spanDeg) {
  return spanDeg > 10 ? 30 : roundUp(spanDeg);
}

/** @param {number} degrees @param {string} signs the letters of the positive and the negative side */
function degreeLabel(degrees, signs) {
  const size = Number(Math.abs(degrees).toFixed(4));
  return `${size}°${size % 180 === 0 ? '' : signs[Number(degrees < 0)]}`;
}

/** @param {Pen} pen @param {Viewport} view */
function drawGraticule(pen, view) {
  const { latitude, longitude } = view.projection.centre;
  const reachDeg = ((Math.hypot(view.width, view.height) / 2) * view.kmPerPx) / KM_PER_DEG;
  const [south, north] = [Math.max(-90, latitude - reachDeg), Math.min(90, latitude + reachDeg)];
  const sine = Math.sin((reachDeg * Math.PI) / 180) / Math.cos((latitude * Math.PI) / 180);
  const halfDeg = south === -90 || north === 90 ? 180 : (Math.asin(Math.min(1, sine)) * 180) / Math.PI;
  const [west, east] = [longitude - halfDeg, longitude + halfDeg];
  const leastDeg = (70 * view.kmPerPx) / KM_PER_DEG;
  /** @param {number} from @param {number} to */
  const along = (from, to) => Array.from({ length: 181 }, (_, i) => from + ((to - from) * i) / 180);
  Object.assign(pen.ctx, { strokeStyle: pen.colors.coast, lineWidth: 1 });

  /** @param {import('./types.js').Place[]} places @param {string} label @param {0 | 1} axis the one along which the label sits at the edge */
  const draw = (places, label, axis) => {
    trace(pen, view, places);
    pen.ctx.globalAlpha = 0.28;
    pen.ctx.stroke();
    pen.ctx.globalAlpha = 1;
    const points = places.map((place) => view.px(place));
    const i = points.findIndex((point, k) => k > 0 && points[k - 1][axis] < 0 && point[axis] >= 0);
    if (i < 0) return;
    const [a, b] = [points[i - 1], points[i]];
    const at = a[1 - axis] + ((b[1 - axis] - a[1 - axis]) * -a[axis]) / (b[axis] - a[axis]);
    if (axis === 0 && at > 32 && at < view.height - 36) text(pen, label, 4, at - 7, { size: 10 });
    if (axis === 1 && at > 8 && at < view.width - 90) text(pen, label, at + 4, 9, { size: 10 });
  };
  const latitudeStep = graticuleStep(leastDeg);
  for (let i = Math.ceil(south / latitudeStep); i * latitudeStep <= north; i++) {
    draw(along(west, east).map((at) => ({ latitude: i * latitudeStep, longitude: at })), degreeLabel(i * latitudeStep, 'NS'), 0);
  }
  const longitudeStep = graticuleStep((1.3 * leastDeg * halfDeg) / Math.min(reachDeg, 180));
  for (let i = Math.ceil(west / longitudeStep); i * longitudeStep < east; i++) {
    const wrapped = ((i * longitudeStep + 540) % 360) - 180;
    draw(along(north, south).map((at) => ({ latitude: at, longitude: wrapped })), degreeLabel(wrapped, 'EW'), 1);
  }
}

/** Draws a length that is true at the map's centre. @param {Pen} pen @param {Viewport} view */
function drawScaleBar(pen, { kmPerPx, height }) {
  const km = roundUp(40 * kmPerPx);
  const [left, right, y] = [10, 10 + km / kmPerPx, height - 10];
  line(pen, left, y, right, y, pen.colors.text);
  for (const x of [left, right]) line(pen, x, y - 4, x, y + 1, pen.colors.text);
  text(pen, km < 1 ? significant(1000 * km, 1, 'm') : significant(km, 1, 'km'), left + 4, y - 9, { color: pen.colors.text, size: 10 });
}
