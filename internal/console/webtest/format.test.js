import assert from 'node:assert/strict';
import { test } from 'node:test';

import { parseRoute } from '../web/lib/address.js';
import * as format from '../web/lib/format.js';
import { linearTicks, logTicks, Scale, timeTicks } from '../web/lib/ticks.js';

const labels = (ticks) => ticks.map(({ label }) => label).join(' ');

test('times keep their microseconds, and rounding carries into the date', () => {
  assert.equal(format.seconds('1970-01-01T00:00:01.000125Z'), 1.000125);
  assert.equal(format.seconds('1969-12-31T23:59:58.5Z'), -1.5);
  assert.equal(format.dateTime('2025-12-31T23:59:59.96Z', 1), '2026-01-01 00:00:00.0');
  assert.equal(format.clock('2025-12-31T23:59:59.96Z'), '23:59:59');
});

test('what is not known is a dash, never 0 or NaN', () => {
  const texts = [format.clock(undefined), format.date('soon'), format.fixed(NaN, 1), format.bearing(undefined), format.magnitude({}), format.duration(undefined)];
  assert.deepEqual(new Set(texts), new Set([format.UNKNOWN]));
  assert.equal(format.magnitude({ magnitude: 0, magnitude_type: 'ML' }), 'ML 0.0');
});

test('signs, bearings and lengths of time', () => {
  assert.equal(format.fixed(-0.04, 1), '0.0');
  assert.equal(format.fixed(-0.26, 1, 's'), '−0.3 s');
  assert.equal(format.bearing(359.7), '0° N');
  assert.equal(format.bearing(292), '292° WNW');
  assert.equal(format.place({ latitude: -17.5, longitude: -179.25 }, 2), '17.50°S 179.25°W');
  assert.deepEqual([40, 720, 10800, 3e5].map(format.duration), ['40 s', '12 min', '3 h', '3 d']);
});

test('a source above sea level has no negative depth, and an FK peak with no direction no dash', () => {
  assert.deepEqual([12.3, -0.01, -1.7].map(format.depth), ['12 km deep', '0.0 km deep', '1.7 km above sea level']);
  assert.equal(format.fkPeak({ slowness_s_km: 0.01, semblance: 0.6 }), '0.010 s/km · semblance 0.60');
});

test('amplitudes take the unit that keeps them short, also when rounding carries', () => {
  assert.deepEqual([0, 0.034, 994, 996, 12_345, 2.5e6, 4e9].map((value) => format.amplitude(value, 2, 'nm/s')), ['0 nm/s', '0.034 nm/s', '990 nm/s', '1 µm/s', '12 µm/s', '2.5 mm/s', '4000 mm/s']);
  assert.deepEqual([3e-9, 3584, 8.4e6, undefined].map((value) => format.amplitude(value, 2, 'counts')), ['3e-9 counts', '3.6k counts', '8.4M counts', format.UNKNOWN]);
});

test('ticks are round, and include the ends', () => {
  assert.equal(labels(linearTicks(0, 0.3, 3)), '0.0 0.1 0.2 0.3');
  assert.equal(labels(linearTicks(12, -7, 4)), '−5 0 5 10');
  assert.equal(labels(logTicks(0.05, 100)), '0.1 1 10 100');
  for (const end of [5, NaN, Infinity]) assert.deepEqual(linearTicks(5, end, 4), []);
});

test('ticks of time fall on round UTC times, and midnight has its date', () => {
  const midnightS = format.seconds('2009-05-19T00:00:00Z');
  assert.equal(labels(timeTicks(midnightS - 4000, midnightS + 4000, 3)), '23:00 2009-05-19 01:00');
  assert.equal(labels(timeTicks(midnightS + 1, midnightS + 41, 3)), '00:00:15 00:00:30');
  assert.equal(labels(timeTicks(midnightS + 0.1, midnightS + 1.1, 2)), '00:00:00.5 00:00:01.0');
});

test('a logarithmic scale puts the geometric mean in the middle', () => {
  const scale = new Scale(1, 100, 200, 0, true);
  assert.equal(scale.px(10), 100);
  assert.equal(scale.value(100), 10);
});

test('routes', () => {
  const { name, id, query } = parseRoute('#/pick/a%2Fb?band=1,2');
  assert.deepEqual([name, id, query.get('band')], ['pick', 'a/b', '1,2']);
  assert.equal(parseRoute('').name, 'live');
  assert.equal(parseRoute('#/event/100%').id, '100%');
});
