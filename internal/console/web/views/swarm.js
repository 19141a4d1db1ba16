// The Swarm view: one network's events in time and in space.

import { href } from '../lib/address.js';
import { Plot } from '../lib/canvas.js';
import { choice, el, field, fill, panel, setText, syncChildren } from '../lib/dom.js';
import { count, dateTime, distance, fixed, magnitude, significant, UNKNOWN } from '../lib/format.js';
import { isPlaced } from '../lib/geo.js';
import { MapView } from '../lib/map.js';
import { Paced } from '../lib/pace.js';
import { recall, remember } from '../lib/settings.js';
import { Catalogue, MAX_EVENTS } from './swarm/catalogue.js';
import { drawAgainstTime, drawRate, drawSection, QUANTITIES, swarmScene } from './swarm/plots.js';
import { measuredDepthKm, median, section } from './swarm/stats.js';

/** @import { App, Route, Site } from '../lib/types.js' */
/** @import { Picture } from './swarm/plots.js' */

/** @type {[number, string][]} */
const SPANS = [
  [900, '15 min'], [1800, '30 min'], [3600, '1 hour'], [2 * 3600, '2 hours'], [3 * 3600, '3 hours'], [6 * 3600, '6 hours'], [12 * 3600, '12 hours'],
  [86400, '24 hours'], [3 * 86400, '3 days'], [7 * 86400, '7 days'], [30 * 86400, '30 days'],
];
/** With no span chosen, the shortest is taken that holds this much of the catalogue. */
const AUTO_S = 86400;
const TABLE_ROWS = 50;

/** @param {HTMLElement} root @param {Route} route @param {App} app */
export function mount(root, route, app) {
  const sites = ['network', 'array'].flatMap((kind) => app.setup.sites.filter((site) => site.kind === kind));
  const named = (/** @type {string | null | undefined} */ name) => sites.find((site) => site.name === name);
  const site = named(route.query.get('site')) ?? named(recall('swarm.site')) ?? sites.at(0);
  if (!site) {
    fill(root, el('p', { class: 'empty' }, 'There is no network or array here to locate events. Stations that the inventory places close together form a network.'));
    return () => {};
  }
  const view = new SwarmView(app, sites, site, route.query.get('span') ?? recall('swarm.span') ?? 'auto');
  fill(root, view.root);
  return () => view.destroy();
}

class SwarmView {
  #app;
  #sites;
  #site;
  #span;
  #catalogue;
  #unsubscribe;
  /** @type {Picture | undefined} */
  #picture;
  #shownKey = '';
  #update = new Paced(() => this.#show(), 1000);
  #kind = choice([['', 'All'], ['high', 'High-frequency'], ['low', 'Low-frequency']], '', () => this.#update.now());
  #quantity = choice(Object.entries(QUANTITIES).map(([key, { name }]) => [key, name]), 'magnitude', () => this.#update.now());
  #azimuth = el('input', { type: 'range', min: 0, max: 179, 'aria-label': 'Azimuth of the section, in degrees', oninput: () => this.#steer(0) });
  #azimuthText = el('output');
  #along = el('input', { type: 'checkbox', checked: true, onchange: () => this.#update.now() });
  #note = el('span', { class: 'muted', role: 'status' });
  #figures = el('dl', { class: 'figures follows' });
  #rows = el('tbody');
  #map = new MapView('Map of the events in the table');
  #plots = /** @type {const} */ ([['Event rate', drawRate], ['Events against time', drawAgainstTime], ['Depth section', drawSection]]).map(([label, draw]) => {
    /** @type {Plot} */
    const plot = new Plot(`${label}. The figures above sum it up, and the table lists the newest events.`, (pen) => void (plot.targets = this.#picture ? draw(pen, this.#picture) : []));
    return plot;
  });

  /** @param {App} app @param {Site[]} sites @param {Site} site @param {string} span */
  constructor(app, sites, site, span) {
    this.#app = app;
    this.#sites = sites;
    this.#site = choice(sites.map(({ name, kind }) => [name, kind === 'array' ? `${name} (array)` : name]), site.name, () => this.#choose());
    this.#span = choice([['auto', 'Automatic'], ...SPANS.map(([spanS, label]) => /** @type {[string, string]} */ ([String(spanS), label]))], span, () => this.#choose());
    this.#catalogue = new Catalogue(() => this.#update.now());
    this.root = this.#layOut();
    this.#unsubscribe = app.store.subscribe(({ kind, messages }) => {
      if (kind === 'resumed' || (kind === 'channels' && this.#catalogue.error)) this.#load();
      this.#catalogue.add(messages);
      if (kind !== 'stream') this.#update.soon();
    });
    app.shortcut('[', 'Turn the section anticlockwise', () => this.#steer(-10));
    app.shortcut(']', 'Turn the section clockwise', () => this.#steer(10));
    this.#load();
  }

  destroy() {
    this.#unsubscribe();
    this.#update.stop();
    for (const part of [this.#catalogue, this.#map, ...this.#plots]) part.destroy();
  }

  #layOut() {
    const [rate, series, depths, map, table] = ['Event rate', 'Against time', 'Depth section', 'Map', 'Newest events'].map((title) => panel(title, 'follows'));
    [rate, series, depths].forEach(({ body }, i) => body.append(this.#plots[i].root));
    map.body.append(this.#map.root);
    const key = (/** @type {string} */ kind, /** @type {string} */ label) => el('span', { class: `swarm-key ${kind}` }, label);
    rate.head.append(el('span', { class: 'spacer' }), key('bar-high', 'high'), key('bar-low', 'low frequency'), key('bar-other', 'unclassed'), key('total', 'running total'));
    this.#quantity.ariaLabel = 'What is plotted against time';
    series.head.append(this.#quantity, el('span', { class: 'spacer' }), key('high', 'high'), key('low', 'low frequency'), key('other', 'unclassed'));
    map.head.append(el('span', { class: 'muted' }, 'size follows magnitude, and older events fade'));
    depths.head.append(el('span', { class: 'spacer' }), field('Azimuth', this.#azimuth), this.#azimuthText, el('label', { class: 'field' }, this.#along, 'Along the swarm'));
    const columns = ['Origin, UTC', 'Magnitude', 'Depth', 'Frequency', 'Epicentre within'];
    table.body.append(el('table', { class: 'data' }, el('thead', {}, el('tr', {}, ...columns.map((name) => el('th', { scope: 'col' }, name)))), this.#rows));
    return el('div', { class: 'swarm' },
      el('div', { class: 'swarm-top' },
        el('h1', { class: 'sr-only' }, 'Swarm'),
        el('div', { class: 'toolbar' }, field('Network', this.#site), field('Span', this.#span), field('Events', this.#kind), this.#note),
        this.#figures),
      el('div', { class: 'swarm-column swarm-time' }, rate.root, series.root, table.root),
      el('div', { class: 'swarm-column swarm-space' }, map.root, depths.root));
  }

  #choose() {
    remember('swarm.site', this.#site.value);
    remember('swarm.span', this.#span.value);
    history.replaceState(null, '', `#/swarm?${new URLSearchParams({ site: this.#site.value, span: this.#span.value })}`);
    this.#map.fit();
    this.#load();
  }

  /** @param {number} turnDeg */
  #steer(turnDeg) {
    this.#along.checked = false;
    this.#azimuth.valueAsNumber = (this.#azimuth.valueAsNumber + turnDeg + 180) % 180;
    this.#update.now();
  }

  #stations() {
    return this.#sites.find(({ name }) => name === this.#site.value)?.stations ?? [];
  }

  #dataTime() {
    return this.#app.store.dataTime([this.#site.value, ...this.#stations()]);
  }

  #load() {
    void this.#catalogue.load(this.#site.value, Number(this.#span.value) || AUTO_S, this.#dataTime(), this.#app.store.events.values());
  }

  #show() {
    const catalogue = this.#catalogue;
    const endS = this.#dataTime() ?? catalogue.newestS() ?? Date.now() / 1000;
    if (endS === this.#dataTime() && catalogue.misses(endS)) this.#load();
    const all = catalogue.until(endS);
    const spanS = Number(this.#span.value) || (SPANS.find(([length]) => length >= endS - (all[0]?.timeS ?? endS - AUTO_S))?.[0] ?? AUTO_S);
    // Nothing is drawn until the events or the choices change, or the time axis has moved by about two pixels.
    const key = [catalogue.changes, Math.floor((400 * endS) / spanS), spanS, this.#kind.value, this.#quantity.value, this.#along.checked || this.#azimuth.value].join();
    if (key === this.#shownKey) return;
    this.#shownKey = key;

    const events = all.filter(({ event }) => !this.#kind.value || event.frequency_class === this.#kind.value);
    const stations = this.#app.setup.stations.filter(({ id }) => this.#stations().includes(id)).filter(isPlaced);
    const cut = section(events.map(({ event }) => event), this.#along.checked ? undefined : this.#azimuth.valueAsNumber);
    if (cut) this.#azimuth.valueAsNumber = cut.azimuthDeg;
    setText(this.#azimuthText, `N${this.#azimuth.value}°E`);
    setText(this.#note, catalogue.error || (catalogue.full ? `Only the newest ${MAX_EVENTS} events are shown.` : ''));
    this.#note.className = catalogue.error ? 'error' : 'muted';
    const empty = catalogue.loading ? 'Loading…' : 'No events in this span';
    this.#picture = { events, stations, fromS: Math.min(endS - spanS, events[0]?.timeS ?? Infinity), endS: Math.max(endS, events.at(-1)?.timeS ?? endS), cut, empty, quantity: this.#quantity.value };
    for (const plot of this.#plots) plot.redraw();
    this.#map.show(swarmScene(this.#picture));
    this.#showFigures(this.#picture);
    this.#showTable(this.#picture);
  }

  /** @param {Picture} picture */
  #showFigures({ events, endS }) {
    const largest = events.map(({ event }) => event).reduce((a, b) => ((b.magnitude ?? -Infinity) > (a?.magnitude ?? -Infinity) ? b : a), events.at(0)?.event);
    const depths = events.flatMap(({ event }) => measuredDepthKm(event) ?? []);
    const figures = [
      ['Events', String(events.length)],
      ['Low-frequency', String(events.filter(({ event }) => event.frequency_class === 'low').length)],
      ['Last 10 min', count(events.filter(({ timeS }) => timeS > endS - 600).length, 'event')],
      ['Largest', largest ? magnitude(largest) : UNKNOWN, largest?.magnitude === undefined ? undefined : href(largest)],
      ['Median depth', distance(median(depths))],
    ];
    syncChildren(this.#figures, figures.map(([name = '', value, address]) => ({
      key: name,
      stamp: `${value}${address}`,
      build: () => el('div', {}, el('dt', {}, name), el('dd', {}, address ? el('a', { href: address }, value) : value)),
    })));
  }

  /** @param {Picture} picture */
  #showTable({ events }) {
    syncChildren(this.#rows, events.slice(-TABLE_ROWS).reverse().map(({ event }) => ({
      key: event.id,
      stamp: `${event.author}:${event.revision}`,
      build: () => el('tr', {},
        el('td', {}, el('a', { href: href(event) }, dateTime(event.time, 1))),
        el('td', {}, magnitude(event)),
        el('td', {}, `${distance(event.depth_km)}${event.depth_fixed ? ' (fixed)' : ''}`),
        el('td', {}, event.frequency_class ? el('span', { class: `swarm-key ${event.frequency_class}` }, `${event.frequency_class}, index ${fixed(event.frequency_index, 1)}`) : UNKNOWN),
        el('td', {}, event.ellipse_major_km === undefined ? UNKNOWN : significant(event.ellipse_major_km, 2, 'km'))),
    })));
  }
}
