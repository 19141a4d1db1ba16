// Decides which events deserve a sound: each earthquake once, when it first reaches the chosen size.

import { seconds } from '../lib/format.js';
import { course } from '../lib/geo.js';
import { isEarthquake } from '../lib/revisions.js';

/** @import { EventMessage } from '../lib/types.js' */

/** The size of an event that has no magnitude. As a threshold, it lets every event sound. */
export const ANY_SIZE = -99;
/** An origin longer than this before the newest data is no news. */
const NEWS_S = 1800;
const KEPT = 2000;
// Two sites report one earthquake before `same_as` says so. An array's origin can be this far off.
const TWIN_S = 20;
const TWIN_KM = 300;

export class Alarm {
  /** The largest size that each event has had while it counted. @type {Map<string, {event: EventMessage, timeS: number, size: number}>} */
  #seen = new Map();
  /** The first data time that the page knew. @type {number | undefined} */
  #sinceS;

  /**
   * Notes an event, and reports whether it should sound. It must see all events, also the backlog and while the sound is off.
   * @param {EventMessage} event @param {number} threshold @param {number | undefined} nowS the data time
   * @param {boolean} [backlog] whether it comes as the recent past, which sounds only for what the page missed while it was cut off
   */
  hears(event, threshold, nowS, backlog = false) {
    this.#sinceS ??= nowS;
    const [size, timeS] = [event.magnitude ?? ANY_SIZE, seconds(event.time)];
    const before = this.#seen.get(event.id)?.size ?? -Infinity;
    this.#seen.set(event.id, { event, timeS, size: isEarthquake(event) ? Math.max(size, before) : before });
    if (this.#seen.size > KEPT) this.#seen.delete(this.#seen.keys().next().value ?? '');
    // What lies far ahead is from before a drill took the time back.
    if (backlog && !(seconds(event.known_at) > (this.#sinceS ?? Infinity) && timeS - (nowS ?? timeS) < NEWS_S)) return false;
    if (!isEarthquake(event) || size < threshold || before >= threshold || (nowS ?? timeS) - timeS > NEWS_S) return false;
    return ![...this.#seen.values()].some((other) => other.size >= threshold && (other.event.same_as === event.id
      || (other.event.site !== event.site && Math.abs(other.timeS - timeS) < TWIN_S && course(event, other.event).distanceKm < TWIN_KM)));
  }
}
