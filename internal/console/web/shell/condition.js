// What the bar and its banners say.

import { count, dateTime, duration, seconds } from '../lib/format.js';
import { FIRST_LIMIT_S } from '../lib/freshness.js';
import { isEarthquake } from '../lib/revisions.js';

/** @import { Store } from '../lib/store.js' */
/** @import { AlertMessage, Site, Status } from '../lib/types.js' */

/** Data further than this from the clock are a drill or a backlog. */
const BEHIND_S = 300;
/** The longest that a swarm's alert can last without any event: docs/events.md. */
const ALERT_QUIET_S = 6 * 3600;
/** The most sites, or daemons, that a banner names. */
const NAMED = 6;

/**
 * `banner` is for what nobody may miss, and `stale` says that nothing on the page is current.
 * @typedef {{tone: '' | 'good' | 'warn' | 'bad', label: string, banner?: string, stale?: boolean}} Condition
 */

/** @param {Store} store @param {Site[]} sites @returns {Condition} */
export function condition(store, sites) {
  const { status, refusal } = store;
  if (refusal?.status === 401) return { tone: 'bad', label: 'Not logged in', stale: true, banner: 'Log in with the daemon’s token to see its data.' };
  if (refusal) return { tone: 'bad', label: 'Refused', stale: true, banner: `The daemon refuses this page: ${refusal.message}.` };
  if (store.lost) {
    const since = status ? ` since ${dateTime(status.now)} UTC. What you see is not current` : '';
    return { tone: 'bad', label: 'Disconnected', stale: true, banner: `No connection to the daemon${since}. Trying again…` };
  }
  if (!status) return { tone: '', label: 'Connecting' };
  if (!status.bus_connected) {
    return { tone: 'bad', label: 'Bus away', stale: true, banner: 'The daemon has lost its NATS server. What you see is not current, and new arrivals do not show.' };
  }
  const flow = dataFlow(store, status, sites);
  if (!status.unreachable?.length) return flow;
  const outages = status.unreachable.map(({ daemon, sites: names }) => `${listed(names)} cannot be reached: the daemon ${daemon} does not answer.`);
  const banner = [...outages.slice(0, NAMED), flow.banner].filter(Boolean).join(' ');
  return { tone: 'bad', label: `${count(store.unreachable.size, 'site')} unreachable`, banner, stale: flow.stale };
}

/** @param {string[]} names */
function listed(names) {
  return names.length > NAMED ? `${names.slice(0, NAMED).join(', ')} and ${names.length - NAMED} more` : names.join(', ');
}

/** Judges the traces that come over a working connection. @param {Store} store @param {Status} status @param {Site[]} sites @returns {Condition} */
function dataFlow(store, status, sites) {
  const { freshness, unreachable } = store;
  const [pulses, timeS] = [freshness.of(), freshness.dataTime()];
  if (timeS === undefined) {
    if (seconds(status.now) - seconds(store.emptySince ?? status.now) <= FIRST_LIMIT_S) return { tone: 'warn', label: 'No data yet' };
    return { tone: 'bad', label: 'No data', stale: true, banner: 'No traces have come from any site since the daemon started.' };
  }
  const stalled = pulses.filter((pulse) => pulse.stalled).length;
  if (stalled === pulses.length) {
    return { tone: 'bad', label: 'No data', stale: true, banner: `No data are coming from any site. The newest are from ${dateTime(timeS)} UTC.` };
  }
  const stopped = sites.filter((site) => {
    const own = site.kind === 'station' ? [] : freshness.of(site.kind === 'array' ? [site.name] : (site.stations ?? []));
    return !unreachable.has(site.name) && own.length > 0 && own.every((pulse) => pulse.stalled);
  });
  if (stalled > 0) {
    const banner = stopped.length > 0 ? `No data are coming from ${listed(stopped.map((site) => site.name))}.` : undefined;
    return { tone: banner ? 'bad' : 'warn', label: `${count(stalled, 'site')} stalled`, banner };
  }
  const behindS = seconds(status.now) - timeS;
  if (Math.abs(behindS) <= BEHIND_S) return { tone: 'good', label: 'Live' };
  return { tone: 'warn', label: `Data ${duration(Math.abs(behindS))} ${behindS > 0 ? 'behind' : 'ahead'}` };
}

/**
 * Returns each network's newest alert, if it is active. A daemon that restarts never ends the alerts of its last run,
 * so one that lies ahead of the data, or has long had no events, is left out.
 * @param {Store} store
 */
export function activeAlerts(store) {
  const nowS = store.dataTime();
  /** @type {Map<string, AlertMessage>} */
  const newest = new Map();
  for (const alert of store.alerts.values()) {
    const rival = newest.get(alert.site);
    if (seconds(alert.time) > (nowS ?? Infinity) + 3600) continue;
    if (!rival || seconds(alert.time) > seconds(rival.time)) newest.set(alert.site, alert);
  }
  /** @param {string} time */
  const lately = (time) => nowS === undefined || nowS - seconds(time) < ALERT_QUIET_S;
  return [...newest.values()].filter((alert) => alert.active
    && (lately(alert.known_at) || [...store.events.values()].some((event) => event.site === alert.site && isEarthquake(event) && lately(event.time))));
}
