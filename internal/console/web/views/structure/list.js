// The list of stations with their crusts, beside a map of them.

import { structureHref } from '../../lib/address.js';
import { get } from '../../lib/api.js';
import { badge } from '../../lib/badges.js';
import { viridis } from '../../lib/colors.js';
import { choice, el, fill, panel, setText } from '../../lib/dom.js';
import { count, dateTime, fixed, UNKNOWN } from '../../lib/format.js';
import { MapView } from '../../lib/map.js';
import { recall, remember } from '../../lib/settings.js';
import { refill, table } from '../../lib/table.js';
import { Feed } from './feed.js';
import { arrange, DISABLED, reasons, state, WAITING, withError } from './words.js';

/** @import { Column } from '../../lib/table.js' */
/** @import { App } from '../../lib/types.js' */
/** @import { Overview, Overviews } from './types.js' */

/** @param {Overview} overview */
function stateBadge(overview) {
  return badge(state(overview), overview.hk ? (overview.hk.resolved ? 'good' : 'warn') : '');
}

/** @type {Column<Overview>[]} */
const COLUMNS = [
  { name: 'Station', cell: ({ station }) => el('a', { href: structureHref(station) }, station) },
  { name: 'H, km', class: 'number crust', title: 'The crust’s thickness', cell: ({ hk }) => withError(hk?.h_km, hk?.h_error_km, 1) },
  { name: 'Vp/Vs', class: 'number crust', cell: ({ hk }) => withError(hk?.vp_vs, hk?.vp_vs_error, 2) },
  { name: 'Accepted', class: 'number spare', title: 'Of the windows that have been worked on', cell: ({ accepted, windows }) => `${accepted} of ${windows}` },
  { name: 'Newest, UTC', class: 'spare', cell: ({ newest }) => (newest ? dateTime(newest).slice(0, 16) : UNKNOWN) },
  { name: 'Verdict', class: 'words', cell: (overview) => [stateBadge(overview), overview.hk && !overview.hk.resolved && reasons(overview.hk.verdict)] },
];

export class StationList {
  /** @type {Overviews | undefined} */
  #answer;
  #trouble = '';
  #places;
  #feed;
  #filter = el('input', { type: 'search', name: 'filter', placeholder: 'Filter: LN, unresolved', 'aria-label': 'Filter by station or verdict', oninput: () => this.#show() });
  #order = choice(
    [['name', 'By name'], ['thickness', 'Thickest crust'], ['ratio', 'Highest Vp/Vs'], ['accepted', 'Most accepted'], ['doubt', 'Unresolved first']],
    recall('structure.order') ?? 'name',
    (order) => {
      remember('structure.order', order);
      this.#show();
    });
  #summary = el('span', { class: 'muted' });
  #notice = el('p', { class: 'structure-trouble', role: 'status' });
  #key = el('span', { class: 'structure-key muted' });
  #list = panel('Crust under each station', 'structure-list');
  #map = new MapView('The stations, coloured by the thickness of their crust');

  /** @param {App} app */
  constructor(app) {
    this.#places = new Map(app.setup.stations.map((station) => [station.id, station]));
    const map = panel('Crustal thickness', 'structure-map');
    map.head.append(el('span', { class: 'spacer' }), this.#key);
    map.body.append(this.#map.root);
    this.#order.ariaLabel = 'Order';
    this.#list.head.append(this.#summary, el('span', { class: 'spacer' }), this.#filter, this.#order);
    this.#list.head.after(this.#notice);
    this.#list.root.addEventListener('keydown', (event) => this.#press(event));
    this.root = el('div', { class: 'structures', 'aria-busy': 'true' }, this.#list.root, map.root);
    app.shortcut('/', 'Filter the stations; Enter opens the first', () => this.#filter.focus());
    this.#feed = new Feed(app.store, {
      concerns: () => true,
      load: async (signal) => void (this.#answer = await get('structure', {}, signal)),
      onEnd: (trouble) => {
        this.#trouble = trouble;
        this.root.ariaBusy = 'false';
        this.#show();
      },
    });
  }

  destroy() {
    this.#feed.stop();
    this.#map.destroy();
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const links = [...this.#list.body.querySelectorAll('a')];
    const by = { ArrowUp: -1, ArrowDown: 1, PageUp: -15, PageDown: 15 }[event.key];
    if (event.key === 'Enter' && event.target === this.#filter) links[0]?.click();
    if (!by || event.target === this.#order) return;
    event.preventDefault();
    links[Math.max(0, Math.min(links.length - 1, links.findIndex((link) => link === event.target) + by))]?.focus();
  }

  #show() {
    const all = this.#answer?.stations ?? [];
    const listed = arrange(all, this.#filter.value, this.#order.value);
    const shown = listed.length < all.length ? `${listed.length} of ${all.length}` : count(all.length, 'station');
    setText(this.#summary, all.length > 0 ? `${shown} · ${listed.filter(({ hk }) => hk?.resolved).length} resolved` : '');
    setText(this.#notice, this.#trouble && `${this.#answer ? 'These may be out of date' : 'The stations could not be loaded'}: ${this.#trouble}.`);
    refill(this.#list.body, listed.length > 0 ? table(COLUMNS, listed, ({ hk }) => (hk?.resolved ? undefined : 'doubtful')) : el('p', { class: 'empty' }, this.#whyEmpty()));
    this.#showMap(all.length > 0 ? listed : [...this.#places.keys()].map((station) => ({ station, windows: 0, accepted: 0 })));
  }

  #whyEmpty() {
    if (!this.#answer) return '';
    if (!this.#answer.enabled) return DISABLED;
    const { length } = this.#answer.stations;
    return length > 0 ? `None of the ${count(length, 'station')} fits the filter.` : `No teleseism has been worked on yet. ${WAITING}`;
  }

  /** @param {Overview[]} listed */
  #showMap(listed) {
    const depthsKm = (this.#answer?.stations ?? []).flatMap(({ hk }) => (hk?.resolved && hk.h_km) || []);
    // A scale of at least 10 km does not paint the errors as if they were structure.
    const [fromKm, toKm] = [5 * Math.floor(Math.min(...depthsKm) / 5 - 0.5), 5 * Math.ceil(Math.max(...depthsKm) / 5 + 0.5)];
    const bar = el('i');
    bar.style.background = `linear-gradient(to right, ${[0, 0.25, 0.5, 0.75, 1].map(viridis).join()})`;
    fill(this.#key, ...(depthsKm.length > 0 ? ['grey: no Moho', el('span', {}, String(fromKm)), bar, fixed(toKm, 0, 'km')] : []));
    this.#map.show({
      minSpanKm: 300,
      stations: listed.flatMap((overview) => {
        const { station, hk, windows } = overview;
        const { latitude, longitude } = this.#places.get(station) ?? {};
        if (latitude === undefined || longitude === undefined) return [];
        const crust = hk?.resolved ? hk : undefined;
        return [{
          id: station, latitude, longitude, muted: !crust, href: windows > 0 ? structureHref(station) : undefined,
          shade: crust?.h_km ? viridis((crust.h_km - fromKm) / (toKm - fromKm)) : undefined,
          tip: `${station} · ${crust ? `${fixed(crust.h_km, 1, 'km')} · Vp/Vs ${fixed(crust.vp_vs, 2)}` : state(overview)}`,
        }];
      }),
    });
  }
}
