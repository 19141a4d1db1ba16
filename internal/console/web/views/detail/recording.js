// One site's waveforms: fetched when what is wanted changes, and again while they are still being recorded.

import { asApiError, get } from '../../lib/api.js';
import { iso, seconds } from '../../lib/format.js';
import { length } from './spans.js';

/** @import { ApiError, Parameters } from '../../lib/api.js' */
/** @import { Span, Waveforms } from './types.js' */

const REFRESH_MS = 1500;
/** How far the site's data must have passed a window before that is final: if it is full, and if samples are missing from its end. */
const [SETTLE_S, GIVE_UP_S] = [10, 120];
/** More requests at once would only queue in the daemon, and hold up the page's others. */
const LANES = 2;

/** @type {Promise<void>[]} */
const lanes = Array.from({ length: LANES }, () => Promise.resolve());
let nextLane = 0;

export class Recording {
  /** @type {Waveforms | undefined} */
  data;
  /** @type {ApiError | undefined} */
  failure;
  busy = false;
  /** @type {{span: Span, parameters: Parameters} | undefined} */
  #wanted;
  #asked = '';
  #askedMs = 0;
  /** The site's data time at the last request. @type {number | undefined} */
  #askedAtS;
  #dataTime;
  #signal;
  #onChange;

  /** @param {string} site @param {() => number | undefined} dataTime the site's, in seconds @param {AbortSignal} signal @param {() => void} onChange */
  constructor(site, dataTime, signal, onChange) {
    this.site = site;
    this.#dataTime = dataTime;
    this.#signal = signal;
    this.#onChange = onChange;
  }

  /** The time just after the last sample that there is. */
  get endS() {
    if (!this.data) return -Infinity;
    const last = Math.max(-1, ...this.data.traces.map((trace) => trace.samples.findLastIndex((sample) => sample !== null)));
    return seconds(this.data.start) + (last + 1) / this.data.rate_hz;
  }

  /** Whether the site's data were within or just past the window when it was fetched, so that more may come. */
  get growing() {
    if (!this.#wanted || this.#askedAtS === undefined) return false;
    const [fromS, toS] = this.#wanted.span;
    return this.#askedAtS > fromS - GIVE_UP_S && this.#askedAtS < toS + (this.endS < toS - 1 ? GIVE_UP_S : SETTLE_S);
  }

  /** While a request is under way, only the last of several wishes is kept. @param {Span} span @param {Parameters} parameters */
  want(span, parameters) {
    this.#wanted = { span, parameters };
    if (JSON.stringify(this.#wanted) !== this.#asked) this.#fetch();
  }

  /** Fetches again if that may bring more. Call it whenever the daemon reports its status. */
  refresh() {
    const nowS = this.#dataTime();
    if (this.busy || !this.#wanted || performance.now() - this.#askedMs < REFRESH_MS) return;
    const passing = this.failure && (this.failure.status === 0 || this.failure.status === 429 || this.failure.status === 503);
    const unsure = this.#askedAtS === undefined && this.endS < this.#wanted.span[1] - 1;
    if (passing || (nowS !== this.#askedAtS && (unsure || this.growing))) this.#fetch();
  }

  #fetch() {
    if (this.busy) return;
    this.busy = true;
    nextLane = (nextLane + 1) % LANES;
    const done = lanes[nextLane].then(() => this.#request());
    lanes[nextLane] = done;
    void done.then(() => {
      this.busy = false;
      if (this.#signal.aborted) return;
      if (JSON.stringify(this.#wanted) !== this.#asked) this.#fetch();
      this.#onChange();
    });
  }

  async #request() {
    if (!this.#wanted) return;
    const { span, parameters } = this.#wanted;
    const again = this.#asked === JSON.stringify(this.#wanted);
    this.#asked = JSON.stringify(this.#wanted);
    this.#askedAtS = this.#dataTime();
    try {
      this.data = await get('waveforms', { site: this.site, start: iso(span[0]), length_s: length(span), ...parameters }, this.#signal);
      this.failure = undefined;
    } catch (error) {
      // Traces that are not what the controls say would mislead.
      if (!again) this.data = undefined;
      this.failure = asApiError(error);
    }
    this.#askedMs = performance.now();
  }
}
