// The bar at the top, and the banners under it.

import { siteHref } from '../lib/address.js';
import { button, el, fill, setText, syncChildren } from '../lib/dom.js';
import { clock, count, date, dateTime, duration, seconds, significant } from '../lib/format.js';
import { Paced } from '../lib/pace.js';
import { recall, remember } from '../lib/settings.js';
import { activeAlerts, condition } from './condition.js';

/** @import { Store } from '../lib/store.js' */
/** @import { AlertMessage, Route, Setup } from '../lib/types.js' */

const NOTICE_MS = 4000;

/** @param {string} id of an element of index.html */
function part(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

let noticeTimer = 0;

/** @param {string} text */
export function announce(text) {
  part('notice').textContent = text;
  clearTimeout(noticeTimer);
  noticeTimer = window.setTimeout(() => fill(part('notice')), NOTICE_MS);
}

export class Bar {
  #store;
  /** @type {Setup | undefined} */
  #setup;
  #viewName = '';
  /** The daemon's clock less the browser's, which may be wrong. */
  #offsetS = 0;
  #paced = new Paced(() => this.#refresh());

  /** @param {Store} store @param {HTMLElement[]} tools */
  constructor(store, tools) {
    this.#store = store;
    fill(part('tools'), ...tools);
    store.subscribe(({ kind }) => {
      if (kind === 'status') this.#takeStatus();
      if (kind !== 'stream') this.#paced.soon();
    });
    this.#tick();
  }

  /** @param {Setup} setup */
  show(setup) {
    this.#setup = setup;
    part('simulated').hidden = !setup.simulated;
  }

  /** @param {Route} route */
  mark({ name }) {
    this.#viewName = `${name.charAt(0).toUpperCase()}${name.slice(1)} · `;
    for (const link of part('bar').querySelectorAll('nav a')) link.ariaCurrent = link.getAttribute('href') === `#/${name}` ? 'page' : null;
    this.#showCondition();
  }

  #takeStatus() {
    const { status, connected } = this.#store;
    const offsetS = status && connected ? seconds(status.now) - Date.now() / 1000 : this.#offsetS;
    if (Math.abs(offsetS - this.#offsetS) > 2) this.#offsetS = offsetS;
    this.#showCondition(); // not paced, as the title of a hidden tab should tell too
  }

  #tick() {
    const nowS = Date.now() / 1000 + this.#offsetS;
    if (!document.hidden) fill(part('clock'), date(nowS), el('b', {}, clock(nowS)), 'UTC');
    setTimeout(() => this.#tick(), 1005 - 1000 * (nowS % 1));
  }

  #showCondition() {
    const { tone, label, banner = '', stale = false } = condition(this.#store, this.#setup?.sites ?? []);
    const title = `${tone === 'bad' ? `✕ ${label} · ` : ''}${this.#viewName}Rayn`;
    if (document.title !== title) document.title = title;
    part('condition').className = `badge ${tone}`;
    setText(part('condition'), label);
    setText(part('stale'), banner);
    part('stale').hidden = !banner;
    document.body.classList.toggle('stale', stale);
    document.body.classList.toggle('cut-off', this.#store.lost || !this.#store.status?.bus_connected);
  }

  #refresh() {
    const { channels, lost } = this.#store;
    const faults = channels.flatMap((channel) => channel.faults ?? []);
    const badge = part('faults');
    badge.hidden = lost || (faults.length === 0 && !channels.some((channel) => channel.end));
    badge.className = `badge ${faults.length > 0 ? 'warn' : ''}`;
    badge.title = faults.slice(0, 20).map((fault) => `${fault.channel}: ${fault.fault}`).join('\n');
    setText(badge, faults.length > 0 ? count(faults.length, 'fault') : 'No faults');

    const dismissed = (recall('dismissed') ?? '').split(' ');
    syncChildren(part('alerts'), activeAlerts(this.#store).filter(({ id }) => !dismissed.includes(id)).map((alert) => ({
      key: alert.id,
      stamp: String(alert.revision),
      build: () => alertBanner(alert, () => {
        remember('dismissed', [...(recall('dismissed') ?? '').split(' ').slice(-20), alert.id].join(' '));
        this.#paced.now();
      }),
    })));
  }
}

/** @param {AlertMessage} alert @param {() => void} dismiss */
function alertBanner(alert, dismiss) {
  const usual = alert.background_per_hour === undefined ? '' : `, against a usual ${significant(alert.background_per_hour)} an hour`;
  return el('div', { class: 'banner' },
    el('strong', {}, `▲ Swarm at ${alert.site}`),
    el('span', {}, `Since ${dateTime(alert.time).slice(0, 16)} UTC. It began with ${count(alert.events, 'event')} in ${duration(alert.window_s)}${usual}.`),
    el('a', { href: siteHref('swarm', alert.site) }, 'Show the swarm'),
    el('span', { class: 'spacer' }),
    button('Dismiss', dismiss));
}
