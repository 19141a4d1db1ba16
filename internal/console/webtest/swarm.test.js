import assert from 'node:assert/strict';
import { test } from 'node:test';

import { iso } from '../web/lib/format.js';
import { Projection } from '../web/lib/geo.js';
import { Catalogue, MAX_EVENTS } from '../web/views/swarm/catalogue.js';
import { bulk, histogram, median, section } from '../web/views/swarm/stats.js';

const event = (id, timeS, more) => ({ type: 'event', id, author: 'daemon', revision: 1, site: 'LN', time: iso(timeS), ...more });

test('events are counted by class, in bins on round times', () => {
  const events = [[80, 'high'], [95, 'low'], [119.9, 'high'], [120, 'high'], [200, undefined], [201, 'low']]
    .map(([timeS, frequency_class]) => ({ timeS, event: { frequency_class } }));
  assert.deepEqual(histogram(events, 90, 200, 60), [
    { startS: 60, low: 1, high: 1, other: 0 }, { startS: 120, low: 0, high: 1, other: 0 }, { startS: 180, low: 0, high: 0, other: 1 },
  ]);
});

test('medians and ranges', () => {
  assert.deepEqual([[], [3], [10, 2, 4, 9]].map(median), [undefined, 3, 6.5]);
  assert.deepEqual(bulk([...Array.from({ length: 40 }, (_, i) => i), 900]), [0, 39]);
});

test('the section follows a dyke across the date line, despite a stray event', () => {
  const local = new Projection({ latitude: -30, longitude: 180 });
  const along = (km, azimuthDeg) => local.inverse(km * Math.sin((azimuthDeg * Math.PI) / 180), km * Math.cos((azimuthDeg * Math.PI) / 180));
  const dyke = Array.from({ length: 101 }, (_, i) => along(i / 10 - 5, 340));
  const cut = section([...dyke, along(60, 70)]);
  assert.equal(cut.azimuthDeg, 160);
  assert.ok(Math.abs(cut.alongKm(dyke[0]) - 5) < 0.1 && cut.halfKm > 5 && cut.halfKm < 7);
  assert.ok(Math.abs(section(dyke, 70).alongKm(dyke[0])) < 0.001);
  assert.equal(section([]), undefined);
});

test('the catalogue joins pages of history with live revisions, which an older answer does not undo', async (t) => {
  const catalogue = new Catalogue(() => {});
  t.mock.method(globalThis, 'fetch', async (address) => {
    if (address.includes('cursor=more')) return Response.json({ messages: [event('older', 500)] });
    catalogue.add([event('wrong', 800, { revision: 2, withdrawn: true }), event('elsewhere', 900, { site: 'AR' })]);
    return Response.json({ messages: [event('wrong', 800), event('old', 700)], next: 'more' });
  });
  await catalogue.load('LN', 600, 1000, [event('live', 990)]);
  const ids = (endS) => catalogue.until(endS).map((quake) => quake.event.id);
  assert.deepEqual(ids(1000), ['older', 'old', 'live']);
  assert.deepEqual(ids(1200), ['old', 'live']);
  assert.deepEqual([catalogue.misses(1200), catalogue.misses(100)], [false, true]);
});

test('without the history the catalogue says so, goes on live, and stays bounded', async (t) => {
  t.mock.method(globalThis, 'fetch', async () => Response.json({ error: 'the disk is full' }, { status: 500 }));
  const catalogue = new Catalogue(() => {});
  await catalogue.load('LN', 1e6, 0, []);
  assert.match(catalogue.error, /the disk is full/);
  catalogue.add(Array.from({ length: 1.2 * MAX_EVENTS }, (_, i) => event(`e${i}`, i)));
  const kept = catalogue.until(1.2 * MAX_EVENTS);
  assert.deepEqual([kept.length, kept[0].timeS, catalogue.full], [MAX_EVENTS, 0.2 * MAX_EVENTS, true]);
});
