// Keeps the store in step with the daemon, across lost connections and restarts.

import { ApiError, get, url } from '../lib/api.js';
import { Link } from './link.js';

/** @import { Store } from '../lib/store.js' */
/** @import { Channel, Frame, MessagePage, Setup } from '../lib/types.js' */

const CHANNELS_EVERY_MS = 10_000;
const CHANNELS_AT_MOST_MS = 2000;

export class Daemon {
  #store;
  #onSetup;
  /** @type {Setup | undefined} */
  #setup;
  /** @type {string[]} */
  #sites = [];
  /** The names of the setup's sites. @type {Set<string>} */
  #names = new Set();
  #renewing = false;
  #broken = false;
  #channelsAskedMs = -Infinity;
  #channelsChanged = false;
  #link = new Link({ dial: () => this.#dial(), onFrame: (frame) => this.#take(frame), onLoss: (error) => this.#lose(error) });

  /** @param {Store} store @param {(setup: Setup) => void} onSetup called at first, and whenever the setup has changed */
  constructor(store, onSetup) {
    this.#store = store;
    this.#onSetup = onSetup;
    store.subscribe(({ messages }) => (this.#channelsChanged ||= messages.some((message) => message.type === 'health')));
    for (const chance of ['online', 'focus']) addEventListener(chance, () => store.lost && this.restart());
  }

  restart() {
    void this.#link.open();
  }

  /** @param {string[]} sites */
  follow(sites) {
    if (sites.join() === this.#sites.join()) return;
    this.#sites = sites;
    this.#store.follow(sites);
    this.restart();
  }

  /** Asks for the setup first: a browser does not say why a socket was refused, and a restarted daemon may have other sites. */
  async #dial() {
    await this.#loadSetup();
    const address = new URL(url('live', { traces: this.#sites.join() }), location.href);
    return new WebSocket(address.href.replace(/^http/, 'ws'));
  }

  async #loadSetup() {
    /** @type {Setup} */
    const setup = await get('setup');
    delete setup.unreachable; // each status has it, and no view need be mounted anew for it
    if (JSON.stringify(setup) === JSON.stringify(this.#setup)) return;
    // A console that stays open for weeks would otherwise run old scripts against a new daemon.
    if (this.#setup && setup.version !== this.#setup.version) location.reload();
    this.#setup = setup;
    this.#names = new Set(setup.sites.map((site) => site.name));
    this.#channelsChanged = true;
    this.#onSetup(setup);
  }

  /** Follows a daemon that has joined, or has gained or lost a site. If that fails, the next status asks again. */
  async #renewSetup() {
    if (this.#renewing) return;
    this.#renewing = true;
    await this.#loadSetup().catch(() => {});
    this.#renewing = false;
  }

  /** @param {Frame} frame */
  #take(frame) {
    const store = this.#store;
    if (frame.kind === 'messages') store.add(frame.messages ?? [], frame.recent);
    if (frame.kind !== 'status') return;
    const fresh = !store.connected || (frame.bus_connected && !store.status?.bus_connected);
    this.#channelsChanged ||= JSON.stringify(frame.unreachable) !== JSON.stringify(store.status?.unreachable);
    // A site that has been taken away has not stalled.
    store.setStatus({ ...frame, sites: frame.sites?.filter(({ site }) => this.#names.has(site)) });
    if (frame.sites_revision && frame.sites_revision !== this.#setup?.sites_revision) void this.#renewSetup();
    if (fresh) void this.#loadBacklog();
    if (fresh && this.#broken) store.notify('resumed');
    this.#broken = !frame.bus_connected;
    const sinceMs = performance.now() - this.#channelsAskedMs;
    if (fresh || (!document.hidden && sinceMs > (this.#channelsChanged ? CHANNELS_AT_MOST_MS : CHANNELS_EVERY_MS))) void this.#loadChannels();
  }

  /** @param {unknown} error */
  #lose(error) {
    const refusal = error instanceof ApiError && [401, 403].includes(error.status) ? error : undefined;
    if (refusal?.status === 401) this.#link.close(); // only a log-in can help
    this.#broken = true;
    this.#store.setLost(refusal);
  }

  /** Fetches what a swarm's picks, or a long break, may have pushed out of the stream's recent messages. */
  async #loadBacklog() {
    const arrays = (this.#setup?.sites ?? []).filter((site) => site.kind === 'array').map((site) => site.name).join();
    const searches = [{ type: 'alert', limit: 20 }, { type: 'event', limit: 200, all: true }];
    for (const search of arrays ? [...searches, { type: 'event', site: arrays, limit: 50, all: true }, { type: 'pick', site: arrays, limit: 200, all: true }] : searches) {
      /** @type {MessagePage} */
      const page = await get('messages', search).catch(() => ({})); // the recent messages are still shown
      this.#store.add([...(page.messages ?? []).reverse(), ...(page.tags ?? [])], true);
    }
  }

  async #loadChannels() {
    this.#channelsAskedMs = performance.now();
    this.#channelsChanged = false;
    try {
      /** @type {{channels?: Channel[]}} */
      const { channels = [] } = await get('channels');
      this.#store.channels = channels;
      this.#store.notify('channels');
    } catch {
      // The next status asks again, and a daemon that has gone is noticed by its socket.
    }
  }
}
