import assert from 'node:assert/strict';
import { test } from 'node:test';

import { parseDateTime, parseTimeNear } from '../web/lib/parse.js';

const at = (time) => Date.parse(time) / 1000;

test('a time is read as UTC, however it is typed', () => {
  for (const text of ['2026-05-01 12:30', ' 2026-05-01T12:30:00Z ', '2026/5/1  12:30:00.0 UTC', '2026-05-01t12:30:00,0z']) {
    assert.equal(parseDateTime(text), at('2026-05-01T12:30:00Z'), text);
  }
  assert.equal(parseDateTime('2024-02-29'), at('2024-02-29T00:00:00Z'));
});

test('what is no time is refused, and not moved to another day or zone', () => {
  for (const text of ['', 'today', '2026-02-30', '2026-13-01', '0026-05-01', '01/05/2026', '2026-05-01 24:00', '2026-05-01 12:60', '2026-05-01T12:30:00+03:00']) {
    assert.equal(parseDateTime(text), undefined, text);
  }
});

test('a time of day takes the nearer side of midnight', () => {
  assert.equal(parseTimeNear('23:59:59.5', at('2026-05-02T00:00:01Z')), at('2026-05-01T23:59:59.5Z'));
  assert.equal(parseTimeNear('0:00:00.25', at('2026-05-01T23:59:59Z')), at('2026-05-02T00:00:00.25Z'));
  assert.equal(parseTimeNear('12:3', 0), undefined);
});
