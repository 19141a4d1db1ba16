// What the Structure view says, and in what order it lists stations.

import { bearing, count, dateTime, fixed, significant } from '../../lib/format.js';

/** @import { Gather, Overview, Row } from './types.js' */

export const DISABLED = 'The back end is disabled here. Set backend.enabled to true in the configuration to have receiver functions made.';
export const WAITING = 'Receiver functions come by themselves, at each three-component broadband station, a few minutes after an array sees a distant P wave or a catalogue sends a distant earthquake’s origin.';

/**
 * Returns `40.2 ± 0.8 km`. An error is at least one in the last place, as none is nothing.
 * @param {number | undefined} value @param {number | undefined} error @param {number} decimals @param {string} [unit]
 */
export function withError(value, error, decimals, unit = '') {
  return value === undefined || error === undefined ? fixed(value, decimals, unit) : `${fixed(value, decimals)} ± ${fixed(Math.max(error, 10 ** -decimals), decimals, unit)}`;
}

/** Gives the back end's words a capital and a full stop. @param {string | undefined} words */
export function sentence(words) {
  return words ? `${words.charAt(0).toUpperCase()}${words.slice(1)}${/[.!?]$/.test(words) ? '' : '.'}` : '';
}

/** Returns a verdict without what its badge already says. @param {string} verdict */
export function reasons(verdict) {
  return sentence(verdict.replace(/^The Moho is (un)?resolved: /, ''));
}

/** @param {Overview} overview */
export function state({ hk }) {
  return hk ? (hk.resolved ? 'resolved' : 'unresolved') : 'no stack';
}

/** @type {Record<string, (overview: Overview) => number>} what comes first is less; a peak that is no Moho has no place among the Mohos */
const RANK = {
  name: () => 0,
  thickness: ({ hk }) => (hk?.resolved ? -(hk.h_km ?? 0) : 0),
  ratio: ({ hk }) => (hk?.resolved ? -(hk.vp_vs ?? 0) : 0),
  accepted: ({ accepted }) => -accepted,
  doubt: ({ hk }) => (hk ? 2 * Number(hk.resolved) : 1),
};

/**
 * Returns the stations that fit every word of a filter: a part of the name, or the start of the state.
 * @param {Overview[]} stations @param {string} filter @param {string} order
 */
export function arrange(stations, filter, order) {
  const words = filter.toLowerCase().split(/[\s*]+/).filter(Boolean);
  const rank = Object.hasOwn(RANK, order) ? RANK[order] : RANK.name;
  return stations
    .filter((overview) => words.every((word) => overview.station.toLowerCase().includes(word) || (word.length > 2 && state(overview).startsWith(word))))
    .sort((a, b) => rank(a) - rank(b) || (a.station < b.station ? -1 : 1));
}

/** Returns the gather of a phase whose Gaussian is nearest the wanted one. @param {Gather[]} gathers @param {string} phase @param {number} gauss */
export function nearest(gathers, phase, gauss) {
  const away = (/** @type {Gather} */ gather) => Math.abs(Math.log(gather.gauss / gauss)) || 0;
  return gathers.filter((gather) => gather.phase === phase).sort((a, b) => away(a) - away(b)).at(0);
}

/** @param {Gather} gather */
export function describeGather({ count: traces, provisional, bin_deg, bin_s_km, rows }) {
  return [
    bin_deg ? `${count(traces, 'trace')} as ${count(rows.length, 'mean')}, in bins of ${bin_deg}° and ${bin_s_km} s/km.` : `${count(traces, 'trace')}.`,
    provisional > 0 && `◌ marks ${provisional} provisional, by an array’s direction until an origin comes.`,
  ].filter(Boolean).join(' ');
}

/** @param {Row} row */
export function describeRow(row) {
  return [
    row.onset ? dateTime(row.onset) : `mean of ${row.count}`,
    row.provisional && 'provisional',
    row.magnitude !== undefined && `M ${fixed(row.magnitude, 1)}`,
    row.distance_deg && `${fixed(row.distance_deg, 0)}° away`,
    `from ${bearing(row.backazimuth_deg)}`,
    fixed(row.slowness_s_km, 3, 's/km'),
    row.fit_percent && `fit ${significant(row.fit_percent, 3)}%`,
  ].filter(Boolean).join(' · ');
}
