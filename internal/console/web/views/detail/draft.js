// What a user has changed of a pick and not yet sent.

import { fixed, iso, seconds, signed } from '../../lib/format.js';

/** @import { PickMessage } from '../../lib/types.js' */
/** @import { Steering } from './types.js' */

/**
 * It holds only the fields that were touched, so the others follow new revisions.
 * @typedef {{timeS?: number, time_error_s?: number, phase?: string, polarity?: string, steering?: Steering}} Draft
 */

/** Times are sent to the millisecond. */
const SAME_TIME_S = 0.0005;
/** An onset that moves further than this has another first motion. */
const SAME_MOTION_S = 0.05;

/** Returns the polarity that a correction would have. @param {PickMessage} pick @param {Draft} draft */
export function polarityOf(pick, { timeS = seconds(pick.time), polarity }) {
  return polarity ?? (Math.abs(timeS - seconds(pick.time)) > SAME_MOTION_S ? '' : (pick.polarity ?? ''));
}

/**
 * Returns the fields of a correction: those of the draft that differ from the pick.
 * The daemon drops the error and the polarity of an onset that has moved, so with a new time they are sent even if they are the same.
 * @param {PickMessage} pick @param {Draft} draft
 */
export function corrections(pick, draft) {
  const { timeS, time_error_s, phase, steering } = draft;
  const moved = timeS !== undefined && Math.abs(timeS - seconds(pick.time)) > SAME_TIME_S;
  /** @type {Record<string, string | number>} */
  const changes = moved ? { time: iso(timeS) } : {};
  if (time_error_s !== undefined && (moved || time_error_s !== pick.time_error_s)) changes.time_error_s = time_error_s;
  if (phase !== undefined && phase !== (pick.phase ?? '')) changes.phase = phase;
  if (moved || polarityOf(pick, draft) !== (pick.polarity ?? '')) changes.polarity = polarityOf(pick, draft);
  if (steering && (steering.backazimuth_deg !== pick.backazimuth_deg || steering.slowness_s_km !== pick.slowness_s_km)) Object.assign(changes, steering);
  return changes;
}

/** Says in words what a revision changed. @param {PickMessage} pick @param {PickMessage} before */
export function differences(pick, before) {
  const movedS = seconds(pick.time) - seconds(before.time);
  return [
    Math.abs(movedS) > SAME_TIME_S && `time ${signed(movedS, 3, 's')}`,
    pick.time_error_s !== before.time_error_s && pick.time_error_s !== undefined && `error ${fixed(pick.time_error_s, 3, 's')}`,
    pick.phase !== before.phase && `${before.phase ?? 'no phase'} → ${pick.phase ?? 'no phase'}`,
    pick.polarity !== before.polarity && `polarity ${pick.polarity ?? 'removed'}`,
    pick.backazimuth_deg !== before.backazimuth_deg && pick.backazimuth_deg !== undefined && `from ${fixed(pick.backazimuth_deg, 1)}°`,
    pick.slowness_s_km !== before.slowness_s_km && fixed(pick.slowness_s_km, 3, 's/km'),
  ].filter(Boolean).join(', ');
}
