// The lists of arrivals and of events.

import { href, siteHref } from '../../lib/address.js';
import { badge, pickSign, tagBadges } from '../../lib/badges.js';
import { choice, el, panel, syncChildren } from '../../lib/dom.js';
import { bearing, clock, count, date, depth, fixed, magnitude, snr, UNKNOWN } from '../../lib/format.js';
import { phaseColor } from '../../lib/phases.js';
import { recall, remember } from '../../lib/settings.js';
import { foldRuns } from './model.js';
import { whereabouts } from './summary.js';

/** @import { Store } from '../../lib/store.js' */
/** @import { EfficiencyMessage, EventMessage, PickMessage, Setup } from '../../lib/types.js' */
/** @import { Focus } from './focus.js' */
/** @import { Moment } from './model.js' */

/** @typedef {{key: string, stamp: string, day: string, build: () => HTMLElement}} Row */

const ROWS = 100;
const STEPS = new Map([['ArrowDown', 1], ['ArrowUp', -1], ['PageDown', 10], ['PageUp', -10], ['End', ROWS * 2], ['Home', -ROWS * 2]]);

/** A list that is one stop for the Tab key. The arrow keys move within it. */
class List {
  #list = el('ul', { class: 'live-list' });
  #empty;

  /** @param {string} title @param {string} emptyText */
  constructor(title, emptyText) {
    this.panel = panel(title, `follows live-${title.toLowerCase()}`);
    this.#empty = el('p', { class: 'empty' }, emptyText);
    this.panel.body.append(this.#list, this.#empty);
    this.#list.addEventListener('focusin', () => this.#setStop());
    this.#list.addEventListener('keydown', (event) => {
      const [step, links] = [STEPS.get(event.key), this.#links()];
      if (!step) return;
      event.preventDefault();
      links[Math.max(0, Math.min(links.length - 1, links.findIndex((link) => link === event.target) + step))].focus();
    });
  }

  /** @param {Row[]} rows @param {string} today rows of other days get a heading @param {boolean} live whether new rows are news */
  show(rows, today, live) {
    syncChildren(this.#list, rows.flatMap(({ key, stamp, day, build }, i) => [
      ...(day === (rows[i - 1]?.day ?? today) ? [] : [{ key: day, stamp: '', build: () => el('li', { class: 'live-day' }, day) }]),
      { key, stamp, build: (/** @type {boolean} */ isNew) => el('li', { class: isNew && live && 'new' }, build()) },
    ]));
    this.#empty.hidden = rows.length > 0;
    this.#setStop();
  }

  focus() {
    this.#links()[0]?.focus();
  }

  #links() {
    return [...this.#list.querySelectorAll('a')];
  }

  #setStop() {
    const links = this.#links();
    const stop = links.find((link) => link === document.activeElement) ?? links[0];
    for (const link of links) if (link.tabIndex !== (link === stop ? 0 : -1)) link.tabIndex = link === stop ? 0 : -1;
  }
}

export class Lists {
  #arrivals = new List('Arrivals', 'No arrivals yet');
  #events = new List('Events', 'No events yet');
  root = el('div', { class: 'live-column' }, this.#arrivals.panel.root, this.#events.panel.root);
  #scope;
  #sites;

  /** @param {Focus} focus @param {Setup['sites']} sites @param {() => void} onChange */
  constructor(focus, sites, onChange) {
    this.#sites = sites;
    this.#scope = choice([['all', 'All sites'], ['own', `Seen at ${focus.site}`]], recall('live.events') ?? 'all', (value) => {
      remember('live.events', value);
      onChange();
    });
    this.#scope.ariaLabel = 'Which events are listed';
    this.#events.panel.head.append(el('span', { class: 'spacer' }), this.#scope);
    const columns = focus.kind === 'array' ? 'back-azimuth · s/km · SNR' : 'first motion · nm/s · SNR';
    this.#arrivals.panel.head.append(el('span', { class: 'spacer' }), el('span', { class: 'muted' }, columns));
  }

  focusArrivals() {
    this.#arrivals.focus();
  }

  focusEvents() {
    this.#events.focus();
  }

  /** @param {Moment} moment @param {boolean} live */
  show({ store, focus, arrivals, events }, live) {
    const today = date(store.dataTime());
    this.#arrivals.show(arrivals.slice(0, ROWS).map(({ message: pick }) => ({
      key: pick.id, stamp: `${pick.author}:${pick.revision}`, day: date(pick.time), build: () => pickRow(pick),
    })), today, live);

    const tagsOf = knownTags(store);
    const seen = new Set([...store.events.values()].flatMap((event) => (event.same_as && event.site === focus.site ? [event.same_as] : [])));
    const listed = events.filter(({ message: event }) => this.#scope.value === 'all'
      || event.site === focus.site || seen.has(event.id) || event.arrivals?.some(({ site }) => focus.members.includes(site)));
    this.#events.show(foldRuns(listed, focus.site, (event) => tagsOf.has(event.id)).slice(0, ROWS).flatMap(({ event, more }) => {
      const [tags, day] = [tagsOf.get(event.id) ?? [], date(event.time)];
      // A network's event may be tagged at every station. The watched site's tags stand for them.
      const shown = tags.find(({ site }) => focus.members.includes(site)) ?? tags.find(({ site }) => site === event.site) ?? tags.at(0);
      const stamp = [event.author, event.revision, shown?.id, shown?.revision].join();
      const row = { key: event.id, stamp, day, build: () => eventRow(event, shown, this.#sites) };
      return more > 0 ? [row, { key: `more ${event.id}`, stamp: String(more), day, build: () => moreRow(event.site, more) }] : [row];
    }), today, live);
  }
}

/** Returns the tags that say something, by the id of their earthquake's best event. @param {Store} store */
function knownTags(store) {
  /** @type {Map<string, EfficiencyMessage[]>} */
  const byEvent = new Map();
  for (const tags of store.tags.values()) {
    const id = store.events.get(tags.event)?.same_as ?? tags.event;
    if (tags.lg !== 'unknown' || tags.sn !== 'unknown') byEvent.set(id, [...(byEvent.get(id) ?? []), tags]);
  }
  return byEvent;
}

/** @param {PickMessage} pick */
function pickRow(pick) {
  const onArray = pick.slowness_s_km !== undefined;
  return el('a', { class: `live-pick ${onArray ? '' : 'at-station'} ${pick.review === 'rejected' ? 'rejected' : ''}`, href: href(pick) },
    el('span', {}, clock(pick.time, 1)),
    el('b', { 'data-color': phaseColor(pick.phase) }, pick.phase ?? '?', pickSign(pick)),
    el('span', { class: 'muted' }, pick.site),
    el('span', {}, onArray ? bearing(pick.backazimuth_deg) : (pick.polarity ?? UNKNOWN)),
    el('span', { class: 'number muted' }, onArray ? fixed(pick.slowness_s_km, 3) : fixed(pick.amplitude_nm_s, 0)),
    el('span', { class: 'number' }, snr(pick.snr)));
}

/** @param {EventMessage} event @param {EfficiencyMessage | undefined} tags @param {Setup['sites']} sites */
function eventRow(event, tags, sites) {
  const phases = [...new Set(event.arrivals?.map(({ phase }) => phase))].join(' ');
  const measured = event.depth_km !== undefined && !event.depth_fixed && depth(event.depth_km);
  const basis = event.method === 'array' ? phases : event.picks && count(event.picks.length, 'pick');
  return el('a', { class: 'live-event', href: href(event) },
    el('span', {}, clock(event.time, 1)),
    el('b', {}, event.magnitude === undefined ? `M ${UNKNOWN}` : magnitude(event)),
    el('span', {}, whereabouts(event, sites)),
    el('span', { class: 'live-tags muted' },
      (tags && tags.site !== event.site ? [measured, `to ${tags.site}:`] : [basis, measured]).filter(Boolean).join(' · '),
      event.frequency_class === 'low' && el('span', { class: 'badge low' }, '◆ low-frequency'),
      event.agency && badge(event.agency, '', 'the agency whose origin this is'),
      ...(tags ? tagBadges(tags) : [])));
}

/** @param {string} site @param {number} more */
function moreRow(site, more) {
  return el('a', { class: 'live-more', href: siteHref('swarm', site) }, `and ${more} more at ${site}`);
}
