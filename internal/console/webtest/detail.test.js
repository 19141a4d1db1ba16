import assert from 'node:assert/strict';
import { test } from 'node:test';

import { iso } from '../web/lib/format.js';
import { Store } from '../web/lib/store.js';
import { corrections } from '../web/views/detail/draft.js';
import { planOf, sourceOf } from '../web/views/detail/plan.js';
import { Recording } from '../web/views/detail/recording.js';
import { nearestStations } from '../web/views/detail/rows.js';
import { holds, length, LONGEST_S, SHORTEST_S, toFetch, zoom } from '../web/views/detail/spans.js';
import { Subject } from '../web/views/detail/subject.js';

const T0 = 1_800_000_000;
const header = (type, id, afterS = 0) => ({ type, id, author: 'daemon', revision: 1, site: 'AR', time: iso(T0 + afterS) });
const pick = { ...header('pick', 'p'), phase: 'Pn', polarity: 'up', time_error_s: 0.1, band_hz: [1, 4], backazimuth_deg: 30, slowness_s_km: 0.12 };
const event = { ...header('event', 'e', -35), method: 'array', latitude: 25, longitude: 46, picks: ['p'] };
const tags = { ...header('efficiency', 't'), event: 'e', distance_km: 260, noise_window: [iso(T0 - 25), iso(T0 - 5)], lg_window: [iso(T0 + 37), iso(T0 + 49)] };
const setup = { sites: [{ name: 'AR', kind: 'array' }], stations: [] };

/** Stands in for the daemon, and returns the addresses that are asked for. */
function serve(t, answer) {
  const asked = [];
  t.mock.method(globalThis, 'fetch', async (address) => {
    asked.push(address);
    const body = answer(address);
    return Response.json(body ?? { error: 'none' }, { status: body ? 200 : 404 });
  });
  return asked;
}

async function until(holdsNow) {
  while (!holdsNow()) await new Promise(setImmediate);
}

test('a correction has only what differs from the pick', () => {
  assert.deepEqual(corrections(pick, { timeS: T0, phase: 'Pn', polarity: 'up', steering: { backazimuth_deg: 30, slowness_s_km: 0.12 } }), {});
  assert.deepEqual(corrections(pick, { phase: '', polarity: 'down' }), { phase: '', polarity: 'down' });
});

test('a moved onset keeps its polarity only nearby, or if the user gives it again', () => {
  assert.deepEqual(corrections(pick, { timeS: T0 + 0.02 }), { time: iso(T0 + 0.02), polarity: 'up' });
  assert.equal(corrections(pick, { timeS: T0 + 0.3 }).polarity, '');
  assert.deepEqual(corrections(pick, { timeS: T0 + 0.3, polarity: 'up', time_error_s: 0.1 }), { time: iso(T0 + 0.3), polarity: 'up', time_error_s: 0.1 });
});

test('zooming keeps a time in place, and never asks for more than the daemon gives', () => {
  assert.deepEqual(zoom([0, 100], 0.5, 20), [10, 60]);
  assert.equal(length(zoom([0, 100], 1e-9, 0)), SHORTEST_S);
  const widest = zoom([0.3, 100.3], 1e9, 7);
  assert.ok(Math.abs(length(widest) - LONGEST_S) < 1e-6);
  assert.ok(length(toFetch(widest, [5000, 5100])) <= 1800);
});

test('a pick opens on its onset, with all of its event’s windows at hand', () => {
  const plan = planOf(sourceOf(pick, null, setup), { message: pick, events: [event], picks: [pick], tags: [tags] }, setup);
  assert.ok(holds(plan.view, [T0 - 5, T0 + 10]) && length(plan.view) < 30);
  assert.ok(holds(toFetch(plan.view, plan.whole), [T0 - 25, T0 + 49]));
});

test('an outside origin with no pick is steered towards its epicentre', () => {
  const outside = { ...event, method: 'outside', picks: undefined };
  const { basis, view } = planOf(sourceOf(outside, null, setup), { message: outside, events: [outside], picks: [], tags: [{ ...tags, backazimuth_deg: 77 }] }, setup);
  assert.equal(basis.backazimuth_deg, 77);
  assert.ok(holds(view, [T0 - 25, T0 + 49]));
});

test('a record section has near stations without picks, but not at the cost of those with them', () => {
  const stations = Array.from({ length: 40 }, (_, i) => ({ id: `S${i}`, latitude: 25 + i / 100, longitude: 46 }));
  const arrivals = [30, 20, 21, 22, 23, 24, 25, 26].map((i) => ({ site: `S${i}` }));
  const network = { sites: [{ name: 'LN', kind: 'network', stations: stations.map(({ id }) => id) }], stations };
  const sites = nearestStations({ ...event, site: 'LN', arrivals }, network).map(({ site }) => site);
  assert.equal(sites.join(' '), 'S0 S1 S2 S3 S20 S21 S22 S23 S24 S25 S26 S30');
});

test('a pick that the history lacks is shown from the stream, and gains its event and revisions', async (t) => {
  serve(t, () => undefined);
  const [store, life] = [new Store(), new AbortController()];
  t.after(() => life.abort());
  store.add([pick]);
  const subject = new Subject('p', store, life.signal, () => {});
  await until(() => subject.settled);
  assert.equal(subject.message, pick);
  store.add([event]);
  store.add([tags, { ...pick, author: 'manual' }, { ...header('pick', 'far', 900) }]);
  assert.deepEqual(subject.revisions.map(({ author }) => author), ['manual', 'daemon']);
  assert.deepEqual([subject.events, subject.tags, subject.picks.length], [[event], [tags], 1]);
});

test('a pick finds the tags that have moved to a better located event', async (t) => {
  const [duplicate, better, moved] = [{ ...event, same_as: 'b' }, { ...event, id: 'b', site: 'LN', picks: [] }, { ...tags, event: 'b' }];
  serve(t, (address) => (address.endsWith('/p') ? { message: pick, events: [duplicate] } : { message: duplicate, events: [better], tags: [moved] }));
  const subject = new Subject('p', new Store(), new AbortController().signal, () => {});
  await until(() => subject.settled);
  assert.deepEqual([subject.events, subject.tags], [[duplicate, better], [moved]]);
});

test('waveforms are fetched again while they are being recorded, and then no more', async (t) => {
  let [nowS, clockMs] = [T0 + 4, 0];
  t.mock.method(performance, 'now', () => clockMs);
  const asked = serve(t, () => ({ start: iso(T0), rate_hz: 1, traces: [{ samples: Array.from({ length: 10 }, (_, i) => (T0 + i < nowS ? 1 : null)) }] }));
  const recording = new Recording('AR', () => nowS, new AbortController().signal, () => {});
  recording.want([T0, T0 + 10], {});
  await until(() => !recording.busy);
  assert.equal(recording.endS, T0 + 4);
  for (const afterS of [4, 8, 30, 40, 50]) {
    [nowS, clockMs] = [T0 + afterS, clockMs + 5000];
    recording.refresh();
    await until(() => !recording.busy);
  }
  assert.deepEqual([recording.endS, asked.length], [T0 + 10, 3]);
});
