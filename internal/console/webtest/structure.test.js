import assert from 'node:assert/strict';
import { test } from 'node:test';

import { Store } from '../web/lib/store.js';
import { Feed, REST_MS, RETRY_MS } from '../web/views/structure/feed.js';
import { chooseFits } from '../web/views/structure/fit.js';
import { arrange, nearest, withError } from '../web/views/structure/words.js';

const result = (site) => ({ type: 'result', id: site, site, kind: 'rf' });

/** Starts a feed of XX.A on a clock that the test turns. */
function start(t, load) {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  t.mock.method(performance, 'now', () => 0);
  globalThis.requestAnimationFrame = (work) => work();
  const [store, ends] = [new Store(), []];
  const feed = new Feed(store, { concerns: (station) => station === 'XX.A', load, onEnd: (trouble) => ends.push(trouble) });
  const pass = async (ms) => {
    await new Promise(setImmediate);
    t.mock.timers.tick(ms);
    await new Promise(setImmediate);
    return ends.length;
  };
  return { store, feed, ends, pass };
}

test('a thousand results cost two more loads, and another station’s none', async (t) => {
  const { store, feed, pass } = start(t, async () => {});
  store.connected = true;
  store.subscribe(() => assert.fail('the other views were told'));
  store.add(Array.from({ length: 1000 }, () => result('XX.A')));
  assert.equal(await pass(REST_MS - 1), 1);
  assert.equal(await pass(1), 2);
  store.add([result('XX.B'), { type: 'window', id: 'w', site: 'XX.A' }]);
  assert.equal(await pass(RETRY_MS - 1), 2);
  assert.equal(await pass(1), 3, 'the counts follow the last result');
  assert.equal(await pass(10 * RETRY_MS), 3);
  store.add([result('XX.A')]);
  assert.equal(await pass(0), 4);
  store.add([result('XX.A')]);
  feed.stop();
  assert.equal(await pass(10 * RETRY_MS), 4);
});

test('a load that failed is tried again, but waits for a stream that is down', async (t) => {
  const { store, ends, pass } = start(t, () => Promise.reject(new Error('the bus is away')));
  store.connected = true;
  assert.equal(await pass(RETRY_MS), 2);
  store.connected = false;
  assert.equal(await pass(RETRY_MS), 2);
  store.notify('resumed');
  assert.equal(await pass(0), 3);
  assert.equal(ends[2], 'the bus is away');
});

test('a peak that is no Moho is not ranked among the Mohos', () => {
  const stations = [
    { station: 'XX.A', accepted: 0 },
    { station: 'XX.B', accepted: 3, hk: { h_km: 60, vp_vs: 2, resolved: false } },
    { station: 'XX.C', accepted: 9, hk: { h_km: 31, vp_vs: 1.8, resolved: true } },
    { station: 'YY.D', accepted: 7, hk: { h_km: 42, vp_vs: 1.7, resolved: true } },
  ];
  const listed = (filter, order) => arrange(stations, filter, order).map(({ station }) => station[3]).join('');
  assert.deepEqual(['thickness', 'ratio', 'accepted', 'doubt', 'constructor'].map((order) => listed('', order)), ['DCAB', 'CDAB', 'CDBA', 'BACD', 'ABCD']);
  assert.deepEqual(['resolved', 'unres', 'xx* resolved', '[('].map((filter) => listed(filter, 'name')), ['CD', 'B', 'C', '']);
});

test('each phase is shown at the Gaussian that is nearest the chosen one', () => {
  const kinds = [['P', 2.5], ['P', 1], ['S', 1]].map(([phase, gauss]) => ({ phase, gauss }));
  assert.deepEqual([nearest(kinds, 'P', 1), nearest(kinds, 'P', 5), nearest(kinds, 'S', 2.5), nearest([], 'S', 1)], [kinds[1], kinds[0], kinds[2], undefined]);
  assert.deepEqual(chooseFits(kinds, 2.5), [kinds[0], kinds[2]]);
});

test('an error is given only if it is known, and never as nothing', () => {
  assert.equal(withError(1.76, 0.003, 2), '1.76 ± 0.01');
  assert.deepEqual([withError(40.24, 0.76, 1, 'km'), withError(40.24, undefined, 1, 'km'), withError(undefined, 1, 1)], ['40.2 ± 0.8 km', '40.2 km', '–']);
});
