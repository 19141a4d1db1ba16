// The console's own addresses, which lie after the `#`.

import { iso } from './format.js';

/** @import { Route } from './types.js' */

/** @param {string} hash @returns {Route} */
export function parseRoute(hash) {
  const [, name = '', id = '', query = ''] = /^#?\/?([^/?]*)\/?([^?]*)\??(.*)$/s.exec(hash) ?? [];
  const route = { name: name || 'live', id, query: new URLSearchParams(query) };
  try {
    return { ...route, id: decodeURIComponent(id) };
  } catch {
    return route;
  }
}

/** Returns the address of a pick's or an event's page. @param {{type: string, id: string}} message */
export function href(message) {
  return `#/${message.type}/${encodeURIComponent(message.id)}`;
}

/** Returns the address of a view of one site. @param {'live' | 'swarm'} view @param {string} site */
export function siteHref(view, site) {
  return `#/${view}?${new URLSearchParams({ site })}`;
}

/** Returns the address of what is known of the earth under a station. @param {string} station */
export function structureHref(station) {
  return `#/structure/${encodeURIComponent(station)}`;
}

/** Returns the address of a site's archived traces around a time. @param {string} site @param {number} timeS */
export function tracesHref(site, timeS) {
  return `#/traces/${encodeURIComponent(site)}?time=${iso(timeS)}`;
}
