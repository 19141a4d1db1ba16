// A site's archived traces around any time, picked or not.

import { siteHref } from '../lib/address.js';
import { el, fill } from '../lib/dom.js';
import { dateTime } from '../lib/format.js';
import { parseDateTime } from '../lib/parse.js';
import { Subject } from './detail/subject.js';
import { Waves } from './detail/waves.js';

/** @import { App, Route } from '../lib/types.js' */

/** @param {HTMLElement} root @param {Route} route @param {App} app */
export function mount(root, { id: site, query }, app) {
  const kind = app.setup.sites.find(({ name }) => name === site)?.kind;
  const timeS = parseDateTime(query.get('time') ?? '');
  if (timeS === undefined || (kind !== 'array' && kind !== 'station')) {
    const fault = timeS === undefined ? 'The address needs a UTC time, as in ?time=2026-05-01T12:30:00' : `There is no array or station “${site}”`;
    fill(root, el('p', { class: 'empty' }, `${fault}.`));
    return () => {};
  }
  const life = new AbortController();
  /** @type {Subject} */
  const subject = new Subject('', app.store, life.signal, () => waves.update());
  const waves = new Waves({ kind, site, timeS }, subject, app, life.signal);
  fill(root, el('div', { class: 'detail traces' },
    el('header', {},
      el('div', { class: 'toolbar detail-heading' },
        el('h1', {}, site), el('time', { class: 'mono' }, `${dateTime(timeS)} UTC`), el('a', { href: siteHref('live', site) }, 'Show it live')),
      waves.miniSEED),
    waves.root,
    waves.fk && el('div', { class: 'detail-side' }, waves.fk.root)));
  waves.update();
  return () => life.abort();
}
