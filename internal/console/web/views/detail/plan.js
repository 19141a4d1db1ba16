// What the panel of traces shows of a pick or an event, until the user moves it.

import { seconds } from '../../lib/format.js';
import { nearestStations } from './rows.js';
import { aroundPick, aroundTimes, length, LONGEST_S, tagWindows, union } from './spans.js';

/** @import { EfficiencyMessage, EventMessage, PickMessage, Setup } from '../../lib/types.js' */
/** @import { Subject } from './subject.js' */
/** @import { Span } from './types.js' */

/**
 * Whose traces are shown. A section's site is its network. `timeS` says when, where there is no pick or event to say it.
 * @typedef {{kind: 'array' | 'station' | 'section', site: string, timeS?: number}} Source
 */

/**
 * @typedef {object} Plan
 * @property {{site: string, distanceKm?: number}[]} stations
 * @property {Span} view
 * @property {Span} whole all of the event at these stations
 * @property {Partial<PickMessage>} basis gives the band and the steering
 * @property {number} [onsetS] where the AIC curve and the FK are wanted
 * @property {number} [originS]
 * @property {EfficiencyMessage} [tags]
 */

/** The slowness of Pn, to which an array without a pick is steered, and the group velocity at which Lg has passed. */
const [PN_S_KM, LAST_KM_S] = [0.125, 3];
/** The view around a time that has no pick, and so no band to go by. */
const FREE_S = 60;

/** @param {PickMessage | EventMessage} message @param {string | null} asked another site that has recorded an event @param {Setup} setup @returns {Source} */
export function sourceOf(message, asked, setup) {
  const site = (message.type === 'event' && asked) || message.site;
  const kind = setup.sites.find(({ name }) => name === site)?.kind;
  if (message.type === 'event' && site === message.site && (kind === 'network' || message.method === 'network')) return { kind: 'section', site };
  return { kind: kind === 'array' || (!kind && !site.includes('.')) ? 'array' : 'station', site };
}

/** @param {Source} source @param {Pick<Subject, 'message' | 'events' | 'picks' | 'tags'>} subject @param {Setup} setup @returns {Plan} */
export function planOf({ kind, site, timeS }, { message, events, picks, tags: allTags }, setup) {
  if (timeS !== undefined) {
    return { stations: [{ site }], view: [timeS - FREE_S / 3, timeS + (2 * FREE_S) / 3], whole: [timeS - FREE_S, timeS + 2 * FREE_S], basis: {}, onsetS: timeS };
  }
  const [event] = events;
  if (kind === 'section') {
    const stations = nearestStations(event, setup);
    const arrivals = (event.arrivals ?? []).filter((arrival) => stations.some((station) => station.site === arrival.site));
    const originS = seconds(event.time);
    const lastS = originS + (stations.at(-1)?.distanceKm ?? 0) / LAST_KM_S;
    const [, toS] = aroundTimes([originS, ...(arrivals.length > 0 ? arrivals.map((arrival) => seconds(arrival.time)) : [lastS])], 4);
    /** @type {Span} */
    const view = [originS - Math.max(1, (toS - originS) / 15), toS];
    return { stations, view, whole: view, basis: {}, originS };
  }

  const tags = allTags.find((tag) => tag.site === site);
  const own = picks.filter((pick) => pick.site === site && events.some((other) => other.picks?.includes(pick.id)));
  const spans = [...tagWindows(tags).map(({ span }) => span), ...own.map(aroundPick)];
  const common = { stations: [{ site }], tags, originS: event && seconds(event.time) };
  if (message?.type === 'pick') {
    const view = aroundPick(message);
    const whole = bounded(union([...spans, [view[0] - length(view) / 2, view[1] + length(view)]]));
    return { ...common, view, whole, basis: message, onsetS: seconds(message.time) };
  }
  const whole = bounded(spans.length > 0 ? union(spans) : aroundTimes([seconds(event.time), seconds(event.time) + (tags?.distance_km ?? 300) / LAST_KM_S], 20));
  const first = own.find((pick) => pick.review !== 'rejected');
  const towards = tags?.backazimuth_deg === undefined ? {} : { backazimuth_deg: tags.backazimuth_deg, slowness_s_km: PN_S_KM };
  const onsetS = first ? seconds(first.time) : seconds(tags?.pg_window?.[0] ?? event.time);
  return { ...common, view: whole, whole, basis: first ?? { band_hz: tags?.band_hz, ...towards }, onsetS };
}

/** Adds a small margin, and cuts off what could not be fetched. @param {Span} span @returns {Span} */
function bounded(span) {
  const marginS = length(span) / 40;
  return [span[0] - marginS, Math.min(span[1] + marginS, span[0] - marginS + LONGEST_S)];
}
