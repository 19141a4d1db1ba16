// The pick or event that the page is about, with all that belongs to it: from the history, and kept up from the live stream.

import { asApiError, get } from '../../lib/api.js';
import { iso, seconds } from '../../lib/format.js';
import { isEarthquake, outranks } from '../../lib/revisions.js';

/** @import { ApiError } from '../../lib/api.js' */
/** @import { Store } from '../../lib/store.js' */
/** @import { EfficiencyMessage, EventMessage, MessagePage, PickMessage, StoredMessage } from '../../lib/types.js' */
/** @import { Entry, Span } from './types.js' */

const RETRY_MS = 3000;
const GATHER_MS = 500;

export class Subject {
  /** Why the history has not given the message, if it has not. @type {ApiError | undefined} */
  failure;
  /** Whether the history has answered or failed. */
  settled = false;
  /** @type {Map<string, StoredMessage>} */
  #known = new Map();
  /** @type {Map<string, PickMessage | EventMessage>} */
  #revisions = new Map();
  /** The sites and the span in which other picks are wanted. @type {{sites: string[], span: Span} | undefined} */
  #around;
  #timer = 0;
  #id;
  #signal;
  #onChange;

  /** @param {string} id empty where only the picks around a time are wanted @param {Store} store @param {AbortSignal} signal ends its work @param {() => void} onChange */
  constructor(id, store, signal, onChange) {
    this.#id = id;
    this.#signal = signal;
    this.#onChange = onChange;
    this.#keep([store.picks.get(id) ?? store.events.get(id) ?? []].flat());
    for (const table of [store.events, store.picks, store.tags]) this.#keep([...table.values()].filter((message) => this.#concerns(message)));
    const unsubscribe = store.subscribe(({ kind, messages }) => {
      const own = messages.filter((message) => this.#concerns(message));
      this.add(own);
      // A new revision of an event may name picks and tags that came before it.
      if (kind === 'resumed' || own.some((message) => message.type === 'event' || message.id === id)) this.#loadIn(GATHER_MS);
    });
    signal.addEventListener('abort', () => {
      unsubscribe();
      clearTimeout(this.#timer);
    });
    void this.load();
  }

  get message() {
    const message = this.#known.get(this.#id);
    return message?.type === 'pick' || message?.type === 'event' ? message : undefined;
  }

  /** The newest first. */
  get revisions() {
    return [...this.#revisions.values()].sort((a, b) => (outranks(a, b) ? -1 : 1));
  }

  /** A pick's events, the standing ones first; or an event, and then the others that are the same earthquake. */
  get events() {
    const { message } = this;
    const events = [...this.#known.values()].filter((known) => known.type === 'event');
    if (message?.type === 'event') return [message, ...events.filter((event) => event !== message)];
    const rank = (/** @type {EventMessage} */ event) => Number(!event.picks?.includes(this.#id)) * 4 + Number(Boolean(event.withdrawn)) * 2 + Number(!isEarthquake(event));
    const ranked = events.sort((a, b) => rank(a) - rank(b));
    return ranked[0]?.picks?.includes(this.#id) ? ranked : [];
  }

  /** In order of time. */
  get picks() {
    return [...this.#known.values()].filter((known) => known.type === 'pick').sort((a, b) => seconds(a.time) - seconds(b.time));
  }

  /** One for each site, the nearest first. Tags that were withdrawn have no windows, and give way to those that have. */
  get tags() {
    const ids = this.events.map((event) => event.id);
    const tags = [...this.#known.values()].filter((known) => known.type === 'efficiency').filter((tag) => ids.includes(tag.event));
    const merit = (/** @type {EfficiencyMessage} */ tag) => (tag.lg_window ? ids.length : 0) - ids.indexOf(tag.event);
    const bySite = new Map(tags.sort((a, b) => merit(a) - merit(b)).map((tag) => [tag.site, tag]));
    return [...bySite.values()].sort((a, b) => a.distance_km - b.distance_km);
  }

  /** @param {StoredMessage[]} messages */
  add(messages) {
    if (this.#keep(messages)) this.#onChange();
  }

  async load() {
    if (!this.#id) return;
    try {
      const { message, events = [] } = await this.#lookUp(this.#id);
      this.failure = undefined;
      // The tags of an array's event move to a better located one that is the same earthquake.
      const duplicate = message.type === 'pick' && events.find((event) => event.same_as && !event.withdrawn);
      if (duplicate) await this.#lookUp(duplicate.id);
    } catch (error) {
      this.failure = asApiError(error);
      if (this.failure.status === 0 || this.failure.status >= 500) this.#loadIn(RETRY_MS);
    }
    this.settled = true;
    if (!this.#signal.aborted) this.#onChange();
  }

  /** Learns of the other picks that these sites have in a span. @param {string[]} sites @param {Span} span */
  async lookAround(sites, span) {
    this.#around = { sites, span };
    try {
      /** @type {MessagePage} */
      const page = await get('messages', { type: 'pick', site: sites.join(), from: iso(span[0]), to: iso(span[1]), all: true, limit: 1000 }, this.#signal);
      this.add(page.messages ?? []);
    } catch {
      // The traces are of use without these marks, and load reports a history that fails.
    }
  }

  /** @param {string} id */
  async #lookUp(id) {
    /** @type {Entry} */
    const entry = await get(`messages/${encodeURIComponent(id)}`, {}, this.#signal);
    this.#keep([entry.message, entry.revisions, entry.picks, entry.events, entry.tags].flatMap((part) => part ?? []));
    return entry;
  }

  /** @param {number} delayMs */
  #loadIn(delayMs) {
    if (this.#timer || this.#signal.aborted) return;
    this.#timer = setTimeout(() => {
      this.#timer = 0;
      void this.load();
    }, delayMs);
  }

  /** @param {StoredMessage} message */
  #concerns(message) {
    if (message.id === this.#id || this.#known.has(message.id)) return true;
    if (message.type === 'efficiency') return this.#known.has(message.event);
    if (message.type === 'event') return Boolean(message.picks?.includes(this.#id)) || this.#known.has(message.same_as ?? '');
    if (message.type !== 'pick' || !this.#around?.sites.includes(message.site)) return false;
    return seconds(message.time) >= this.#around.span[0] && seconds(message.time) <= this.#around.span[1];
  }

  /** Reports whether anything was new. @param {StoredMessage[]} messages */
  #keep(messages) {
    const before = this.#revisions.size;
    let changed = false;
    for (const message of messages) {
      if (message.id === this.#id && (message.type === 'pick' || message.type === 'event')) this.#revisions.set(`${message.author}:${message.revision}`, message);
      const known = this.#known.get(message.id);
      if (known && !outranks(message, known)) continue;
      this.#known.set(message.id, message);
      changed = true;
    }
    return changed || this.#revisions.size > before;
  }
}
