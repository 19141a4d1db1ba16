// The list of sites to watch, with a filter once it is long.

import { el, fill } from '../../lib/dom.js';
import { matching } from './focus.js';

/** @import { Focus } from './focus.js' */

/** A longer list does not fit a screen. */
const PLAIN_LIST = 40;

export class Picker {
  list = el('select', { 'aria-label': 'Site' });
  filter = el('input', { type: 'search', name: 'site', class: 'live-filter', placeholder: 'Find a site', 'aria-label': 'Filter the sites; Enter opens the first' });
  #all;
  #focus;

  /** @param {Focus[]} all @param {Focus} focus @param {(name: string) => void} open */
  constructor(all, focus, open) {
    this.#all = all;
    this.#focus = focus;
    this.filter.hidden = all.length <= PLAIN_LIST;
    this.list.addEventListener('change', () => open(this.list.value));
    this.filter.addEventListener('input', () => this.#offer());
    this.filter.addEventListener('keydown', ({ key }) => {
      const first = matching(all, this.filter.value).at(0);
      if (key === 'Enter' && first && this.filter.value.trim()) open(first.name);
    });
    this.#offer();
  }

  #offer() {
    const found = matching(this.#all, this.filter.value);
    const filtered = this.filter.value.trim() !== '';
    const tally = found.length > 1 ? `${found[0].label} and ${found.length - 1} more` : (found.at(0)?.label ?? 'None found');
    fill(this.list,
      filtered && el('option', { value: '', disabled: true, hidden: true, selected: true }, tally),
      ...found.map((focus) => el('option', { value: focus.name, selected: !filtered && focus === this.#focus }, focus.label)));
  }
}
