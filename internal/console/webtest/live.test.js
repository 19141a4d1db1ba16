import assert from 'node:assert/strict';
import { test } from 'node:test';

import { iso } from '../web/lib/format.js';
import { Store } from '../web/lib/store.js';
import { focuses, matching } from '../web/views/live/focus.js';
import { eventsOf, foldRuns } from '../web/views/live/model.js';
import { fullScale, tracesAt } from '../web/views/live/traces.js';
import { trust } from '../web/views/live/trust.js';

const station = (name) => ({ name, kind: 'station', stations: [name] });

test('every station can be watched, and a large network in even pages', () => {
  const names = Array.from({ length: 40 }, (_, i) => `XX.S${i}`);
  const all = focuses({ sites: [{ name: 'AR', kind: 'array' }, { name: 'LN', kind: 'network', stations: names }, ...[...names, 'YY.FAR'].map(station)] });
  assert.deepEqual(all.slice(0, 5).map(({ label, traces }) => [label, traces.length]), [['AR', 1], ['LN 1/3', 14], ['LN 2/3', 14], ['LN 3/3', 12], ['Other stations', 1]]);
  assert.equal(all.length, 5 + 41);
  assert.equal(focuses({ sites: [station('YY.FAR')] })[0].name, 'All stations');
  assert.deepEqual(focuses({ sites: [] }), []);
});

test('a filter finds a site by its name, and an array by its element', () => {
  const all = focuses({ sites: [{ name: 'AR', kind: 'array', stations: ['XX.AR01'] }, ...['XX.S10', 'XX.S1', 'YY.S1'].map(station)] });
  const found = (filter) => matching(all, filter).map(({ name }) => name);
  assert.deepEqual([' xx.s1', 's1 yy', 'ar01', 'zz'].map(found), [['XX.S1', 'XX.S10'], ['YY.S1'], ['AR'], []]);
  assert.deepEqual(matching(all, ''), all);
});

test('a swarm is folded to its newest, largest and tagged events, unless it is the site watched', () => {
  const swarm = [0.5, 0.7, 2.1, 0.3, 1.5, 0.4].map((magnitude, i) => ({ id: `s${i}`, site: 'LN', method: 'network', magnitude }));
  const events = [...swarm, { id: 'regional', site: 'AR', method: 'array' }].map((message) => ({ message }));
  const listed = (site) => foldRuns(events, site, ({ id }) => id === 's4').map(({ event, more }) => `${event.id}+${more}`);
  assert.deepEqual(listed('AR'), ['s0+0', 's2+0', 's4+3', 'regional+0']);
  assert.equal(listed('LN').length, 7);
});

test('earthquakes are listed once, the newest first, without those from after a drill', () => {
  const store = new Store();
  store.setStatus({ now: iso(2e9), sites: [{ site: 'AR', data_time: iso(1000), age_s: 0 }] });
  store.add([['a', 100], ['b', 900], ['twin', 901, { same_as: 'b' }], ['wrong', 950, { withdrawn: true }], ['last night', 2e9]]
    .map(([id, timeS, more]) => ({ type: 'event', id, author: 'daemon', revision: 1, time: iso(timeS), ...more })));
  assert.deepEqual(eventsOf(store).map(({ message }) => message.id), ['b', 'a']);
});

test('traces are scaled to their peak, within bounds set by their noise', () => {
  const noise = Array.from({ length: 20 }, () => 10);
  assert.deepEqual([noise, [...noise, 260], [...noise, 9e5], [0, 0, 0, 0, 4], []].map((levels) => fullScale([levels]).full), [50, 300, 1000, 5, 1]);
});

test('a large event that lasts is held by the scale, and does not become a block', () => {
  const coda = Array.from({ length: 120 }, (_, i) => 9000 / (1 + i / 30));
  assert.equal(fullScale([[...Array(180).fill(10), ...coda]]).full, 10_000);
});

test('a point on the traces opens its station at its time', () => {
  const moment = { focus: { kind: 'group', traces: ['XX.A', 'XX.B'] }, endS: 1e9, spanS: 400 };
  const at = (x, y) => tracesAt({ width: 502, height: 226 }, moment, x, y)?.href; // a second to a pixel, and 100 pixels to a row
  assert.deepEqual([at(482, 50), at(382, 150)], [`#/traces/XX.A?time=${iso(1e9)}`, `#/traces/XX.B?time=${iso(1e9 - 100)}`]);
  assert.deepEqual([at(20, 50), at(300, 1), at(300, 220)], [undefined, undefined, undefined]);
});

test('trust follows the faults, and is unknown without a connection', () => {
  const store = new Store();
  const verdict = (ageS, faulty) => {
    store.setStatus({ now: iso(0), bus_connected: true, sites: [{ site: 'AR', data_time: iso(0), age_s: ageS }] });
    store.channels = [0, 1, 2, 3].map((i) => ({ channel: `XX.AR0${i}..BHZ`, site: 'AR', end: iso(0), faults: i < faulty ? [{ fault: 'dead' }] : [] }));
    return trust(store, { members: ['AR'] });
  };
  assert.deepEqual([verdict(1, 0), verdict(1, 1), verdict(1, 3), verdict(90, 0)].map((got) => got.verdict), ['Healthy', 'Degraded', 'Poor', 'Stalled']);
  assert.equal(verdict(1, 1).detail, '3 of 4 channels good · AR00.BHZ dead');
  assert.equal(trust(store, { members: ['unheard'] }).verdict, 'No data');
  store.setStatus({ ...store.status, unreachable: [{ daemon: 'north', sites: ['AR'] }] });
  assert.equal(trust(store, { members: ['AR'] }).verdict, 'Unreachable');
  store.setLost();
  assert.equal(trust(store, { members: ['AR'] }).verdict, 'Unknown');
});
