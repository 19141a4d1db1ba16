// The strip of cards above the plots: each site's state, the latest arrival and the latest event.

import { href, siteHref } from '../../lib/address.js';
import { badge } from '../../lib/badges.js';
import { el, fill, setText, syncChildren } from '../../lib/dom.js';
import { bearing, clock, compass, date, distance, duration, magnitude, place, snr } from '../../lib/format.js';
import { course, isPlaced } from '../../lib/geo.js';
import { trust } from './trust.js';

/** @import { App, EventMessage, PickMessage, Setup } from '../../lib/types.js' */
/** @import { Focus } from './focus.js' */
/** @import { Moment, Timed } from './model.js' */

/** An arrival or event is highlighted for this long. */
const FRESH_S = 120;
/** More sites than this get small cards. */
const FEW_CARDS = 3;

/** Returns where an event lies from its site, such as `804 km WNW of AR`. @param {EventMessage} event @param {Setup['sites']} sites */
export function whereabouts(event, sites) {
  const site = sites.find(({ name }) => name === event.site);
  if (!site || !isPlaced(site)) return place(event, 2);
  const { distanceKm, azimuthDeg } = course(site, event);
  return `${distance(event.distance_km ?? distanceKm)} ${compass(azimuthDeg)} of ${site.name}`;
}

class Latest {
  #when = el('span', { class: 'muted' });
  #what = el('strong');
  #title;

  /** @param {string} title */
  constructor(title) {
    this.#title = title;
    this.root = el('a', { class: 'live-card live-latest follows' }, this.#when, this.#what);
  }

  /** @template {PickMessage | EventMessage} T @param {Timed<T> | undefined} latest @param {number | undefined} nowS @param {(message: T) => string} describe */
  show(latest, nowS, describe) {
    const agoS = latest && nowS !== undefined ? Math.max(0, nowS - latest.timeS) : undefined;
    const ago = agoS === undefined ? date(latest?.timeS) : `${duration(agoS)} ago`;
    setText(this.#when, latest ? `${this.#title} · ${clock(latest.timeS, 1)} · ${ago}` : this.#title);
    setText(this.#what, latest ? describe(latest.message) : 'None yet');
    this.root.classList.toggle('fresh', agoS !== undefined && agoS < FRESH_S);
    if (!latest) this.root.removeAttribute('href');
    else if (this.root.getAttribute('href') !== href(latest.message)) this.root.href = href(latest.message);
  }
}

export class Summary {
  root = el('div', { class: 'live-summary' });
  #sites = el('nav', { class: 'live-sites', 'aria-label': 'Sites' });
  #arrival = new Latest('Latest arrival');
  #event = new Latest('Latest event');
  #app;
  #cards;
  #focus;

  /** @param {App} app @param {Focus[]} all @param {Focus} focus */
  constructor(app, all, focus) {
    this.#app = app;
    this.#focus = focus;
    this.#cards = all.filter((other) => other.name === other.site && (other.kind !== 'station' || other === focus));
    this.#sites.classList.toggle('many', this.#cards.length > FEW_CARDS);
    fill(this.root, this.#sites, this.#arrival.root, this.#event.root);
  }

  /** @param {Moment} moment */
  show({ store, arrivals, events }) {
    const judged = this.#cards.map((card) => ({ card, ...trust(store, card) }));
    // The strip may scroll, and what is bad must stay in view.
    if (judged.length > FEW_CARDS) judged.sort((a, b) => Number(b.tone === 'bad') - Number(a.tone === 'bad'));
    syncChildren(this.#sites, judged.map(({ card, tone, verdict, detail }) => ({
      key: card.name,
      stamp: verdict + detail,
      build: () => el('a', {
        class: 'live-card', href: siteHref('live', card.name), title: detail, 'aria-current': card.site === this.#focus.site && 'true',
      }, el('span', { class: 'live-name' }, el('strong', {}, card.site), badge(verdict, tone)), el('span', { class: 'muted' }, detail)),
    })));
    const nowS = store.isCurrent() ? store.dataTime() : undefined;
    this.#arrival.show(arrivals.find(({ message }) => message.review !== 'rejected'), nowS, (pick) => [
      pick.phase ?? 'Signal',
      pick.backazimuth_deg !== undefined && ` from ${bearing(pick.backazimuth_deg)}`,
      ` at ${pick.site}`,
      pick.snr !== undefined && ` · SNR ${snr(pick.snr)}`,
    ].filter(Boolean).join(''));
    this.#event.show(events[0], nowS, (event) => `${event.magnitude === undefined ? '' : `${magnitude(event)} · `}${whereabouts(event, this.#app.setup.sites)}`);
  }
}
