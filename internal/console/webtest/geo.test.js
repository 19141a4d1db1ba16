import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';

import { decodeCoast, outline } from '../web/lib/coast.js';
import { centroid, course, ellipse, extent, greatCircle, HALF_WAY_KM, Projection } from '../web/lib/geo.js';

const KM_PER_DEG = 111.19493;
const at = (latitude, longitude) => ({ latitude, longitude });
const near = (got, want, within) => assert.ok(Math.abs(got - want) <= within, `got ${got}, want ${want} within ${within}`);

test('courses along the equator, over the date line and over a pole', () => {
  for (const [from, to, degrees, azimuthDeg] of [
    [at(0, 10), at(0, 100), 90, 90],
    [at(0, -179), at(0, 179), 2, 270],
    [at(-80, 30), at(-80, -150), 20, 180],
    [at(0, 0), at(45, 90), 90, 45],
  ]) {
    near(course(from, to).distanceKm, degrees * KM_PER_DEG, 0.01);
    near(course(from, to).azimuthDeg, azimuthDeg, 1e-6);
  }
});

test('the projection is undone by its inverse, anywhere', () => {
  for (const centre of [at(23.5, 45.5), at(90, 0), at(-90, 77), at(-17, 180)]) {
    const projection = new Projection(centre);
    for (const [east, north] of [[0, 0], [0.002, -0.001], [-900, 400], [12000, -15000]]) {
      const [e, n] = projection.forward(projection.inverse(east, north));
      near(Math.hypot(e - east, n - north), 0, 1e-6);
    }
  }
});

test('a great circle that starts eastward at 60°N meets the equator a quarter of the way round', () => {
  const end = greatCircle(at(60, 170), 90, HALF_WAY_KM / 2).at(-1);
  near(end.latitude, 0, 1e-9);
  near(end.longitude, -100, 1e-9);
});

test('an ellipse has its half axes along and across its azimuth', () => {
  const centre = at(78, -179.9);
  const points = ellipse(centre, 80, 20, 30).map((point) => course(centre, point));
  for (const [i, km, azimuthDeg] of [[0, 80, 30], [18, 20, 120], [36, 80, 210], [54, 20, 300], [72, 80, 30]]) {
    near(points[i].distanceKm, km, 1e-6);
    near(points[i].azimuthDeg, azimuthDeg, 1e-6);
  }
});

test('places on both sides of the date line, or around a pole, lie close together', () => {
  const { centre, widthKm, heightKm } = extent([at(0, 179), at(0, 179.1), at(0, -179)]);
  near(Math.abs(centre.longitude), 180, 1e-6);
  near(widthKm, 2 * KM_PER_DEG, 0.01);
  near(heightKm, 0, 1e-6);
  near(centroid([at(89, 0), at(89, 120), at(89, -120)]).latitude, 90, 1e-6);
});

const file = readFileSync(new URL('../web/coast.bin', import.meta.url));
const rings = decodeCoast(file);

/** Applies the even-odd rule at the centre of a map, as the canvas does. */
function isLand(centre, reachKm) {
  let land = false;
  for (const ring of rings) {
    const { points, outside } = outline(ring, new Projection(centre), reachKm, reachKm / 300);
    land = land !== outside;
    points.forEach(([x0, y0], i) => {
      const [x1, y1] = points[(i + 1) % points.length];
      if (y0 > 0 !== y1 > 0 && x0 - (y0 * (x1 - x0)) / (y1 - y0) > 0) land = !land;
    });
  }
  return land;
}

test('the map fills the land and not the sea, whatever lies at the antipode', () => {
  for (const [name, centre, land] of [
    ['Riyadh', at(24.6, 46.7), true],
    ['the Red Sea', at(20, 38.7), false],
    ['the Caspian Sea', at(39, 51), false],
    ['the South Pole', at(-90, 0), true],
    ['the North Pole, opposite Antarctica', at(90, 0), false],
    ['Argentina, opposite China', at(-32, -63), true],
    ['the South Pacific, opposite Arabia', at(-24.6, -133.3), false],
    ['Chukotka, east of the date line', at(67, -178), true],
  ]) {
    for (const reachKm of [100, HALF_WAY_KM]) assert.equal(isLand(centre, reachKm), land, `${name}, to ${reachKm} km`);
  }
});

test('small islands with stations are there', () => {
  assert.ok(isLand(at(-7.95, -14.36), 50), 'Ascension');
  assert.ok(isLand(at(16.72, -62.18), 50), 'Montserrat');
});

test('the coastlines are small, and a damaged file is refused', () => {
  assert.ok(file.length < 300_000);
  assert.throws(() => decodeCoast(file.subarray(0, 1000)), /cut short/);
  assert.throws(() => decodeCoast(Buffer.from('404 page not found')), /not coastlines/);
});
