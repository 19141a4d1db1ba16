import assert from 'node:assert/strict';
import { test } from 'node:test';

import { iso } from '../web/lib/format.js';
import { Store } from '../web/lib/store.js';
import { Alarm, ANY_SIZE } from '../web/shell/alarm.js';
import { activeAlerts, condition } from '../web/shell/condition.js';
import { backOffMs, Link, SILENCE_MS } from '../web/shell/link.js';

const NOW_S = 1e9;
const event = (id, more) => ({ type: 'event', id, author: 'daemon', revision: 1, site: 'LN', time: iso(NOW_S), known_at: iso(NOW_S), latitude: 25, longitude: 37, ...more });

test('an earthquake sounds once, when it reaches the size', () => {
  const alarm = new Alarm();
  assert.deepEqual([undefined, 1.9, 2.1, 1.8, 2.4].map((magnitude) => alarm.hears(event('a', { magnitude }), 2, NOW_S)), [false, false, true, false, false]);
  assert.ok(alarm.hears(event('the next of the swarm', { magnitude: 2, time: iso(NOW_S + 5) }), 2, NOW_S));
  assert.ok(alarm.hears(event('no magnitude'), ANY_SIZE, NOW_S));
});

test('the backlog, old origins and withdrawn events are silent', () => {
  const alarm = new Alarm();
  assert.ok(!alarm.hears(event('backlog', { magnitude: 3 }), 2, undefined, true));
  assert.ok(!alarm.hears(event('backlog', { magnitude: 3.1 }), 2, NOW_S));
  assert.ok(!alarm.hears(event('old', { magnitude: 3, time: iso(NOW_S - 7200) }), 2, NOW_S));
  assert.ok(!alarm.hears(event('withdrawn', { magnitude: 3, withdrawn: true }), 2, NOW_S));
});

test('an earthquake that came while the page was cut off sounds when it returns', () => {
  const alarm = new Alarm();
  const hears = (id, afterS) => alarm.hears(event(id, { magnitude: 3, time: iso(NOW_S + afterS), known_at: iso(NOW_S + afterS + 5) }), 2, NOW_S, true);
  assert.deepEqual([hears('before the page', -60), hears('missed', 20), hears('missed', 20), hears('before the drill', 1e8)], [false, true, false, false]);
});

test('an earthquake that two sites locate sounds once, in either order', () => {
  const [network, array] = [event('n', { magnitude: 3 }), event('a', { magnitude: 3, site: 'AR', latitude: 25.6, time: iso(NOW_S + 4) })];
  for (const events of [[network, array], [array, network], [{ ...array, same_as: 'n' }, network]]) {
    const alarm = new Alarm();
    assert.equal(events.filter((one) => alarm.hears(one, 2, NOW_S)).length, 1);
  }
});

function running(ages, { bus = true, dataS = NOW_S - 8 } = {}) {
  const store = new Store();
  store.setStatus({ now: iso(NOW_S), bus_connected: bus, sites: Object.entries(ages).map(([site, age_s]) => ({ site, age_s, data_time: iso(dataS) })) });
  return store;
}

test('each way of being stale is told apart', () => {
  const sites = [{ name: 'AR', kind: 'array' }, { name: 'LN', kind: 'network', stations: ['A', 'B'] }];
  const lost = running({ AR: 1 });
  lost.setLost();
  const starved = running({});
  starved.setStatus({ ...starved.status, now: iso(NOW_S + 90) });
  const outside = new Store();
  outside.setLost({ status: 401, message: 'this needs the token' });
  for (const [store, label, banner, stale] of [
    [running({ AR: 1, A: 1, B: 1 }), 'Live', false, false],
    [running({ AR: 1 }, { dataS: NOW_S - 7200 }), 'Data 2 h behind', false, false],
    [running({}), 'No data yet', false, false],
    [starved, 'No data', true, true],
    [running({ AR: 1, A: 90, B: 1 }), '1 site stalled', false, false],
    [running({ AR: 90, A: 1, B: 1 }), '1 site stalled', true, false],
    [running({ AR: 90, A: 90 }), 'No data', true, true],
    [running({ AR: 1 }, { bus: false }), 'Bus away', true, true],
    [lost, 'Disconnected', true, true],
    [outside, 'Not logged in', true, true],
  ]) {
    const got = condition(store, sites);
    assert.deepEqual([got.label, Boolean(got.banner), Boolean(got.stale)], [label, banner, stale]);
  }
});

test('a silent daemon is named with its sites, and does not hide another site that has stopped', () => {
  const sites = ['AR', 'BR', 'CR'].map((name) => ({ name, kind: 'array' }));
  const store = running({ AR: 90, BR: 90, CR: 1 });
  store.setStatus({ ...store.status, unreachable: [{ daemon: 'north', sites: ['AR', ...'1234567'] }] });
  assert.deepEqual(condition(store, sites), {
    tone: 'bad', label: '8 sites unreachable', stale: undefined,
    banner: 'AR, 1, 2, 3, 4, 5 and 2 more cannot be reached: the daemon north does not answer. No data are coming from BR.',
  });
  store.setStatus({ ...store.status, bus_connected: false });
  assert.equal(condition(store, sites).label, 'Bus away');
});

test('an alert shows while its swarm lasts, and not once it has ended or been left behind', () => {
  const alert = (id, agoS, active = true) => ({ ...event(id), type: 'alert', active, time: iso(NOW_S - agoS), known_at: iso(NOW_S - agoS) });
  for (const [messages, want] of [
    [[alert('new', 60)], ['new']],
    [[alert('long', 9e5), event('e')], ['long']],
    [[alert('left by a restart', 9e5)], []],
    [[alert('left by a restart', 900), alert('ended', 60, false)], []],
  ]) {
    const store = running({ A: 1 });
    store.add(messages);
    assert.deepEqual(activeAlerts(store).map(({ id }) => id), want);
  }
});

test('the wait before a new try doubles up to a limit', () => {
  assert.deepEqual([0, 1, 2, 5, 5000].map((failures) => backOffMs(failures, 1)), [500, 1000, 2000, 10_000, 10_000]);
});

test('a link gives up a silent socket, and dials until it has another', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const pass = async (ms) => {
    t.mock.timers.tick(ms);
    await new Promise(setImmediate);
  };
  const sockets = [];
  let [up, losses, frames] = [true, 0, 0];
  const link = new Link({
    dial: async () => {
      if (!up) throw new Error('refused');
      sockets.push({ CONNECTING: 0, readyState: 1, close() { this.readyState = 3; } });
      return sockets.at(-1);
    },
    onFrame: () => frames++,
    onLoss: () => losses++,
  });
  await link.open();
  for (let i = 0; i < 3; i++) {
    await pass(SILENCE_MS - 1);
    sockets[0].onmessage({ data: '{"kind": "status"}' });
  }
  assert.deepEqual([frames, losses], [3, 0]);
  up = false;
  await pass(SILENCE_MS);
  assert.deepEqual([sockets[0].readyState, losses], [3, 1]);
  await pass(500);
  assert.deepEqual([sockets.length, losses], [1, 2]);
  up = true;
  await pass(1000);
  assert.deepEqual([sockets.length, losses], [2, 2]);
});
