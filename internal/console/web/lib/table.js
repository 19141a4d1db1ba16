// Tables and lists of facts that can be filled again while the user works in them.

import { el, fill } from './dom.js';

/** @import { Child } from './dom.js' */

/**
 * An optional column is left out if no row has anything in it.
 * @template T @typedef {{name: string, cell: (row: T) => Child | Child[], class?: string, title?: string, optional?: boolean}} Column
 */

/**
 * @template T
 * @param {Column<T>[]} all @param {T[]} rows @param {(row: T) => string | undefined} [rowClass]
 */
export function table(all, rows, rowClass) {
  const columns = all.filter(({ optional, cell }) => !optional || rows.some((row) => cell(row)));
  return el('table', { class: 'data' },
    el('thead', {}, el('tr', {}, ...columns.map((column) => el('th', { scope: 'col', class: column.class, title: column.title }, column.name)))),
    el('tbody', {}, ...rows.map((row) => el('tr', { class: rowClass?.(row) },
      ...columns.map((column) => el('td', { class: column.class }, ...[column.cell(row)].flat()))))));
}

/** Makes a list of names and values, without those that have no value. @param {[name: string, ...value: Child[]][]} entries */
export function facts(entries) {
  return el('dl', { class: 'facts' }, ...entries.filter(([, value]) => value).map(([name, ...value]) => el('div', {}, el('dt', {}, name), el('dd', {}, ...value))));
}

/**
 * Replaces an element's children if they differ, and keeps the focus on the link that had it.
 * @param {HTMLElement} node @param {...Child} children with no listeners of their own
 */
export function refill(node, ...children) {
  const fresh = /** @type {HTMLElement} */ (node.cloneNode());
  fill(fresh, ...children);
  if (fresh.isEqualNode(node)) return;
  const focused = node.contains(document.activeElement) && document.activeElement?.getAttribute('href');
  node.replaceChildren(...fresh.childNodes);
  if (focused) [...node.querySelectorAll('a')].find((link) => link.getAttribute('href') === focused)?.focus({ preventScroll: true });
}
