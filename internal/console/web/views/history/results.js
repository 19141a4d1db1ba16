// The tables of events and of picks.

import { href } from '../../lib/address.js';
import { badge, guidedBadge, reviewBadge, tagBadges } from '../../lib/badges.js';
import { el } from '../../lib/dom.js';
import { amplitude, bearing, dateTime, distance, fixed, magnitude, place, UNKNOWN } from '../../lib/format.js';
import { table } from '../../lib/table.js';

/** @import { EfficiencyMessage, EventMessage, PickMessage } from '../../lib/types.js' */

/** A path's tags take much room, so only the nearest few stand in a row. */
const TAGGED_SITES = 2;

/** @param {EventMessage | PickMessage} message @param {number} decimals */
function timeLink(message, decimals) {
  return el('a', { href: href(message) }, dateTime(message.time, decimals));
}

/** @param {EventMessage} event @param {EfficiencyMessage[]} allTags */
function tagCell(event, allTags) {
  const tags = allTags.filter((tag) => tag.event === event.id && tagBadges(tag).length > 0).sort((a, b) => a.distance_km - b.distance_km);
  return [
    ...tags.slice(0, TAGGED_SITES).flatMap((tag) => [...tagBadges(tag), tag.site !== event.site && el('span', { class: 'muted history-path' }, `at ${tag.site}`)]),
    tags.length > TAGGED_SITES && el('span', { class: 'muted' }, `and ${tags.length - TAGGED_SITES} more`),
  ];
}

/** @param {EventMessage[]} events @param {EfficiencyMessage[]} tags */
export function eventTable(events, tags) {
  return table([
    { name: 'Origin, UTC', cell: (event) => timeLink(event, 1) },
    { name: 'Site', cell: (event) => event.site },
    { name: 'Magnitude', class: 'number', cell: (event) => el('b', {}, magnitude(event)) },
    { name: 'Epicentre', cell: (event) => place(event) },
    { name: 'Error', class: 'number', title: 'The longer half axis of the 68% ellipse', cell: (event) => distance(event.ellipse_major_km) },
    { name: 'Depth', class: 'number', cell: (event) => [event.depth_fixed && el('span', { class: 'muted' }, 'fixed '), fixed(event.depth_km, 1, 'km')] },
    { name: 'RMS', class: 'number', cell: (event) => fixed(event.rms_s, 2, 's') },
    { name: 'From the array', optional: true, cell: (event) => event.distance_km !== undefined && `${distance(event.distance_km)}, ${bearing(event.backazimuth_deg)}` },
    {
      name: 'Tags', class: 'history-rest',
      cell: (event) => [
        event.withdrawn && badge('withdrawn', 'bad'),
        event.same_as !== undefined && badge('duplicate', '', 'Another event locates this earthquake better'),
        event.agency !== undefined && badge(event.agency, '', 'The origin is this agency’s'),
        event.frequency_class !== undefined && badge(`${event.frequency_class}-frequency`),
        ...tagCell(event, tags),
      ],
    },
  ], events, (event) => (event.withdrawn || event.same_as ? 'muted' : undefined));
}

/** @param {PickMessage[]} picks */
export function pickTable(picks) {
  return table([
    { name: 'Onset, UTC', cell: (pick) => timeLink(pick, 2) },
    { name: 'Site', cell: (pick) => pick.site },
    { name: 'Phase', cell: (pick) => el('b', {}, pick.phase ?? UNKNOWN) },
    { name: 'Error', class: 'number', cell: (pick) => fixed(pick.time_error_s, 2, 's') },
    { name: 'SNR', class: 'number', cell: (pick) => fixed(pick.snr, 1) },
    { name: 'Polarity', cell: (pick) => pick.polarity },
    { name: 'Amplitude', class: 'number', cell: (pick) => amplitude(pick.amplitude_nm_s, 3, 'nm/s') },
    { name: 'Back-azimuth', class: 'number', optional: true, cell: (pick) => pick.backazimuth_deg !== undefined && bearing(pick.backazimuth_deg) },
    { name: 'Slowness', class: 'number', optional: true, cell: (pick) => pick.slowness_s_km !== undefined && fixed(pick.slowness_s_km, 3, 's/km') },
    {
      name: 'Review', class: 'history-rest',
      cell: (pick) => [
        guidedBadge(pick),
        reviewBadge(pick),
        pick.comment !== undefined && el('q', { class: 'muted', title: pick.comment }, pick.comment),
      ],
    },
  ], picks, (pick) => (pick.review === 'rejected' ? 'muted' : undefined));
}
