import assert from 'node:assert/strict';
import { test } from 'node:test';

import { iso } from '../web/lib/format.js';
import { Freshness } from '../web/lib/freshness.js';
import { LIMITS, Store } from '../web/lib/store.js';
import { KEPT_S, SiteStream } from '../web/lib/stream.js';

const pick = (id, more) => ({ type: 'pick', id, author: 'daemon', revision: 1, site: 'XX.A', time: iso(0), ...more });
const piece = (startS) => ({ type: 'trace', site: 'AR', time: iso(startS), step_s: 0.5, rows: [{ name: 'Z', min: [-1, -2], max: [1, 2] }] });

test('the same revision wins in any order, and copies are no news', () => {
  const revisions = [['daemon', 9], ['worker', 3], ['manual', 1], ['manual', 2]].map(([author, revision]) => pick('p', { author, revision }));
  for (const order of [[0, 1, 2, 3], [3, 2, 1, 0], [2, 0, 3, 1]]) {
    const store = new Store();
    store.add(order.map((i) => revisions[i]));
    assert.equal(store.picks.get('p'), revisions[3]);
    store.subscribe(() => assert.fail('told of a copy'));
    store.add([...revisions, { type: 'window', id: 'w' }, { type: 'constructor', id: 'c' }], true);
  }
});

test('a swarm fills its share of the picks, and leaves the array its own', () => {
  const store = new Store();
  store.add([pick('array', { slowness_s_km: 0.12 })]);
  store.add(Array.from({ length: 2 * LIMITS.pick }, (_, i) => pick(`station ${i}`)));
  assert.equal(store.picks.size, LIMITS.pick + 1);
  assert.ok(store.picks.has('array') && store.picks.has(`station ${2 * LIMITS.pick - 1}`) && !store.picks.has('station 0'));
});

test('a stream keeps its last minutes, takes its past again without doubling it, and follows a drill back in time', () => {
  const stream = new SiteStream();
  for (let startS = 0; startS < 3000; startS++) stream.add(piece(startS));
  assert.ok(stream.pieces.length >= KEPT_S && stream.pieces.length < 1.1 * KEPT_S);
  for (let startS = 2990; startS < 3005; startS++) stream.add(piece(startS));
  assert.equal(stream.rows(2980).get('Z').length, 25);
  stream.add(piece(100));
  assert.deepEqual([stream.pieces.length, stream.endS], [1, 101]);
});

/** Plays a site whose data come at these seconds of the clock, and returns when it is first called stalled. */
function stalledAt(arrivalsS) {
  const freshness = new Freshness();
  for (let nowS = 0; ; nowS++) {
    const lastS = arrivalsS.findLast((arrivalS) => arrivalS <= nowS);
    freshness.update([{ site: 'A', data_time: iso(lastS), age_s: nowS - lastS }]);
    if (nowS > arrivalsS.at(-1) && freshness.of(['A'])[0].stalled) return nowS - arrivalsS.at(-1);
  }
}

test('a site has stalled after a time that suits the length of its records', () => {
  const every = (stepS, startS = 0) => Array.from({ length: 10 }, (_, i) => startS + i * stepS);
  assert.equal(stalledAt([0]), 61);
  assert.equal(stalledAt(every(2)), 16);
  assert.equal(stalledAt(every(101)), 301);
  assert.equal(stalledAt([...every(2), ...every(2, 500)]), 16, 'one outage is not its rhythm');
});

test('data time is not set by a site that stopped before a drill, or by a runaway clock', () => {
  const freshness = new Freshness();
  const sites = [['A', 1000, 1], ['B', 1004, 2], ['C', 998, 1], ['stopped', 9e8, 500], ['runaway', 5e5, 1]];
  freshness.update(sites.map(([site, timeS, age_s]) => ({ site, data_time: iso(timeS), age_s })));
  assert.equal(freshness.dataTime(), 1004);
  assert.equal(freshness.dataTime(['stopped']), 9e8);
  assert.equal(freshness.dataTime(['unheard']), undefined);
});
