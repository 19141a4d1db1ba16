// The FK at the onset, on which the user steers the beams.

import { placeholder, Plot } from '../../lib/canvas.js';
import { button, el, panel, setText } from '../../lib/dom.js';
import { band, fixed, fkPeak } from '../../lib/format.js';
import { onKeys } from '../../lib/input.js';
import { drawPolar } from '../../lib/polar.js';
import { roundUp } from '../../lib/ticks.js';
import { steering } from './tuning.js';

/** @import { Tuning } from './tuning.js' */
/** @import { FK } from './types.js' */

export class FKPanel {
  /** @type {FK | undefined} */
  #fk;
  #absent = '';
  /** @type {ReturnType<typeof drawPolar> | undefined} */
  #under;
  #tuning;
  #window = el('span', { class: 'muted' });
  #caption = el('p', { class: 'fk-caption' });
  #toPeak = button('Steer ◇ to peak ○', () => this.steerToPeak(), { 'aria-label': 'Steer the beams to the peak' });
  #plot = new Plot('The FK. Click to steer; left and right turn the beam, and up and down change its slowness.', (pen) => {
    this.#under = this.#fk && drawPolar(pen, this.#fk.map, { peak: this.#fk, steering: this.#tuning.steering });
    if (!this.#fk) placeholder(pen, this.#absent);
  });

  /** @param {Tuning} tuning */
  constructor(tuning) {
    this.#tuning = tuning;
    const { root, head, body } = panel('FK', 'detail-fk');
    head.append(this.#window, el('span', { class: 'spacer' }), this.#toPeak);
    body.append(this.#plot.root);
    root.append(this.#caption);
    this.root = root;

    const { canvas } = this.#plot;
    canvas.title = 'Click, or use the arrow keys, to steer the beams';
    for (const type of /** @type {const} */ (['pointerdown', 'pointermove'])) {
      canvas.addEventListener(type, (event) => {
        const at = event.buttons === 1 ? this.#under?.(event.offsetX, event.offsetY) : undefined;
        if (at) tuning.steer(steering(at.backazimuth_deg, at.slowness_s_km));
      });
    }
    onKeys(canvas, {
      ArrowLeft: (steps) => this.#nudge(-steps, 0),
      ArrowRight: (steps) => this.#nudge(steps, 0),
      ArrowUp: (steps) => this.#nudge(0, steps),
      ArrowDown: (steps) => this.#nudge(0, -steps),
    });
  }

  /** @param {FK | undefined} fk @param {string} absent why there is none */
  show(fk, absent) {
    this.#fk = fk;
    this.#absent = absent;
    this.#toPeak.disabled = !fk;
    setText(this.#window, fk ? `${fixed(fk.window_s, 1, 's')} · ${band(fk.band_hz)}` : '');
    setText(this.#caption, fk ? `○ ${fkPeak(fk)}` : '');
    this.#plot.redraw();
  }

  steerToPeak() {
    if (this.#fk) this.#tuning.steer(steering(this.#fk.backazimuth_deg ?? 0, this.#fk.slowness_s_km ?? 0));
  }

  destroy() {
    this.#plot.destroy();
  }

  /** @param {number} turnDeg @param {number} slownessSteps */
  #nudge(turnDeg, slownessSteps) {
    const from = this.#tuning.steering;
    if (!from || !this.#fk) return;
    const stepSKm = roundUp(this.#fk.map.max_slowness_s_km / 250);
    this.#tuning.steer(steering(from.backazimuth_deg + turnDeg, from.slowness_s_km + slownessSteps * stepSKm));
  }
}
