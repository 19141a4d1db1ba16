// The form of a search.

import { button, choice, el, field } from '../../lib/dom.js';
import { dateTime } from '../../lib/format.js';
import { PHASES } from '../../lib/phases.js';
import { FIELDS } from './search.js';

/** @import { Attributes } from '../../lib/dom.js' */
/** @import { App } from '../../lib/types.js' */

/** @type {[label: string, spanS: number][]} */
const RECENT = [['1 h', 3600], ['24 h', 86400], ['7 d', 7 * 86400], ['30 d', 30 * 86400]];

/**
 * Makes a form that holds a search, and that tells of each new one.
 * @param {URLSearchParams} query @param {App} app @param {(query: URLSearchParams) => void} onSearch
 */
export function searchForm(query, { setup, store }, onSearch) {
  /** @param {string} name @param {Attributes} attributes */
  const input = (name, attributes) => el('input', { name, value: query.get(name) ?? '', autocomplete: 'off', spellcheck: 'false', ...attributes });
  /** @param {string} name @param {[string, string][]} options */
  const select = (name, options) => Object.assign(choice(options, query.get(name) ?? '', () => form.requestSubmit()), { name });
  const [from, to] = ['from', 'to'].map((name) => input(name, { class: 'history-time', placeholder: 'YYYY-MM-DD hh:mm', title: 'UTC. A date alone means the whole day.' }));
  const magnitudes = ['min', 'max'].map((end) => input(`${end}_magnitude`, { type: 'number', step: 'any', min: -20, max: 20, placeholder: end, 'aria-label': `${end}imum magnitude` }));
  const phases = [...new Set([...PHASES, 'P,Pn,Pg', 'S,Sn,Lg', query.get('phase') || 'P'])];
  const recent = RECENT.map(([label, spanS]) => button(label, () => {
    from.value = dateTime((store.dataTime() ?? Date.now() / 1000) - spanS).slice(0, 16);
    to.value = '';
    form.requestSubmit();
  }, { title: `The last ${label} of data` }));
  const all = el('input', { type: 'checkbox', name: 'all', value: 'true', checked: query.get('all') === 'true', onchange: () => form.requestSubmit() });

  /** @type {HTMLFormElement} */
  const form = el('form', { class: 'panel padded toolbar history-form', role: 'search' },
    field('Find', select('type', [['', 'Events'], ['pick', 'Picks']])),
    field('From', from), field('To', to), el('span', { class: 'history-recent' }, ...recent),
    field('Site', input('site', { list: 'history-sites', placeholder: 'any', title: 'One site, or several with commas between' })),
    el('datalist', { id: 'history-sites' }, ...setup.sites.map(({ name, kind }) => el('option', { value: name }, kind))),
    field('Phase', select('phase', [['', 'any'], ...phases.map((phase) => /** @type {[string, string]} */ ([phase, phase.replaceAll(',', ', ')]))])),
    el('span', { class: 'field' }, el('span', {}, 'Magnitude'), ...magnitudes),
    el('span', { class: 'field' }, el('button', { class: 'primary' }, 'Search'), button('Clear', clear)),
    el('label', { class: 'field' }, all, el('span', {}, 'With withdrawn and duplicate events, and rejected picks')));
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    const values = new FormData(form);
    onSearch(new URLSearchParams(FIELDS.map((name) => [name, String(values.get(name) ?? '').trim()]).filter(([, value]) => value)));
  });
  return form;

  /** Resetting the form would bring back the search that it was made with. */
  function clear() {
    for (const control of [...form.querySelectorAll('input'), ...form.querySelectorAll('select')]) if (control !== all) control.value = '';
    all.checked = false;
    form.requestSubmit();
  }
}
