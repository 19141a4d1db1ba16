// Loads a view's data again when the back end has new results, however many come at once.

import { cause } from '../../lib/api.js';

/** @import { Store } from '../../lib/store.js' */

/** After a load comes a rest of this long, or of four times the load's length if that is more. */
export const REST_MS = 2000;
export const RETRY_MS = 10_000;

export class Feed {
  #store;
  #owner;
  #life = new AbortController();
  #unsubscribe;
  #wanted = true;
  /** Whether a result has come since the last load began. */
  #heard = false;
  /** Whether a load, or the rest after it, is going on. */
  #busy = false;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #retry;

  /**
   * @param {Store} store
   * @param {object} owner
   * @param {(station: string) => boolean} owner.concerns
   * @param {(signal: AbortSignal) => Promise<void>} owner.load
   * @param {(trouble: string) => void} owner.onEnd with the cause if the load failed, and else an empty text
   */
  constructor(store, owner) {
    this.#store = store;
    this.#owner = owner;
    this.#unsubscribe = [
      store.subscribe(({ kind }) => kind === 'resumed' && this.#want()),
      store.subscribeToResults((station) => {
        if (!owner.concerns(station)) return;
        this.#heard = true;
        this.#want();
      }),
    ];
    void this.#load();
  }

  stop() {
    this.#life.abort();
    clearTimeout(this.#retry);
    for (const end of this.#unsubscribe) end();
  }

  #want() {
    this.#wanted = true;
    if (this.#busy) return;
    this.#busy = true;
    requestAnimationFrame(() => void this.#load()); // a hidden page has no frames
  }

  async #load() {
    const [{ signal }, startMs, heard] = [this.#life, performance.now(), this.#heard];
    if (signal.aborted) return;
    [this.#wanted, this.#heard, this.#busy] = [false, false, true];
    clearTimeout(this.#retry);
    const trouble = await this.#owner.load(signal).then(() => '', cause);
    if (signal.aborted) return;
    this.#owner.onEnd(trouble);
    // A station's counts are stored after its window's result, with no message of their own, so one more load follows the last result.
    // A stream that is down says when it has returned.
    if (trouble || heard) this.#retry = setTimeout(() => this.#store.connected && this.#want(), RETRY_MS);
    setTimeout(() => {
      this.#busy = false;
      if (this.#wanted) this.#want();
    }, Math.max(REST_MS, 4 * (performance.now() - startMs)));
  }
}
