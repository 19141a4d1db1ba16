// The search of the catalogue. The address holds the search and the page, so that it can be kept or passed on.

import { cause, get, url } from '../lib/api.js';
import { button, el, fill, panel, setText } from '../lib/dom.js';
import { downloadLink } from '../lib/download.js';
import { searchForm } from './history/form.js';
import { eventTable, pickTable } from './history/results.js';
import { parameters } from './history/search.js';

/** @import { App, MessagePage, Route } from '../lib/types.js' */

const PAGE_ROWS = 100;

/** @param {HTMLElement} root @param {Route} route @param {App} app */
export function mount(root, route, app) {
  let { query } = route;
  /** The cursors of the pages before this one, which the browser keeps with the address. @type {string[]} */
  let trail = history.state?.trail ?? [];
  let next = '';
  let request = new AbortController();

  const form = searchForm(query, app, (search) => go(search, []));
  const results = panel('Results', 'history-results');
  const summary = el('span', { class: 'muted', role: 'status' });
  const newer = button('‹ Newer', () => turn(trail.at(-1) ?? '', trail.slice(0, -1)));
  const older = button('Older ›', () => turn(next, [...trail, query.get('cursor') ?? '']));
  const csv = downloadLink('CSV', 'All that the search finds, as a table', app.announce);
  results.head.append(summary, el('span', { class: 'spacer' }), newer, older, csv);
  results.body.addEventListener('keydown', moveAmongRows);
  results.body.addEventListener('click', (event) => {
    const target = /** @type {Element} */ (event.target);
    if (!target.closest('a') && getSelection()?.isCollapsed) target.closest('tr')?.querySelector('a')?.click();
  });
  fill(root, el('div', { class: 'history' }, form, results.root));
  app.shortcut('/', 'Go to the search', () => form.querySelector('input')?.focus());
  app.shortcut('[', 'Newer results', () => newer.click());
  app.shortcut(']', 'Older results', () => older.click());
  const unsubscribe = app.store.subscribe(({ kind }) => kind === 'resumed' && void load());
  void load();

  return () => {
    request.abort();
    unsubscribe();
  };

  /** @param {string} cursor @param {string[]} before */
  function turn(cursor, before) {
    const search = new URLSearchParams(query);
    if (cursor) search.set('cursor', cursor);
    else search.delete('cursor');
    go(search, before);
  }

  /** Changes the address without mounting the view again, which would take the focus from the form. @param {URLSearchParams} search @param {string[]} before */
  function go(search, before) {
    [query, trail] = [search, before];
    const hash = String(search) ? `#/history?${search}` : '#/history';
    if (hash !== location.hash) history.pushState({ trail }, '', hash);
    results.body.scrollTop = 0;
    void load();
  }

  async function load() {
    request.abort();
    const { signal } = (request = new AbortController());
    results.root.ariaBusy = 'true';
    try {
      const search = parameters(query, app.setup);
      csv.href = url('messages', { ...search, format: 'csv' });
      /** @type {MessagePage} */
      const page = await get('messages', { ...search, brief: true, limit: PAGE_ROWS, cursor: query.get('cursor') ?? '' }, signal);
      if (signal.aborted) return;
      show(page, String(search.type));
    } catch (error) {
      if (signal.aborted) return;
      next = '';
      csv.hidden = true;
      setText(summary, '');
      fill(results.body, el('p', { class: 'empty error', role: 'alert' }, `The search failed: ${cause(error)}.`));
    }
    const [focused, first] = [document.activeElement, !query.get('cursor')];
    [newer.disabled, older.disabled] = [first, !next];
    setText(newer, first || trail.length > 0 ? '‹ Newer' : '« Newest');
    if (focused instanceof HTMLButtonElement && focused.disabled) results.body.querySelector('a')?.focus();
    results.root.ariaBusy = 'false';
  }

  /** @param {MessagePage} page @param {string} type */
  function show({ messages = [], tags = [], next: cursor = '' }, type) {
    next = cursor;
    csv.hidden = messages.length === 0;
    const skipped = trail.length * PAGE_ROWS;
    const numbered = query.get('cursor') ? trail[0] === '' : Boolean(next);
    setText(results.heading, type === 'pick' ? 'Picks' : 'Events');
    setText(summary, `${numbered ? `${skipped + 1} to ${skipped + messages.length}` : `${messages.length} found`}, the newest first${next ? '; there are more' : ''}`);
    if (messages.length === 0) fill(results.body, el('p', { class: 'empty' }, `No ${type} fits this search.`));
    else if (type === 'pick') fill(results.body, pickTable(messages.filter((message) => message.type === 'pick')));
    else fill(results.body, eventTable(messages.filter((message) => message.type === 'event'), tags));
  }
}

/** @param {KeyboardEvent} event */
function moveAmongRows(event) {
  const row = /** @type {Element} */ (event.target).closest('tr');
  const link = { ArrowDown: row?.nextElementSibling, ArrowUp: row?.previousElementSibling }[event.key]?.querySelector('a');
  if (!link) return;
  event.preventDefault();
  link.focus();
}
