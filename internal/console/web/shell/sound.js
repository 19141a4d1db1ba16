// The sound for new earthquakes, and its control.

import { button, choice, el } from '../lib/dom.js';
import { recall, remember } from '../lib/settings.js';
import { Alarm, ANY_SIZE } from './alarm.js';

/** @type {[string, string][]} */
const LEVELS = [
  ['off', 'Sound off'],
  [String(ANY_SIZE), 'Sound: all'],
  ...[0, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6].map((size) => /** @type {[string, string]} */ ([String(size), `Sound: M ≥ ${size}`])),
];
const NOTES_HZ = [660, 880, 1100];
const NOTE_S = 0.18;

export class Sound {
  #level = choice(LEVELS, recall('sound') ?? 'off', () => this.#chosen());
  // A browser lets a page that has just opened make no sound until the user has touched it.
  #blocked = button('Click to allow sound', () => this.#wake(), { class: 'badge warn', hidden: true });
  root = el('span', { class: 'field' }, this.#blocked, this.#level);
  /** @type {AudioContext | undefined} */
  #audio;
  #busyUntilS = 0;

  /** @param {import('../lib/store.js').Store} store */
  constructor(store) {
    this.#level.ariaLabel = 'Sound for new events';
    const alarm = new Alarm();
    store.subscribe(({ messages, recent }) => {
      const threshold = this.#on() ? Number(this.#level.value) : Infinity;
      const heard = messages.filter((message) => message.type === 'event' && alarm.hears(message, threshold, store.dataTime(), recent));
      if (heard.length > 0) this.#chime();
    });
    for (const gesture of ['click', 'keydown']) addEventListener(gesture, () => this.#wake());
    this.#wake();
  }

  /** Turns the sound off, or on at its last level, and returns the new state in words. */
  toggle() {
    this.#level.value = this.#on() ? 'off' : (recall('sound.last') ?? '2');
    this.#chosen();
    return this.#level.selectedOptions[0]?.text ?? '';
  }

  #on() {
    return !['off', ''].includes(this.#level.value);
  }

  #chosen() {
    remember('sound', this.#level.value);
    this.#wake();
    if (!this.#on()) return;
    remember('sound.last', this.#level.value);
    void this.#audio?.resume().then(() => this.#chime()); // to set the volume by
  }

  #wake() {
    if (this.#on() && !this.#audio) {
      this.#audio = new AudioContext();
      this.#audio.addEventListener('statechange', () => this.#showBlocked());
    }
    if (this.#on() && this.#audio?.state === 'suspended' && navigator.userActivation?.hasBeenActive !== false) void this.#audio.resume();
    if (!this.#on() && this.#audio?.state === 'running') void this.#audio.suspend();
    this.#showBlocked();
  }

  #showBlocked() {
    this.#blocked.hidden = !this.#on() || this.#audio?.state === 'running';
  }

  #chime() {
    const audio = this.#audio;
    if (audio?.state !== 'running' || audio.currentTime < this.#busyUntilS) return;
    NOTES_HZ.forEach((frequency, i) => {
      const startS = audio.currentTime + i * NOTE_S;
      const [tone, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio, { gain: 0 })];
      volume.gain.setValueAtTime(0, startS).linearRampToValueAtTime(0.3, startS + 0.01).exponentialRampToValueAtTime(0.001, startS + 3 * NOTE_S);
      tone.connect(volume).connect(audio.destination);
      tone.start(startS);
      tone.stop(startS + 3 * NOTE_S);
      this.#busyUntilS = startS + 3 * NOTE_S;
    });
  }
}
