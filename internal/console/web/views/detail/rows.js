// Turns the daemon's waveforms into the rows of a seismogram.

import { count, distance, seconds } from '../../lib/format.js';
import { course, isPlaced } from '../../lib/geo.js';

/** @import { Series } from '../../lib/traces.js' */
/** @import { EventMessage, Setup } from '../../lib/types.js' */
/** @import { Recording } from './recording.js' */
/** @import { Trace, Waveforms } from './types.js' */

/**
 * A row without a series says in `absent` why.
 * @typedef {{site: string, name: string, title: string, subtitle: string, series?: Series, unit?: string, absent?: string}} Row
 */

/** More rows of a record section would be too low to read on a laptop. */
const SECTION_STATIONS = 12;

/** @param {Waveforms} data @param {Trace} trace @returns {Series} */
function series(data, { samples }) {
  return { startS: seconds(data.start), stepS: 1 / data.rate_hz, min: samples, max: samples };
}

/** Returns all traces of a site. @param {Waveforms} data @returns {Row[]} */
export function siteRows(data) {
  return data.traces.map((trace) => {
    const elements = count(trace.channels ?? 0, 'channel');
    const [title, subtitle] = {
      sensor: ['One sensor', trace.name],
      vertical: ['Vertical beam', elements],
      polarized: ['Polarized beam', `${data.motion ?? trace.name} · ${elements}`],
    }[trace.role] ?? [trace.name, data.site];
    return { site: data.site, name: trace.name, title, subtitle, series: series(data, trace), unit: data.unit };
  });
}

/**
 * Returns one component of a station.
 * @param {Recording} recording @param {string} codes the last letters that the component's name may have @param {number | undefined} distanceKm
 * @returns {Row}
 */
export function sectionRow({ site, data, failure }, codes, distanceKm) {
  const trace = data?.traces.find(({ name }) => codes.includes(name.slice(-1)));
  const row = { site, name: trace?.name ?? '', title: site, subtitle: [distance(distanceKm), trace?.name].filter(Boolean).join(' · ') };
  if (data && trace) return { ...row, series: series(data, trace), unit: data.unit };
  if (failure) return { ...row, absent: failure.status === 404 ? 'no data in the archive' : failure.message };
  return { ...row, absent: data ? 'no such component' : '' };
}

/**
 * Returns the stations of an event's record section, the nearest first. Those of its network that have no pick
 * are among them, as a quiet station near the epicentre speaks against a location.
 * @param {EventMessage} event @param {Setup} setup
 */
export function nearestStations(event, setup) {
  const distancesKm = new Map((event.arrivals ?? []).map((arrival) => [arrival.site, arrival.distance_km]));
  const picked = new Set(distancesKm.keys());
  const members = new Set(setup.sites.find((site) => site.name === event.site)?.stations);
  for (const station of setup.stations) {
    if ((members.has(station.id) || picked.has(station.id)) && isPlaced(station) && distancesKm.get(station.id) === undefined) {
      distancesKm.set(station.id, course(event, station).distanceKm);
    }
  }
  let spare = SECTION_STATIONS - Math.min(picked.size, SECTION_STATIONS - 2);
  return [...distancesKm].map(([site, distanceKm]) => ({ site, distanceKm }))
    .sort((a, b) => (a.distanceKm ?? Infinity) - (b.distanceKm ?? Infinity))
    .filter(({ site }) => picked.has(site) || spare-- > 0)
    .slice(0, SECTION_STATIONS);
}
