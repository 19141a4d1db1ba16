// The Live view: what just arrived, from where, and whether the sites can be trusted.

import { siteHref, tracesHref } from '../lib/address.js';
import { Plot } from '../lib/canvas.js';
import { choice, el, fill, panel, setText, tool } from '../lib/dom.js';
import { duration } from '../lib/format.js';
import { MapView } from '../lib/map.js';
import { Paced } from '../lib/pace.js';
import { recall, remember } from '../lib/settings.js';
import { drawDirections, FKPanel } from './live/fk.js';
import { focuses } from './live/focus.js';
import { Lists } from './live/lists.js';
import { arrivalsOf, eventsOf } from './live/model.js';
import { Picker } from './live/picker.js';
import { liveScene } from './live/scene.js';
import { Summary } from './live/summary.js';
import { describeTraces, drawSeismograms, tracesAt } from './live/traces.js';

/** @import { App, Route } from '../lib/types.js' */
/** @import { Focus } from './live/focus.js' */
/** @import { Moment } from './live/model.js' */

const SPANS_S = [60, 120, 300, 600];
const MAX_GAIN = 256;
/** The key that opens the newest traces looks this far back, so that their view is full. */
const NEWEST_S = 40;

/** Set while the list of sites has the keyboard, which it should keep when the view is mounted for the next site. */
let choosing = false;

/** @param {HTMLElement} root @param {Route} route @param {App} app */
export function mount(root, route, app) {
  const all = focuses(app.setup);
  const named = (/** @type {string | null | undefined} */ name) => all.find((focus) => focus.name === name);
  const focus = named(route.query.get('site')) ?? named(recall('live.site')) ?? all.at(0);
  if (!focus) {
    fill(root, el('p', { class: 'empty' }, 'The daemon knows no stations yet. They will show here when their first data come.'));
    return () => {};
  }
  if (route.query.get('site') === focus.name) remember('live.site', focus.name);
  else if (route.query.has('site')) app.announce(`There is no site ${route.query.get('site')}. This is ${focus.label}.`);
  app.follow(focus.traces);
  return show(root, app, all, focus);
}

/** @param {HTMLElement} root @param {App} app @param {Focus[]} all @param {Focus} focus */
function show(root, app, all, focus) {
  const { store, setup } = app;
  const isArray = focus.kind === 'array';
  const { list: site, filter } = new Picker(all, focus, open);
  const span = choice(SPANS_S.map((spanS) => [String(spanS), `${spanS / 60} min`]), recall('live.span') ?? '300', (value) => {
    remember('live.span', value);
    update.now();
  });
  span.ariaLabel = 'Span';
  let gain = 1;
  /** @param {number} factor */
  const amplify = (factor) => {
    gain = Math.max(1 / MAX_GAIN, Math.min(MAX_GAIN, gain * factor));
    update.now();
  };

  /** @returns {Moment} */
  const moment = () => {
    const traced = Math.max(...focus.traces.map((name) => store.streams.get(name)?.endS ?? -Infinity));
    const ownS = isArray && Number.isFinite(traced) ? traced : store.dataTime(focus.traces);
    return { store, focus, endS: ownS, spanS: Number(span.value), gain, arrivals: arrivalsOf(store, focus, setup), events: eventsOf(store) };
  };
  let now = moment();

  const summary = new Summary(app, all, focus);
  const lists = new Lists(focus, setup.sites, () => lists.show(now, false));
  const seismograms = new Plot('Traces', (pen) => void (seismograms.targets = drawSeismograms(pen, now)));
  seismograms.elsewhere = (x, y) => tracesAt(seismograms.canvas.getBoundingClientRect(), now, x, y);
  const directions = new Plot('Back-azimuth and slowness against time. The list of arrivals gives those of the picks.',
    (pen) => void (directions.targets = drawDirections(pen, now)));
  const fk = new FKPanel();
  const map = new MapView('Map of the stations, and of the bearings and events in the lists');
  const mapPanel = panel('Map', 'follows live-map');
  const reach = choice([['events', 'Site and events'], ['site', 'Site alone']], recall('live.frame') ?? 'events', (value) => {
    remember('live.frame', value);
    update.now();
    map.fit();
  });
  reach.ariaLabel = 'What the map frames';
  mapPanel.head.append(el('span', { class: 'spacer' }), reach);
  mapPanel.body.append(map.root);

  const tracePanel = panel(isArray ? 'Beams' : 'Traces', 'follows live-traces');
  const traceNote = el('span', { class: 'muted spacer' });
  tracePanel.head.append(traceNote, filter, site, span,
    el('span', { class: 'tools' }, tool('▲', 'Amplify', () => amplify(2)), tool('▼', 'Attenuate', () => amplify(0.5))));
  tracePanel.body.append(seismograms.root);
  const directionPanel = panel('Direction', 'follows live-directions');
  directionPanel.head.append(el('span', { class: 'muted' }, 'FK peaks, larger when more coherent · ◆ picks'));
  directionPanel.body.append(directions.root);

  fill(root, el('div', { class: 'live' },
    el('h1', { class: 'sr-only' }, `Live: ${focus.label}`),
    summary.root,
    el('div', { class: 'live-column' }, tracePanel.root, isArray && directionPanel.root),
    el('div', { class: 'live-column' }, isArray && fk.root, mapPanel.root),
    lists.root));

  // The plots wait for this, so that they scroll together.
  let drawn = '';
  /** What has changed in the lists since they were shown. @type {'nothing' | 'news' | 'backlog'} */
  let unlisted = 'backlog';
  const update = new Paced(() => {
    now = moment();
    summary.show(now);
    if (unlisted !== 'nothing') lists.show(now, unlisted === 'news');
    unlisted = 'nothing';
    const stalled = store.freshness.of(focus.traces).filter((pulse) => pulse.stalled).map((pulse) => duration(pulse.ageS));
    const state = JSON.stringify([now.endS, now.spanS, gain, stalled, reach.value, [...store.unreachable]]);
    if (state === drawn) return;
    drawn = state;
    setText(traceNote, describeTraces(now));
    seismograms.describe(`Traces of ${focus.label}, ${traceNote.textContent}. The list of arrivals gives their picks.`);
    seismograms.redraw();
    directions.redraw();
    fk.show(now);
    map.show(liveScene(now, setup, reach.value === 'site'));
  }, isArray ? 500 : 1000);
  const unsubscribe = store.subscribe(({ kind, recent }) => {
    if (kind === 'messages' && unlisted !== 'backlog') unlisted = recent ? 'backlog' : 'news';
    if (kind === 'channels' && unlisted === 'nothing') unlisted = 'news'; // the day may have changed
    if (kind !== 'status') drawn = '';
    update.soon();
  });
  update.now();

  const main = all.filter((other) => other.kind !== 'station' || other === focus);
  const step = (/** @type {number} */ by) => open(main[(main.indexOf(focus) + by + main.length) % main.length].name);
  app.shortcut('[', 'Previous site', () => step(-1));
  app.shortcut(']', 'Next site', () => step(1));
  if (!filter.hidden) app.shortcut('/', 'Find a site', () => filter.focus());
  app.shortcut('a', 'Go to the newest arrival', () => lists.focusArrivals());
  app.shortcut('e', 'Go to the newest event', () => lists.focusEvents());
  app.shortcut('+', 'Amplify the traces', () => amplify(2));
  app.shortcut('-', 'Attenuate the traces', () => amplify(0.5));
  app.shortcut('w', 'Open the newest traces, to filter and steer them', () => {
    if (now.endS !== undefined) location.hash = tracesHref(focus.traces[0], now.endS - NEWEST_S);
  });
  if (choosing) site.focus();
  choosing = false;

  /** @param {string} name */
  function open(name) {
    choosing = document.activeElement === site;
    location.hash = siteHref('live', name);
  }

  return () => {
    unsubscribe();
    update.stop();
    for (const part of [seismograms, directions, fk, map]) part.destroy();
  };
}
