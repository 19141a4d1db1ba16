import assert from 'node:assert/strict';
import { test } from 'node:test';

import { parameters } from '../web/views/history/search.js';

const setup = {
  sites: [
    { name: 'AR', kind: 'array', stations: ['XX.AR00'] },
    { name: 'LN', kind: 'network', stations: ['XX.LN01', 'XX.LN02'] },
    { name: 'XX.LN01', kind: 'station', stations: ['XX.LN01'] },
  ],
};
const search = (query) => parameters(new URLSearchParams(query), setup);

test('a date alone means the whole day', () => {
  const { from, to } = search('from=2026-05-01&to=2026-05-01');
  assert.deepEqual([from, to], ['2026-05-01T00:00:00.000Z', '2026-05-02T00:00:00.000Z']);
  assert.equal(search('to=2026-05-01 00:00').to, '2026-05-01T00:00:00.000Z');
});

test('a time that cannot be read is named', () => {
  assert.throws(() => search('from=yesterday'), /From is “yesterday”/);
});

test('a network has its stations’ picks, and a station its network’s events', () => {
  assert.equal(search('type=pick&site=ln, ar').site, 'XX.LN01,XX.LN02,AR');
  assert.equal(search('site=XX.LN01').site, 'XX.LN01,LN');
  assert.equal(search('site=Gone').site, 'Gone');
});
