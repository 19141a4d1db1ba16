// The page of one station: its receiver functions, and what each method makes of them.

import { structureHref } from '../../lib/address.js';
import { get, url } from '../../lib/api.js';
import { choice, el, fill, setText, tool } from '../../lib/dom.js';
import { downloadLink } from '../../lib/download.js';
import { fixed, place, significant } from '../../lib/format.js';
import { refill } from '../../lib/table.js';
import { Feed } from './feed.js';
import { Panels } from './panels.js';
import { DISABLED, sentence, WAITING, withError } from './words.js';

/** @import { App } from '../../lib/types.js' */
/** @import { Overviews, Structure } from './types.js' */

const JOBS = new Map([['rf', 'receiver function'], ['hk', 'H-κ stack'], ['migrate', 'migration'], ['joint', 'joint inversion']]);

/** The control that led to the next station's page, where it gets the focus again. */
let leadingControl = -1;

export class StationPage {
  #station;
  /** @type {Overviews | undefined} */
  #all;
  /** Whether a station has had a result that `#all` does not name. */
  #newcomer = false;
  /** @type {Structure | undefined} */
  #structure;
  #feed;
  #panels;
  #download;
  #picker = choice([], '', (station) => this.#open(station));
  #controls = [tool('‹', 'Previous station', () => this.#step(-1)), this.#picker, tool('›', 'Next station', () => this.#step(1))];
  #figures = el('dl', { class: 'figures' });
  #notice = el('p', { class: 'structure-trouble', role: 'status' });
  #failures = el('div', { class: 'structure-failures' });
  #absence = el('p', { class: 'empty' });

  /** @param {string} station @param {App} app */
  constructor(station, app) {
    this.#station = station;
    this.#panels = new Panels(app);
    this.#download = downloadLink('CSV', 'The model’s layers, as a table that --model reads', app.announce);
    this.#download.href = url(this.#route(), { format: 'csv' });
    this.#download.hidden = this.#panels.root.hidden = true;
    this.#picker.ariaLabel = 'Station';
    this.#picker.append(el('option', {}, station));
    const heir = this.#controls[leadingControl];
    leadingControl = -1;
    queueMicrotask(() => heir?.focus());
    const { latitude, longitude } = app.setup.stations.find(({ id }) => id === station) ?? {};
    this.root = el('div', { class: 'structure', 'aria-busy': 'true' },
      el('header', {},
        el('div', { class: 'structure-name' },
          el('h1', {}, station),
          latitude !== undefined && longitude !== undefined && el('span', { class: 'muted' }, place({ latitude, longitude }, 2))),
        this.#figures,
        el('div', { class: 'toolbar' },
          el('a', { href: '#/structure' }, 'All stations'),
          el('span', { class: 'tools' }, ...this.#controls),
          this.#download)),
      this.#notice, this.#failures, this.#absence, this.#panels.root);
    app.shortcut('[', 'Previous station', () => this.#step(-1));
    app.shortcut(']', 'Next station', () => this.#step(1));
    this.#feed = new Feed(app.store, {
      concerns: (other) => (this.#newcomer ||= !this.#names().includes(other)) || other === station,
      load: (signal) => this.#load(signal),
      onEnd: (trouble) => this.#show(trouble),
    });
  }

  destroy() {
    this.#feed.stop();
    this.#panels.destroy();
  }

  #route() {
    return `structure/${encodeURIComponent(this.#station)}`;
  }

  #names() {
    return this.#all?.stations.map(({ station }) => station) ?? [];
  }

  /** @param {number} by */
  #step(by) {
    const names = this.#names();
    if (names.length > 0) this.#open(names.at((names.indexOf(this.#station) + by) % names.length) ?? names[0]);
  }

  /** @param {string} station */
  #open(station) {
    if (station === this.#station) return;
    leadingControl = this.#controls.findIndex((control) => control === document.activeElement);
    location.hash = structureHref(station);
  }

  /** @param {AbortSignal} signal */
  async #load(signal) {
    if (this.#newcomer || !this.#names().includes(this.#station)) {
      this.#newcomer = false;
      this.#all = await get('structure', {}, signal);
      const names = new Set([...this.#names(), this.#station]);
      fill(this.#picker, ...[...names].map((name) => el('option', { value: name, selected: name === this.#station }, name)));
    }
    this.#structure = this.#names().includes(this.#station) ? await get(this.#route(), {}, signal) : undefined;
  }

  /** @param {string} trouble */
  #show(trouble) {
    const structure = this.#structure;
    this.root.ariaBusy = 'false';
    setText(this.#notice, trouble && `${structure ? 'This may be out of date' : 'The station could not be loaded'}: ${trouble}.`);
    setText(this.#absence, structure || trouble ? '' : this.#all?.enabled ? `No teleseism has been worked on at ${this.#station}. ${WAITING}` : DISABLED);
    this.#download.hidden = !structure?.joint;
    this.#panels.root.hidden = !structure;
    refill(this.#figures, ...(structure ? figures(structure) : []));
    refill(this.#failures, ...Object.entries(structure?.failures ?? {}).map(([kind, reason]) => (
      el('p', { class: 'structure-trouble' }, el('b', {}, `The last ${JOBS.get(kind) ?? kind} failed. `), sentence(reason)))));
    if (structure) this.#panels.show(structure);
  }
}

/** Returns the main figures that are known. A peak that is no Moho is not among them. @param {Structure} structure */
function figures({ hk, migration, joint, accepted, windows }) {
  const crust = hk?.resolved ? hk : undefined;
  return [
    ['Accepted', `${accepted} of ${windows}`],
    ['Crust, H-κ', hk && (crust ? withError(crust.h_km, crust.h_error_km, 1, 'km') : 'unresolved')],
    ['Vp/Vs', crust && withError(crust.vp_vs, crust.vp_vs_error, 2)],
    ['Moho, model', joint?.moho_km && significant(joint.moho_km, 3, 'km')],
    joint?.lid_base_km
      ? ['Lid’s base, model', significant(joint.lid_base_km, 3, 'km')]
      : ['Lid’s base, migration', migration?.lid_base_km && withError(migration.lid_base_km, migration.lid_base_error_km, 0, 'km')],
    ['Lid temperature', joint?.lid_temperature_c !== undefined && fixed(10 * Math.round(joint.lid_temperature_c / 10), 0, '°C')],
  ].flatMap(([name, value]) => (value ? [el('div', {}, el('dt', {}, String(name)), el('dd', {}, String(value)))] : []));
}
