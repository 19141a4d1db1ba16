// The controls of the filter and of an array's beams.

import { button, choice, el, field, setText } from '../../lib/dom.js';
import { band, fixed } from '../../lib/format.js';

/** @import { PickMessage } from '../../lib/types.js' */
/** @import { Steering, Waveforms } from './types.js' */

/** @type {[number, number][]} */
const BANDS_HZ = [[0.05, 0.5], [0.5, 2], [0.8, 3], [0.5, 5], [1, 4], [2, 8], [1, 15], [4, 16]];

/** The daemon's limits. */
const [MIN_BAND_RATIO, MAX_SLOWNESS_S_KM] = [1.1, 5];

/** Rounds a steering to what its controls show. @param {number} backazimuthDeg @param {number} slownessSKm @returns {Steering} */
export function steering(backazimuthDeg, slownessSKm) {
  return {
    backazimuth_deg: (((Math.round(backazimuthDeg * 10) % 3600) + 3600) % 3600) / 10,
    slowness_s_km: Math.round(Math.max(0, Math.min(MAX_SLOWNESS_S_KM, slownessSKm)) * 1e4) / 1e4,
  };
}

/** @param {string} name @param {string} label @param {import('../../lib/dom.js').Attributes} limits */
function numberInput(name, label, limits) {
  return el('input', { type: 'number', name, 'aria-label': label, step: 'any', required: true, ...limits });
}

export class Tuning {
  /** What the user has chosen. The rest is as the pick was made. @type {{bandHz?: [number, number], steering?: Steering, motion?: string}} */
  #chosen = {};
  /** @type {Partial<PickMessage>} */
  #pick = {};
  /** @type {Waveforms | undefined} */
  #data;
  /** The inputs that hold something half typed. @type {Set<EventTarget | null>} */
  #typing = new Set();
  #steerable;
  #onChange;

  #low = numberInput('low_hz', 'Lower corner, Hz', { min: 0.01 });
  #high = numberInput('high_hz', 'Upper corner, Hz', { min: 0.01 });
  #backazimuth = numberInput('backazimuth_deg', 'Back-azimuth, degrees', {});
  #slowness = numberInput('slowness_s_km', 'Slowness, s/km', { min: 0, max: MAX_SLOWNESS_S_KM });
  #speed = el('span', { class: 'tuning-speed' });
  #presets = choice([['', 'Bands'], ...BANDS_HZ.map((hz, i) => /** @type {[string, string]} */ ([String(i), band(hz)]))], '', (i) => this.#choose({ bandHz: i ? BANDS_HZ[Number(i)] : undefined }));
  #motion = choice([['', 'auto'], ['P', 'P'], ['SV', 'SV'], ['SH', 'SH']], '', (motion) => this.#choose({ motion }));
  #motionField = field('Motion', this.#motion);
  #reset = button('Reset', () => this.#choose({ bandHz: undefined, steering: undefined, motion: undefined }), { title: 'Go back to the band and steering that the page began with' });

  /** @param {boolean} steerable @param {() => void} onChange */
  constructor(steerable, onChange) {
    this.#steerable = steerable;
    this.#onChange = onChange;
    this.#presets.ariaLabel = 'Common bands';
    this.root = el('div', { class: 'toolbar tuning' },
      el('span', { class: 'field' }, el('span', {}, 'Band'), this.#low, el('span', {}, 'to'), this.#high, el('span', {}, 'Hz'), this.#presets),
      steerable && el('label', { class: 'field' }, el('span', {}, 'Back-azimuth'), this.#backazimuth, el('span', {}, '°')),
      steerable && el('label', { class: 'field' }, el('span', {}, 'Slowness'), this.#slowness, el('span', {}, 's/km'), this.#speed),
      steerable && this.#motionField,
      this.#reset);
    this.root.addEventListener('input', (event) => this.#typing.add(event.target));
    for (const input of [this.#low, this.#high]) input.addEventListener('change', () => this.#readBand());
    for (const input of [this.#backazimuth, this.#slowness]) input.addEventListener('change', () => this.#readSteering());
  }

  /** The steering that is wanted, or else the one that the daemon found. @returns {Steering | undefined} */
  get steering() {
    const { backazimuth_deg = 0, slowness_s_km } = this.#wantedSteering() ?? this.#data ?? {};
    return this.#steerable && slowness_s_km !== undefined ? steering(backazimuth_deg, slowness_s_km) : undefined;
  }

  /** The parameters of a request for waveforms. */
  get parameters() {
    const bandHz = this.#chosen.bandHz ?? this.#pick.band_hz;
    // The pick's motion belongs to its own direction.
    const motion = this.#chosen.motion ?? (this.#chosen.steering ? undefined : this.#pick.motion);
    return { band_hz: bandHz?.join(), ...(this.#steerable && { ...this.#wantedSteering(), motion }) };
  }

  /** Takes the band and the steering to begin with, and the traces that have come. @param {Partial<PickMessage>} pick @param {Waveforms | undefined} data */
  show(pick, data) {
    this.#pick = pick;
    this.#data = data;
    this.#render();
  }

  /** @param {Steering | undefined} to undefined is the pick's own */
  steer(to) {
    this.#choose({ steering: to });
  }

  #wantedSteering() {
    const { backazimuth_deg = 0, slowness_s_km } = this.#chosen.steering ?? this.#pick;
    return slowness_s_km === undefined ? undefined : { backazimuth_deg, slowness_s_km };
  }

  /** @param {{bandHz?: [number, number], steering?: Steering, motion?: string}} choices */
  #choose(choices) {
    Object.assign(this.#chosen, choices);
    this.#typing.clear();
    this.#high.setCustomValidity('');
    this.#render();
    this.#onChange();
  }

  #readBand() {
    const [low, high] = [this.#low.valueAsNumber, this.#high.valueAsNumber];
    const rounding = 1e-9; // 1.1 times 3 is a little over 3.3
    this.#high.setCustomValidity(high / low + rounding >= MIN_BAND_RATIO ? '' : 'The upper corner must be a tenth or more above the lower');
    if (this.#low.validity.valid && this.#high.validity.valid) this.#choose({ bandHz: [low, high] });
    else if (document.activeElement === this.#high) this.#high.reportValidity();
  }

  #readSteering() {
    if (this.#backazimuth.validity.valid && this.#slowness.validity.valid) this.steer(steering(this.#backazimuth.valueAsNumber, this.#slowness.valueAsNumber));
  }

  #render() {
    const bandHz = this.#chosen.bandHz ?? this.#pick.band_hz ?? this.#data?.band_hz;
    const { backazimuth_deg, slowness_s_km } = this.steering ?? {};
    /** @type {[HTMLInputElement, number | undefined][]} */
    const values = [[this.#low, bandHz?.[0]], [this.#high, bandHz?.[1]], [this.#backazimuth, backazimuth_deg], [this.#slowness, slowness_s_km]];
    for (const [input, value] of values) {
      const words = value === undefined ? '' : String(Number(value.toPrecision(4)));
      if (!this.#typing.has(input) && input.value !== words) input.value = words;
    }
    setText(this.#speed, slowness_s_km ? `(${fixed(1 / slowness_s_km, 1, 'km/s')})` : '');
    const preset = BANDS_HZ.findIndex((hz) => hz.join() === this.#chosen.bandHz?.join());
    this.#presets.value = preset < 0 ? '' : String(preset);
    this.#motion.value = this.#chosen.motion ?? '';
    // It is of no use to an array of verticals alone, and stays as it is while there are no traces to tell by.
    if (this.#data) this.#motionField.hidden = !this.#chosen.motion && !this.#data.traces.some(({ role }) => role === 'polarized');
    this.#reset.disabled = Object.values(this.#chosen).every((value) => value === undefined);
  }
}
