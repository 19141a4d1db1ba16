// The table of channels. Only the rows in view exist, so thousands of channels cost no more than thirty.

import { badge } from '../../lib/badges.js';
import { choice, el, panel, setText } from '../../lib/dom.js';
import { count, dateTime, fineDuration, fixed, UNKNOWN } from '../../lib/format.js';
import { Paced } from '../../lib/pace.js';
import { refill, table } from '../../lib/table.js';
import { arrange } from './order.js';

/** @import { Column } from '../../lib/table.js' */
/** @import { Channel, HealthMessage } from '../../lib/types.js' */

/** As in stations.css. */
const ROW_PX = 26;
const SPARE_ROWS = 10;

/** With these a channel is still of use, or soon will be again. */
const PASSING = ['gap', 'late', 'spike', 'clipped'];

/** @param {string} channel */
export function channelHref(channel) {
  return `#/stations/${encodeURIComponent(channel)}`;
}

/** @param {HealthMessage} health */
export function faultBadge({ fault, active, detail, time }) {
  return badge(fault, active ? (PASSING.includes(fault) ? 'warn' : 'bad') : '', [`Since ${dateTime(time)}`, detail].filter(Boolean).join(': '));
}

/** @param {number | undefined} ratio */
function completeness(ratio) {
  if (ratio === undefined) return UNKNOWN;
  // Rounded down, so that only a whole hour reads as 100%.
  return [el('meter', { value: ratio.toFixed(2), 'aria-hidden': 'true' }), `${fixed(Math.floor(ratio * 1000 + 1e-6) / 10, 1)}%`];
}

/** @param {Channel} channel */
function faultCell({ faults, end, unreachable }) {
  if (unreachable) return badge('unreachable', 'bad', 'Its daemon does not answer');
  if (faults?.length) return faults.map(faultBadge);
  return end ? el('span', { class: 'muted' }, 'none') : badge('no data', 'warn');
}

/** @type {Column<Channel>[]} */
const COLUMNS = [
  { name: 'Channel', class: 'name', cell: ({ channel }) => el('a', { href: channelHref(channel), tabindex: -1 }, channel) },
  { name: 'Site', class: 'site', cell: ({ site }) => site },
  { name: 'Latency', class: 'number', title: 'The clock less the end of the newest record', cell: ({ latency_s }) => fineDuration(latency_s) },
  { name: 'Heard', class: 'number', title: 'The time since the newest record came', cell: ({ age_s }) => fineDuration(age_s) },
  { name: 'Complete', class: 'number share', title: 'The share of the last hour that has samples', cell: (channel) => completeness(channel.completeness_ratio) },
  { name: 'Gaps', class: 'number gaps', title: 'Since the daemon started', cell: ({ gaps, unreachable }) => (unreachable ? UNKNOWN : fixed(gaps, 0)) },
  { name: 'Faults', cell: faultCell },
];

export class ChannelTable {
  filter = el('input', { type: 'search', name: 'filter', placeholder: 'Filter: AR* HHZ, late', 'aria-label': 'Filter by channel, site or fault', oninput: () => this.#rearrange() });
  /** Those that pass the filter, in order. @type {Channel[]} */
  listed = [];
  /** @type {Channel[]} */
  #all = [];
  #chosen = '';
  #order = choice([['faults', 'Faulty first'], ['name', 'By name'], ['latency', 'Most delayed'], ['completeness', 'Least complete'], ['gaps', 'Most gaps']], 'faults', () => this.#rearrange());
  #summary = el('span', { class: 'muted' });
  #rows = el('div');
  #paced = new Paced(() => this.#render());
  #resizes = new ResizeObserver(() => this.#paced.now());
  #scroller;

  /** @param {(channel: string) => void} onChoose */
  constructor(onChoose) {
    const { root, head, body } = panel('Channels', 'stations-channels reports');
    this.root = root;
    this.#scroller = body;
    this.#order.ariaLabel = 'Order';
    head.append(this.#summary, el('span', { class: 'spacer' }), this.filter, this.#order);
    body.append(this.#rows);
    Object.assign(body, { tabIndex: 0, role: 'group', ariaLabel: 'Channels. The arrow keys choose the one whose noise is shown.' });
    this.#resizes.observe(body);
    body.addEventListener('scroll', () => this.#paced.now());
    body.addEventListener('click', (event) => {
      const channel = /** @type {Element} */ (event.target).closest('tr')?.querySelector('a')?.textContent;
      if (!channel || event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      body.focus();
      onChoose(channel);
    });
    root.addEventListener('keydown', (event) => {
      const page = Math.floor(body.clientHeight / ROW_PX) - 1;
      const by = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page, ...(event.target === body && { Home: -Infinity, End: Infinity }) }[event.key];
      if (!by || event.target === this.#order || this.listed.length === 0) return;
      event.preventDefault();
      onChoose(this.listed[Math.max(0, Math.min(this.listed.length - 1, this.#index() + by))].channel);
    });
  }

  /** @param {Channel[]} channels */
  show(channels) {
    const first = this.#all.length === 0;
    this.#all = channels;
    this.listed = arrange(channels, this.filter.value, this.#order.value);
    this.#render();
    if (first) this.choose(this.#chosen);
  }

  /** Marks a channel, and scrolls to it. @param {string} channel */
  choose(channel) {
    this.#chosen = channel;
    const [topPx, scroller] = [this.#index() * ROW_PX, this.#scroller];
    if (topPx >= 0) scroller.scrollTop = Math.min(topPx, Math.max(scroller.scrollTop, topPx + 2 * ROW_PX - scroller.clientHeight));
    this.#render();
  }

  destroy() {
    this.#paced.stop();
    this.#resizes.disconnect();
  }

  #index() {
    return this.listed.findIndex(({ channel }) => channel === this.#chosen);
  }

  #rearrange() {
    this.#scroller.scrollTop = 0;
    this.show(this.#all);
  }

  #render() {
    const { listed } = this;
    const faulty = this.#all.filter((channel) => channel.faults?.length).length;
    const unreachable = this.#all.filter((channel) => channel.unreachable).length;
    const shown = listed.length < this.#all.length ? `${listed.length} of ${this.#all.length}` : String(listed.length);
    setText(this.#summary, this.#all.length > 0 ? [shown, faulty > 0 ? `${faulty} faulty` : 'no faults', unreachable > 0 && `${unreachable} unreachable`].filter(Boolean).join(' · ') : '');
    const fitting = Math.ceil(this.#scroller.clientHeight / ROW_PX);
    const from = Math.max(0, Math.min(Math.floor(this.#scroller.scrollTop / ROW_PX), listed.length - fitting) - SPARE_ROWS);
    this.#rows.style.paddingTop = `${from * ROW_PX}px`;
    this.#rows.style.height = `${(listed.length + 1) * ROW_PX}px`;
    refill(this.#rows, listed.length > 0
      ? table(COLUMNS, listed.slice(from, from + fitting + 2 * SPARE_ROWS), ({ channel }) => (channel === this.#chosen ? 'chosen' : undefined))
      : el('p', { class: 'empty' }, this.#all.length > 0 ? `None of the ${count(this.#all.length, 'channel')} fits the filter.` : 'No channel has been heard of yet.'));
  }
}
