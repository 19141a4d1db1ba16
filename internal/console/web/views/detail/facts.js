// What is known of a pick or an event, in words and tables.

import { href } from '../../lib/address.js';
import { badge, guidedBadge, pickSign, reviewBadge, tagBadges } from '../../lib/badges.js';
import { el } from '../../lib/dom.js';
import { amplitude, band, bearing, clock, count, dateTime, distance, fixed, magnitude, place, seconds, signed, significant, UNKNOWN } from '../../lib/format.js';
import { KM_PER_DEG } from '../../lib/geo.js';
import { facts, table } from '../../lib/table.js';
import { differences } from './draft.js';

/** @import { Child } from '../../lib/dom.js' */
/** @import { Arrival, EfficiencyMessage, EventMessage, PickMessage } from '../../lib/types.js' */

/** An error too small for its decimals shows as their last unit, not as none. @param {number | undefined} error @param {number} decimals @param {string} [unit] */
function plusMinus(error, decimals, unit = '') {
  return error !== undefined && el('span', { class: 'muted' }, ` ± ${fixed(Math.max(error, 10 ** -decimals), decimals)}${unit}`);
}

/** Returns the page's heading. @param {PickMessage | EventMessage} message @param {EfficiencyMessage[]} tags @returns {Child[]} */
export function headline(message, tags) {
  const time = el('time', { class: 'mono', datetime: message.time }, `${dateTime(message.time, 2)} UTC`);
  const revision = badge(`${message.author} ${message.revision}`, '', 'The revision that holds');
  const own = tags.find((tag) => tag.site === message.site) ?? (message.type === 'event' ? tags[0] : undefined);
  if (message.type === 'pick') {
    return [el('h1', {}, `${message.phase ?? 'Arrival'} at ${message.site}`), time, revision, reviewBadge(message),
      guidedBadge(message), ...(own ? tagBadges(own) : [])];
  }
  const size = message.magnitude === undefined ? 'Event' : `${magnitude(message)} event`;
  const where = message.distance_km === undefined ? `at ${message.site}` : `${distance(message.distance_km)} from ${message.site}`;
  return [el('h1', {}, `${size} ${where}`), time, revision, message.withdrawn && badge('withdrawn', 'bad'), ...(own ? tagBadges(own) : []),
    message.same_as !== undefined && el('a', { href: href({ type: 'event', id: message.same_as }) }, 'Better located as another event')];
}

/** @param {PickMessage} pick */
export function pickFacts(pick) {
  const { backazimuth_deg, slowness_s_km, corrected_backazimuth_deg, corrected_slowness_s_km } = pick;
  return facts([
    ['Onset', clock(pick.time, 3), plusMinus(pick.time_error_s, 2, ' s'), pick.polarity !== undefined && `, ${pick.polarity}`],
    ['Back-azimuth', backazimuth_deg !== undefined && bearing(backazimuth_deg), plusMinus(pick.backazimuth_error_deg, 1, '°')],
    ['Slowness', slowness_s_km !== undefined && fixed(slowness_s_km, 3, 's/km'), plusMinus(pick.slowness_error_s_km, 3), ', ', el('span', { class: 'nowrap' }, fixed((slowness_s_km ?? NaN) * KM_PER_DEG, 1, 's/°'))],
    ['Calibrated', corrected_slowness_s_km !== undefined && `${bearing(corrected_backazimuth_deg)}, ${fixed(corrected_slowness_s_km, 3, 's/km')}`],
    ['SNR', pick.snr !== undefined && fixed(pick.snr, 1), pick.semblance !== undefined && `, semblance ${fixed(pick.semblance, 2)}`],
    ['Amplitude', pick.amplitude_nm_s !== undefined && amplitude(pick.amplitude_nm_s, 3, 'nm/s'), pick.period_s !== undefined && ` at ${significant(pick.period_s, 2, 's')}`],
    ['Picked on', pick.band_hz && band(pick.band_hz), pick.motion !== undefined && `, ${pick.motion} beam`],
    ['Channel', pick.channel],
  ]);
}

/** @param {EventMessage} event */
export function originFacts(event) {
  const { ellipse_major_km, ellipse_minor_km, depth_km, rms_s, frequency_class } = event;
  return facts([
    ['Time', clock(event.time, 2), plusMinus(event.time_error_s, 2, ' s')],
    ['Epicentre', place(event)],
    ['68% ellipse', ellipse_major_km !== undefined && `${significant(ellipse_major_km)} × ${significant(ellipse_minor_km, 2, 'km')} at ${fixed(event.ellipse_azimuth_deg, 0)}°`],
    ['Depth', depth_km !== undefined && fixed(depth_km, 1, 'km'), event.depth_fixed ? ' (fixed)' : plusMinus(event.depth_error_km, 1)],
    ['Magnitude', event.magnitude !== undefined && magnitude(event), event.magnitude_stations !== undefined && ` from ${count(event.magnitude_stations, event.method === 'array' ? 'element' : 'station')}`],
    ['Path', event.distance_km !== undefined && `${distance(event.distance_km)}, from ${bearing(event.backazimuth_deg)}`],
    ['Fit', rms_s !== undefined && `RMS ${fixed(rms_s, 2, 's')}`, event.gap_deg !== undefined && `, gap ${fixed(event.gap_deg, 0)}°`],
    ['Frequency', frequency_class, event.frequency_index !== undefined && `, index ${fixed(event.frequency_index, 2)}`],
    ['Located by', event.agency !== undefined && `${event.agency} ${event.origin ?? ''}`],
  ]);
}

/** Lists an event's arrivals, each with its pick's review. @param {Arrival[]} arrivals @param {PickMessage[]} picks @param {string} [ownID] */
export function arrivalTable(arrivals, picks, ownID) {
  const byID = new Map(picks.map((pick) => [pick.id, pick]));
  /** @param {Arrival} arrival */
  const reviewed = (arrival) => {
    const pick = byID.get(arrival.pick);
    if (!pick) return false;
    const changes = pick.review && differences({ ...pick, time: arrival.time, phase: arrival.phase }, pick) && `now ${pick.phase ?? 'unnamed'} at ${clock(pick.time, 2)}`;
    const sign = pickSign(pick);
    if (sign && changes) sign.title += `: ${changes}`;
    return sign;
  };
  return table([
    { name: 'Arrival', cell: (a) => [el('a', { href: href({ type: 'pick', id: a.pick }), 'aria-current': a.pick === ownID && 'page' }, `${a.site} ${a.phase}`), reviewed(a)] },
    { name: 'Time', cell: (a) => clock(a.time, 2) },
    { name: 'km', class: 'number', title: 'Distance from the epicentre', cell: (a) => fixed(a.distance_km, (a.distance_km ?? 0) < 100 ? 1 : 0) },
    { name: 'Res. s', class: 'number', title: 'Residual: observed less predicted', cell: (a) => signed(a.residual_s, 2) },
  ], arrivals.toSorted((a, b) => (a.distance_km ?? 0) - (b.distance_km ?? 0) || seconds(a.time) - seconds(b.time)));
}

/** Lists the tags of each path, with links to their traces. @param {EfficiencyMessage[]} tags @param {EventMessage} event */
export function tagList(tags, event) {
  return el('ul', { class: 'detail-list' }, ...tags.map((tag) => {
    const ratios = [
      tag.lg_pg_ratio !== undefined && `Lg/Pg ${tag.lower_bound ? '> ' : ''}${fixed(tag.lg_pg_ratio, 2)}`,
      ...Object.entries({ Pg: tag.pg_snr, Sn: tag.sn_snr, Lg: tag.lg_snr }).map(([name, snr]) => snr !== undefined && `${name}/noise ${fixed(snr, 1)}`),
      tag.sn_coda_ratio !== undefined && `Sn/coda ${fixed(tag.sn_coda_ratio, 2)}`,
      tag.band_hz && `at ${band(tag.band_hz)}`,
    ];
    return el('li', {},
      el('p', {}, el('a', { href: `${href(event)}?${new URLSearchParams({ site: tag.site })}` }, tag.site), ` ${distance(tag.distance_km)} `, ...tagBadges(tag), tagBadges(tag).length === 0 && badge('not judged')),
      el('p', { class: 'detail-ratios' }, ...ratios.map((words) => words && el('span', {}, words))),
      tag.reason !== undefined && el('p', { class: 'muted' }, tag.reason));
  }));
}

/** @param {(PickMessage | EventMessage)[]} revisions the newest first */
export function revisionList(revisions) {
  return el('ul', { class: 'detail-list revisions' }, ...revisions.map((message, i) => {
    const before = revisions.at(i + 1);
    const name = el('b', {}, `${message.author} ${message.revision} `);
    if (message.type === 'event') {
      const size = message.magnitude === undefined ? '' : `${magnitude(message)}, `;
      return el('li', {}, name, `· ${size}${count(message.picks?.length ?? 0, 'pick')} `, el('span', { class: 'muted' }, `${place(message, message.method === 'array' ? 2 : 3).replace(' ', '\u00a0')} `), message.withdrawn && badge('withdrawn', 'bad'));
    }
    return el('li', {},
      el('p', {}, name, reviewBadge(message), ' ', before?.type === 'pick' ? differences(message, before) : `${message.phase ?? UNKNOWN} at ${clock(message.time, 3)}`),
      message.comment !== undefined && el('p', { class: 'muted' }, el('q', {}, message.comment)));
  }));
}
