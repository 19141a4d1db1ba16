// What the page knows of the live stream. Everything in it has a bound, as a console stays open for weeks.

import { Freshness } from './freshness.js';
import { outranks } from './revisions.js';
import { SiteStream } from './stream.js';

/** @import { AlertMessage, Channel, EfficiencyMessage, EventMessage, HealthMessage, Message, PickMessage, Status, StoredMessage } from './types.js' */

/**
 * `messages` holds the stored messages that are new or that outrank what was known, and `recent` is set if they are a backlog.
 * `resumed` comes once the stream has returned after a break: a view that shows fetched data should fetch them again.
 * @typedef {{kind: 'messages' | 'stream' | 'status' | 'channels' | 'resumed', messages: StoredMessage[], recent: boolean}} Change
 */

/** The most messages kept of each type. Picks with a direction have a share of their own, so that a swarm cannot push them out. */
export const LIMITS = { pick: 4000, arrayPick: 1000, event: 1000, efficiency: 1000, alert: 100, health: 500 };

export class Store {
  /** @type {Map<string, PickMessage>} */ picks = new Map();
  /** @type {Map<string, EventMessage>} */ events = new Map();
  /** @type {Map<string, EfficiencyMessage>} */ tags = new Map();
  /** @type {Map<string, AlertMessage>} */ alerts = new Map();
  /** @type {Map<string, HealthMessage>} */ health = new Map();
  /** The traces and FK of the sites that are followed. @type {Map<string, SiteStream>} */
  streams = new Map();
  /** The last answer of `channels`, which the shell renews every few seconds. @type {Channel[]} */
  channels = [];
  /** @type {Status | undefined} */
  status;
  /** Since when, on the daemon's clock, the page has known that no site has had any data. @type {string | undefined} */
  emptySince;
  freshness = new Freshness();
  /** The sites whose daemon has fallen silent. @type {Set<string>} */
  unreachable = new Set();
  /** Whether the stream is up. */
  connected = false;
  /** Whether it has failed, as it has not while the page is opening. */
  lost = false;
  /** Why the daemon turned the page away, if that is how the stream was lost. @type {{status: number, message: string} | undefined} */
  refusal;
  /** @type {Set<(change: Change) => void>} */
  #listeners = new Set();
  /** @type {Set<(station: string) => void>} */
  #resultListeners = new Set();

  /** Calls the listener on each change, and returns a function that ends that. @param {(change: Change) => void} listener */
  subscribe(listener) {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /**
   * Like `subscribe`, for the back end's results. They are no change and are not kept, as one teleseism brings thousands.
   * @param {(station: string) => void} listener
   */
  subscribeToResults(listener) {
    this.#resultListeners.add(listener);
    return () => void this.#resultListeners.delete(listener);
  }

  /** @param {Change['kind']} kind @param {StoredMessage[]} [messages] @param {boolean} [recent] */
  notify(kind, messages = [], recent = false) {
    for (const listener of [...this.#listeners]) listener({ kind, messages, recent });
  }

  /** Takes messages in any order, with copies and unknown types among them. @param {Message[]} messages @param {boolean} [recent] */
  add(messages, recent = false) {
    /** @type {StoredMessage[]} */
    const changed = [];
    let streamed = false;
    for (const message of messages) {
      if (message.type === 'trace' || message.type === 'fk' || message.type === 'fkmap') {
        this.streams.get(message.site)?.add(message);
        streamed = true;
      } else if (message.type === 'result') {
        for (const listener of this.#resultListeners) listener(message.site);
      } else if (message.type !== 'window' && this.#keep(message, recent)) {
        changed.push(message);
      }
    }
    if (streamed) this.notify('stream');
    if (changed.length === 0) return;
    this.#trim();
    this.notify('messages', changed, recent);
  }

  /** Keeps streams for these sites alone. @param {string[]} sites */
  follow(sites) {
    this.streams = new Map(sites.map((site) => [site, this.streams.get(site) ?? new SiteStream()]));
  }

  /** Returns the newest data time of these sites, or of any, in seconds. @param {string[]} [sites] */
  dataTime(sites) {
    return this.freshness.dataTime(sites);
  }

  /** Reports whether any site's data are reaching the page. */
  isCurrent() {
    return this.connected && Boolean(this.status?.bus_connected) && this.freshness.of().some((pulse) => !pulse.stalled);
  }

  /** @param {Status} status */
  setStatus(status) {
    Object.assign(this, { status, connected: true, lost: false, refusal: undefined });
    this.unreachable = new Set(status.unreachable?.flatMap((outage) => outage.sites));
    this.freshness.update(status.sites ?? []);
    this.emptySince = this.freshness.of().length > 0 ? undefined : (this.emptySince ?? status.now);
    this.notify('status');
  }

  /** @param {Store['refusal']} [refusal] */
  setLost(refusal) {
    Object.assign(this, { connected: false, lost: true, refusal });
    this.notify('status');
  }

  /** @param {StoredMessage} message @param {boolean} recent */
  #keep(message, recent) {
    const tables = { pick: this.picks, event: this.events, efficiency: this.tags, alert: this.alerts, health: this.health };
    if (!Object.hasOwn(tables, message.type)) return false;
    const table = /** @type {Map<string, StoredMessage>} */ (tables[message.type]);
    const known = table.get(message.id);
    if (known && !outranks(message, known)) return false;
    if (!recent) table.delete(message.id); // what comes live goes to the end, and is dropped last
    table.set(message.id, message);
    return true;
  }

  #trim() {
    if (this.picks.size > LIMITS.arrayPick) {
      dropOldest(this.picks, LIMITS.pick, (pick) => pick.slowness_s_km === undefined);
      dropOldest(this.picks, LIMITS.arrayPick, (pick) => pick.slowness_s_km !== undefined);
    }
    dropOldest(this.events, LIMITS.event);
    dropOldest(this.tags, LIMITS.efficiency);
    dropOldest(this.alerts, LIMITS.alert);
    dropOldest(this.health, LIMITS.health);
  }
}

/**
 * Drops those that came first. The order of coming is used, not time, as a drill's messages may be years older than the last night's.
 * @template T
 * @param {Map<string, T>} table @param {number} limit @param {(value: T) => boolean} [counts]
 */
function dropOldest(table, limit, counts = () => true) {
  if (table.size <= limit) return;
  const ids = [...table].filter(([, value]) => counts(value)).map(([id]) => id);
  for (const id of ids.slice(0, -limit)) table.delete(id);
}
