// One site's events over a span: fetched from the history, and kept up to date from the stream.

import { cause, get } from '../../lib/api.js';
import { iso, seconds } from '../../lib/format.js';
import { isEarthquake, outranks } from '../../lib/revisions.js';

/** @import { EventMessage, MessagePage, StoredMessage } from '../../lib/types.js' */

/** @typedef {{timeS: number, event: EventMessage}} Quake */

export const MAX_EVENTS = 10_000;
const PAGE = 2500;
/** Events come this far ahead of the traces at most, even in a fast drill. */
const AHEAD_S = 120;

export class Catalogue {
  /** Rises with every change. */
  changes = 0;
  loading = false;
  /** Whether older events were left out. */
  full = false;
  error = '';
  /** Withdrawn events stay, so that an older revision cannot bring them back. @type {Map<string, Quake>} */
  #quakes = new Map();
  /** @type {Quake[] | undefined} */
  #sorted;
  #site = '';
  #spanS = 0;
  /** The end of the span that is held. */
  #endS = -Infinity;
  #request = new AbortController();
  #onLoad;

  /** @param {() => void} onLoad */
  constructor(onLoad) {
    this.#onLoad = onLoad;
  }

  /**
   * Starts over.
   * @param {string} site @param {number} spanS
   * @param {number | undefined} endS the data time; without one, the span ends at the newest event
   * @param {Iterable<EventMessage>} known those that came live, which the history may yet lack
   */
  async load(site, spanS, endS, known) {
    this.#request.abort();
    const { signal } = (this.#request = new AbortController());
    [this.#site, this.#spanS, this.#endS] = [site, spanS, endS ?? -Infinity];
    Object.assign(this, { loading: true, full: false, error: '' });
    this.#quakes.clear();
    this.#touch();
    this.add(known);
    this.#onLoad();
    try {
      await this.#fetch(signal);
    } catch (error) {
      if (!signal.aborted) this.error = `Older events are missing: ${cause(error)}.`;
    }
    if (signal.aborted) return;
    this.loading = false;
    this.#touch();
    this.#onLoad();
  }

  /** @param {AbortSignal} signal */
  async #fetch(signal) {
    const search = { type: 'event', site: this.#site, brief: true };
    const to = Number.isFinite(this.#endS) ? iso(this.#endS + AHEAD_S) : undefined;
    if (!to) {
      /** @type {MessagePage} */
      const { messages: [newest] = [] } = await get('messages', { ...search, limit: 1 }, signal);
      if (!newest) return;
      this.#endS = Math.max(this.#endS, seconds(newest.time));
    }
    const from = iso(this.#endS - this.#spanS);
    let cursor;
    for (let fetched = 0; fetched < MAX_EVENTS; fetched += PAGE) {
      /** @type {MessagePage} */
      const page = await get('messages', { ...search, from, to, limit: PAGE, cursor }, signal);
      this.add(page.messages ?? []);
      if (!(cursor = page.next)) return;
    }
    this.full = true;
  }

  /** @param {Iterable<StoredMessage>} messages */
  add(messages) {
    for (const message of messages) {
      if (message.type !== 'event' || message.site !== this.#site) continue;
      const known = this.#quakes.get(message.id);
      if (known && !outranks(message, known.event)) continue;
      this.#quakes.set(message.id, { timeS: seconds(message.time), event: { ...message, picks: undefined, arrivals: undefined } });
      this.#touch();
    }
    if (this.#quakes.size <= 1.1 * MAX_EVENTS) return;
    for (const { event } of this.#inOrder().slice(0, -MAX_EVENTS)) this.#quakes.delete(event.id);
    this.full = true;
    this.#touch();
  }

  newestS() {
    return this.#inOrder().findLast(({ event }) => isEarthquake(event))?.timeS;
  }

  /** Reports whether data time has gone back, as when a drill starts, so that the span must be loaded again. @param {number} endS */
  misses(endS) {
    return !this.loading && endS < this.#endS - AHEAD_S;
  }

  /** Returns the earthquakes of the span that ends then, the oldest first. @param {number} endS */
  until(endS) {
    if (this.#quakes.size > 0) this.#endS = Math.max(this.#endS, endS);
    return this.#inOrder().filter(({ timeS, event }) => isEarthquake(event) && timeS >= endS - this.#spanS && timeS <= endS + AHEAD_S);
  }

  destroy() {
    this.#request.abort();
  }

  #inOrder() {
    return (this.#sorted ??= [...this.#quakes.values()].sort((a, b) => a.timeS - b.timeS));
  }

  #touch() {
    this.#sorted = undefined;
    this.changes++;
  }
}
