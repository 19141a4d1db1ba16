// What the Live view's map shows.

import { magnitude } from '../../lib/format.js';
import { course, isPlaced } from '../../lib/geo.js';
import { phaseColor } from '../../lib/phases.js';

/** @import { Scene } from '../../lib/scene.js' */
/** @import { Setup } from '../../lib/types.js' */
/** @import { Moment } from './model.js' */

const BEARING_S = 900;
const BEARINGS = 8;
const EVENT_S = 6 * 3600;
const EVENTS = 300;
const ELLIPSES = 5;
/** An array's map spans its regional range even before any event. */
const ARRAY_SPAN_KM = 1500;

/** @param {Moment} moment @param {Setup} setup @param {boolean} siteAlone whether to frame the stations alone @returns {Scene} */
export function liveScene({ store, focus, arrivals, events }, setup, siteAlone) {
  const nowS = store.dataTime() ?? events[0]?.timeS ?? 0;
  const faulty = new Set(store.channels.filter((channel) => channel.faults?.length || channel.unreachable).map(({ channel }) => channel.split('.', 2).join('.')));
  const own = (/** @type {string} */ id) => focus.stations.includes(id);
  const groups = new Map(setup.sites.filter((site) => site.kind !== 'station').toReversed().flatMap(({ name, stations = [] }) => stations.map((id) => [id, name])));
  const stations = setup.stations.filter(isPlaced)
    .map((station) => ({
      ...station,
      faulty: faulty.has(station.id),
      muted: !own(station.id),
      group: groups.get(station.id),
    }))
    .sort((a, b) => Number(a.muted) - Number(b.muted) || Number(b.faulty) - Number(a.faulty));

  const recent = events.filter(({ timeS }, i) => i === 0 || nowS - timeS < EVENT_S).slice(0, EVENTS);
  /** @type {Map<string, number>} */
  const counted = new Map();
  const marks = recent.map(({ timeS, message: event }, i) => {
    counted.set(event.site, (counted.get(event.site) ?? 0) + 1);
    const label = event.magnitude === undefined ? 'latest' : magnitude(event);
    return { event, ellipse: (counted.get(event.site) ?? 0) <= ELLIPSES, label: i === 0 ? label : undefined, opacity: Math.max(0.35, 1 - (nowS - timeS) / 3600) };
  });

  const eventOf = new Map([...store.events.values()].flatMap((event) => (event.withdrawn ? [] : (event.picks ?? []).map((id) => [id, event]))));
  const bearings = arrivals.filter(({ timeS }) => nowS - timeS < BEARING_S).flatMap(({ timeS, message: pick }) => {
    const azimuthDeg = pick.corrected_backazimuth_deg ?? pick.backazimuth_deg;
    const [from, event] = [setup.sites.find(({ name }) => name === pick.site), eventOf.get(pick.id)];
    if (azimuthDeg === undefined || !from || !isPlaced(from) || pick.review === 'rejected') return [];
    const lengthKm = event && 1.15 * course(from, event).distanceKm;
    return [{ from, azimuthDeg, lengthKm, pick, color: phaseColor(pick.phase), opacity: 0.6 - (0.45 * Math.max(0, nowS - timeS)) / BEARING_S }];
  }).slice(0, BEARINGS).map(({ pick, ...bearing }, i) => (i > 0 ? bearing : { ...bearing, opacity: 1, errorDeg: pick.backazimuth_error_deg, label: pick.phase }));

  const home = stations.filter((station) => !station.muted);
  const framed = recent.filter(({ message }) => focus.kind === 'array' || home.length === 0 || message.site === focus.site).map(({ message }) => message);
  const frame = siteAlone ? home : [...home, ...framed];
  const siteSpanKm = home.length > 1 ? 0.2 : 200;
  return {
    stations,
    events: marks.reverse(),
    bearings: bearings.reverse(),
    frame: frame.length > 0 ? frame : stations,
    minSpanKm: focus.kind === 'array' && !siteAlone ? ARRAY_SPAN_KM : siteSpanKm,
    note: home.length > 0 ? undefined : 'This site has no coordinates',
  };
}
