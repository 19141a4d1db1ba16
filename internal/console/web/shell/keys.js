// Keyboard shortcuts, and the dialog that lists them.

import { el, fill, tool } from '../lib/dom.js';
import { recall, remember } from '../lib/settings.js';

/** @typedef {Map<string, {meaning: string, action: () => void}>} Bindings */

const BUILT_IN = [
  ['Tab', 'Next control, list or map'],
  ['↑ ↓', 'In a list: move; Enter opens'],
  ['← ↑ ↓ →', 'On a map: pan'],
  ['+ − 0', 'On a map: zoom, or frame the data'],
];

export class Keys {
  button = tool('?', 'Keyboard shortcuts', () => this.#help());
  footnote = '';
  /** @type {Bindings} */
  #global = new Map();
  /** @type {Bindings} */
  #view = new Map();
  #dialog = el('dialog', { 'aria-label': 'Keyboard shortcuts' });

  constructor() {
    document.body.append(this.#dialog);
    addEventListener('keydown', (event) => this.#press(event));
  }

  /** @param {string} key @param {string} meaning @param {() => void} action */
  bind(key, meaning, action) {
    this.#global.set(key, { meaning, action });
  }

  /** @param {string} key @param {string} meaning @param {() => void} action */
  bindForView(key, meaning, action) {
    this.#view.set(key, { meaning, action });
  }

  leaveView() {
    this.#view.clear();
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const typing = event.target instanceof Element && event.target.matches('textarea, select, input:not([type="checkbox"], [type="radio"], [type="range"])');
    // Some keyboards give brackets by AltGr, which counts as Control and Alt.
    const modified = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState('AltGraph');
    if (typing || modified || event.defaultPrevented || recall('shortcuts') === 'off' || document.querySelector('dialog[open]')) return;
    const action = event.key === '?' ? () => this.#help() : (this.#view.get(event.key) ?? this.#global.get(event.key))?.action;
    if (!action) return;
    event.preventDefault();
    action();
  }

  #help() {
    const rows = [...[...this.#global, ...this.#view].map(([key, { meaning }]) => [key, meaning]), ['?', 'This list'], ...BUILT_IN];
    const enabled = el('input', { type: 'checkbox', checked: recall('shortcuts') !== 'off' });
    enabled.addEventListener('change', () => remember('shortcuts', enabled.checked ? 'on' : 'off'));
    fill(this.#dialog, el('form', { method: 'dialog' },
      el('h2', {}, 'Keyboard shortcuts'),
      el('dl', {}, ...rows.flatMap(([keys, meaning]) => [el('dt', {}, ...keys.split(' ').map((key) => el('kbd', {}, key))), el('dd', {}, meaning)])),
      el('label', { class: 'field' }, enabled, 'Use single-key shortcuts'),
      el('footer', {}, el('span', { class: 'muted spacer' }, this.footnote), el('button', { autofocus: true }, 'Close'))));
    this.#dialog.showModal();
  }
}
