// What the small map of a pick or an event shows.

import { magnitude } from '../../lib/format.js';
import { course, isPlaced } from '../../lib/geo.js';
import { phaseColor } from '../../lib/phases.js';

/** @import { Scene } from '../../lib/scene.js' */
/** @import { EventMessage, PickMessage, Setup } from '../../lib/types.js' */

/** What the map spans around an event, a bearing with no event, and a station alone. */
const [EVENT_KM, BEARING_KM, STATION_KM] = [5, 5000, 400];

/**
 * @param {PickMessage | EventMessage} message @param {EventMessage | undefined} event @param {string} siteName whose traces are shown @param {Setup} setup
 * @returns {Scene}
 */
export function sceneOf(message, event, siteName, setup) {
  const picked = new Set([siteName, ...(event?.arrivals ?? []).map((arrival) => arrival.site)]);
  const members = new Set(setup.sites.find((site) => site.name === event?.site)?.stations);
  const sites = setup.sites.filter((site) => site.kind !== 'network' && (picked.has(site.name) || members.has(site.name))).filter(isPlaced);
  const stations = sites
    .map((site) => ({ ...site, id: site.name, muted: !picked.has(site.name), group: members.has(site.name) ? event?.site : undefined }))
    .sort((a, b) => Number(b.id === siteName) - Number(a.id === siteName));
  const from = sites.find((site) => site.name === siteName);
  const path = from && event && course(from, event);
  /** @type {NonNullable<Scene['bearings']>} */
  const bearings = [];
  if (from && message.type === 'pick' && message.backazimuth_deg !== undefined) {
    bearings.push({ from, azimuthDeg: message.backazimuth_deg, errorDeg: message.backazimuth_error_deg, lengthKm: path?.distanceKm, color: phaseColor(message.phase) });
  } else if (path) {
    bearings.push({ from, azimuthDeg: path.azimuthDeg, lengthKm: path.distanceKm, color: 'muted' });
  }
  return {
    stations,
    bearings,
    events: event ? [{ event, ellipse: true, label: event.magnitude === undefined ? '' : magnitude(event) }] : [],
    frame: [...stations.filter((station) => !station.muted), ...(event ? [event] : [])],
    minSpanKm: event ? EVENT_KM : bearings.length > 0 ? BEARING_KM : STATION_KM,
  };
}
