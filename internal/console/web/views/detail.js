// The page of one pick or one event.

import { href } from '../lib/address.js';
import { url } from '../lib/api.js';
import { el, fill, panel, setText } from '../lib/dom.js';
import { downloadLink } from '../lib/download.js';
import { count, distance, magnitude } from '../lib/format.js';
import { MapView } from '../lib/map.js';
import { refill } from '../lib/table.js';
import { arrivalTable, headline, originFacts, pickFacts, revisionList, tagList } from './detail/facts.js';
import { sourceOf } from './detail/plan.js';
import { Review } from './detail/review.js';
import { sceneOf } from './detail/scene.js';
import { Subject } from './detail/subject.js';
import { Waves } from './detail/waves.js';

/** @import { App, EventMessage, PickMessage, Route } from '../lib/types.js' */

/** @param {HTMLElement} root @param {Route} route @param {App} app */
export function mount(root, route, app) {
  const life = new AbortController();
  /** @type {(() => void) | undefined} */
  let update;
  const subject = new Subject(route.id, app.store, life.signal, show);
  show();
  return () => life.abort();

  function show() {
    const { message, failure, settled } = subject;
    if (message) {
      update ??= build(root, message, route, subject, app, life.signal);
      update();
    } else if (!settled) {
      fill(root, el('p', { class: 'empty' }, 'Loading…'));
    } else {
      const unknown = !failure || failure.status === 404;
      refill(root, el('div', { class: 'empty detail-missing' },
        el('h1', {}, unknown ? `There is no such ${route.name}` : `The ${route.name} could not be loaded`),
        el('p', {}, unknown ? `The history has no pick or event with the id “${route.id}”. It may have expired, or belong to another daemon.` : `The cause: ${failure.message}.`),
        el('a', { href: '#/history' }, 'Search the history')));
    }
  }
}

/**
 * Lays out the page, and returns a function that brings it up to date.
 * @param {HTMLElement} root @param {PickMessage | EventMessage} first @param {Route} route @param {Subject} subject @param {App} app @param {AbortSignal} signal
 */
function build(root, first, route, subject, app, signal) {
  const source = sourceOf(first, route.query.get('site'), app.setup);
  const waves = new Waves(source, subject, app, signal);
  const review = first.type === 'pick' ? new Review(first, subject, app, (timeS) => waves.setMark(timeS)) : undefined;
  if (review) {
    waves.onMark = (timeS) => review.setTime(timeS);
    waves.onOffer = (steering, minimumS) => review.offer(steering, minimumS);
  }
  const heading = el('div', { class: 'toolbar detail-heading' });
  const quakeML = downloadLink('QuakeML', `This ${first.type}, for a locator or a catalogue`, app.announce);
  quakeML.href = url(`messages/${encodeURIComponent(first.id)}/quakeml`);
  const [about, arrivals, paths, revisions] = [review ? 'Pick' : 'Origin', review ? 'Event' : 'Arrivals', 'Lg and Sn', 'Revisions'].map((title) => panel(title));
  const arrivalsNote = el('span', { class: 'muted' });
  arrivals.head.append(arrivalsNote);

  const map = new MapView('Map of the epicentre and the stations');
  const mapPanel = panel('Map', 'detail-map');
  mapPanel.body.append(map.root);
  signal.addEventListener('abort', () => map.destroy());
  // A network's event has many arrivals, which need the height of the side.
  const arrivalsAside = !review && !waves.fk;
  fill(root, el('div', { class: 'detail' },
    el('header', {}, heading, waves.miniSEED, quakeML),
    waves.root,
    el('div', { class: 'detail-side' }, waves.fk?.root, mapPanel.root, review?.root, arrivalsAside && arrivals.root),
    el('div', { class: 'detail-below' }, about.root, !arrivalsAside && arrivals.root, paths.root, revisions.root)));
  app.shortcut('n', 'Next arrival of the event', () => step(subject, 1));
  app.shortcut('p', 'Previous arrival of the event', () => step(subject, -1));

  return () => {
    const { message = first, events, picks, tags } = subject;
    const [event] = events;
    const best = events.find((other) => other.id === event.same_as) ?? event;
    refill(heading, ...headline(message, tags), source.site !== message.site && el('a', { href: href(message) }, `Back to the traces of ${message.site}`));
    refill(about.body, message.type === 'pick' ? pickFacts(message) : originFacts(message));
    const listed = arrivals.body.querySelector('table');
    refill(arrivals.body, event?.arrivals ? arrivalTable(event.arrivals, picks, message.id) : el('p', { class: 'empty' }, event ? 'It has no arrivals.' : 'This pick belongs to no event.'));
    if (!listed) arrivals.body.scrollTop = (arrivals.body.querySelector('[aria-current]')?.closest('tr')?.offsetTop ?? 0) - arrivals.body.clientHeight / 2;
    if (message.type === 'event') setText(arrivalsNote, `${count(message.arrivals?.length ?? 0, 'pick')}; open one to review it`);
    else refill(arrivalsNote, event && el('a', { href: href(event) }, summary(event)), best !== event && ' · ', best !== event && el('a', { href: href(best) }, `better: ${summary(best)}`));
    // An array's pick with no event has only its bearing to show, and the map takes the place of the arrivals.
    if (review && waves.fk && arrivals.root.hidden !== !event) {
      arrivals.root.hidden = !event;
      (event ? waves.fk.root : about.root).after(mapPanel.root);
    }
    paths.root.hidden = tags.length === 0;
    if (event) refill(paths.body, tagList(tags, event));
    refill(revisions.body, revisionList(subject.revisions), subject.failure && el('p', { class: 'padded muted' }, `Earlier ones may be missing: ${subject.failure.message}.`));
    if (message.type === 'pick') review?.show(message);
    map.show(sceneOf(message, event, source.site, app.setup));
    waves.update();
  };
}

/** @param {EventMessage} event */
function summary(event) {
  const parts = [event.withdrawn && 'withdrawn', event.magnitude !== undefined && magnitude(event), event.distance_km === undefined ? `at ${event.site}` : distance(event.distance_km)];
  return parts.filter(Boolean).join(', ');
}

/** Opens the event's next or previous arrival. @param {Subject} subject @param {1 | -1} by */
function step({ message, events: [event], picks }, by) {
  const own = picks.filter((pick) => event?.picks?.includes(pick.id));
  const next = own[own.findIndex((pick) => pick === message) + by];
  if (next) location.hash = href(next);
}
