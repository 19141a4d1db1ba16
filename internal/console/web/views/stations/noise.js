// The panel of the chosen channel's noise.

import { asApiError, get } from '../../lib/api.js';
import { Plot } from '../../lib/canvas.js';
import { el, panel, setText } from '../../lib/dom.js';
import { count, dateTime, duration } from '../../lib/format.js';
import { drawNoise } from './pdf.js';

/** @import { Noise } from './pdf.js' */

/** A key that is held down passes many channels, of which only the last is fetched. */
const SETTLE_MS = 120;

export class NoisePanel {
  channel = '';
  /** @type {Noise | undefined} */
  #noise;
  #request = new AbortController();
  #timer = 0;
  #heading;
  #caption = el('p', { class: 'noise-caption' });
  #absence = el('p', { class: 'empty noise-absence' }, 'Choose a channel to see its noise between Peterson’s curves. A first spectrum takes up to 15 minutes of data.');
  /** @type {Plot} */
  #plot = new Plot('Noise', (pen) => {
    if (this.#noise?.period_s) this.#plot.targets = drawNoise(pen, this.#noise, this.#noise.period_s);
  });

  constructor() {
    const { root, heading, body } = panel('Noise', 'stations-noise');
    this.root = root;
    this.#heading = heading;
    heading.ariaLive = 'polite';
    body.append(this.#plot.root, this.#absence);
    root.append(this.#caption);
  }

  /** @param {string} channel */
  choose(channel) {
    this.channel = channel;
    this.#heading.textContent = `Noise of ${channel}`;
    this.root.ariaBusy = 'true';
    this.#request.abort();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.load(), SETTLE_MS);
  }

  async load() {
    if (!this.channel) return;
    this.#request.abort();
    const { signal } = (this.#request = new AbortController());
    let absence = '';
    /** @type {Noise | undefined} */
    let noise;
    try {
      noise = await get(`noise/${encodeURIComponent(this.channel)}`, {}, signal);
      if ((noise?.period_s?.length ?? 0) < 2) absence = `No spectrum: ${noise?.reason ?? 'there are too few data'}.`;
    } catch (error) {
      const { status, message } = asApiError(error);
      absence = `${status === 404 ? '' : 'The noise could not be loaded: '}${message}.`;
    }
    if (signal.aborted) return;
    this.#noise = absence ? undefined : noise;
    this.root.ariaBusy = 'false';
    this.#absence.hidden = !absence;
    setText(this.#absence, absence);
    setText(this.#caption, this.#noise ? describe(this.#noise) : '');
    this.#plot.describe(absence || `The noise of ${this.channel} against period, between Peterson’s curves`);
    this.#plot.redraw();
  }

  destroy() {
    this.#request.abort();
    clearTimeout(this.#timer);
    this.#plot.destroy();
  }
}

/** @param {Noise} noise */
function describe({ segments, from, to, latest_end, latest_length_s, skipped = {}, sensitivity_only }) {
  const minute = (/** @type {string | undefined} */ time) => dateTime(time).slice(0, 16);
  const reasons = Object.entries(skipped ?? {}).filter(([, n]) => n > 0).map(([reason, n]) => `${n} ${reason}`);
  return [
    segments ? `${count(segments, 'segment')} of an hour, ${minute(from)} to ${minute(to)}.` : 'Percentiles follow after a full hour of data.',
    latest_end && `Latest: ${duration(latest_length_s)} up to ${minute(latest_end)}.`,
    reasons.length > 0 && `Skipped: ${reasons.join(', ')}.`,
    sensitivity_only && 'Only the sensitivity is known, so levels outside the sensor’s flat band are wrong.',
  ].filter(Boolean).join(' ');
}
