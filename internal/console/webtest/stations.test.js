import assert from 'node:assert/strict';
import { test } from 'node:test';

import { arrange } from '../web/views/stations/order.js';

const end = '2026-05-01T00:00:00Z';
const channels = [
  { channel: 'XX.AR00..HHZ', site: 'AR', end, latency_s: 2, completeness_ratio: 1 },
  { channel: 'XX.AR11..EHZ', site: 'AR', end, latency_s: 9, completeness_ratio: 0.5 },
  { channel: 'XX.LN01..HHN', site: 'XX.LN01' },
  { channel: 'XX.LN02..HHZ', site: 'XX.LN02', end, latency_s: 1, completeness_ratio: 0.9, faults: [{ fault: 'reversed' }] },
];
const stations = (filter, order) => arrange(channels, filter, order).map(({ channel }) => channel.slice(3, 7)).join(' ');

test('the worst channels come first, and one never heard of counts as bad', () => {
  assert.equal(stations('', 'faults'), 'LN02 LN01 AR00 AR11');
  assert.equal(stations('', 'latency'), 'LN01 AR11 AR00 LN02');
  assert.equal(stations('', 'completeness'), 'LN01 AR11 LN02 AR00');
});

test('every word of a filter must fit the name, the site or a fault', () => {
  assert.equal(stations('hhz', 'name'), 'AR00 LN02');
  assert.equal(stations(' ar*?hz ', 'name'), 'AR00 AR11');
  assert.equal(stations('ln REVERSED', 'name'), 'LN02');
  assert.equal(stations('hhz*ar', 'name'), '');
  assert.equal(stations('[(\\', 'name'), '');
});
