// A search of the history: as the address holds it, and as the daemon takes it.

import { iso } from '../../lib/format.js';
import { parseDateTime } from '../../lib/parse.js';

/** @import { Parameters } from '../../lib/api.js' */
/** @import { Setup } from '../../lib/types.js' */

/** The names in the address, and of the form's controls. */
export const FIELDS = ['type', 'from', 'to', 'site', 'phase', 'min_magnitude', 'max_magnitude', 'all'];

/**
 * Returns the daemon's parameters. It throws if a time cannot be read.
 * @param {URLSearchParams} query @param {Setup} setup
 * @returns {Parameters}
 */
export function parameters(query, setup) {
  const value = (/** @type {string} */ name) => query.get(name)?.trim() ?? '';
  const type = value('type') === 'pick' ? 'pick' : 'event';
  const sites = value('site').split(',').map((name) => name.trim()).filter(Boolean).flatMap((name) => {
    const site = setup.sites.find((known) => known.name === name) ?? setup.sites.find((known) => known.name.toLowerCase() === name.toLowerCase());
    if (!site) return [name];
    // A network's picks are those of its stations, and a station's events those of its network.
    if (type === 'pick') return site.kind === 'network' ? (site.stations ?? []) : [site.name];
    return [site, ...setup.sites.filter((other) => other.kind === 'network' && other.stations?.includes(site.name))].map((found) => found.name);
  });
  return {
    type, from: bound(value('from'), 'From'), to: bound(value('to'), 'To'), site: sites.join(), phase: value('phase'),
    min_magnitude: value('min_magnitude'), max_magnitude: value('max_magnitude'), all: value('all') === 'true' || undefined,
  };
}

/** A day with no time of day is taken whole, at either end. @param {string} text @param {'From' | 'To'} end */
function bound(text, end) {
  if (!text) return undefined;
  const timeS = parseDateTime(text);
  if (timeS === undefined) throw new Error(`${end} is “${text}”, and should be a UTC date or time such as 2026-05-01 or 2026-05-01 12:30`);
  return iso(end === 'To' && !text.includes(':') ? timeS + 86400 : timeS);
}
