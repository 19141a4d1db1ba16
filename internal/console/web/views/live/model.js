// What the Live view shows, apart from how.

import { count, duration, seconds } from '../../lib/format.js';
import { isEarthquake } from '../../lib/revisions.js';

/** @import { Store } from '../../lib/store.js' */
/** @import { EventMessage, PickMessage, Setup } from '../../lib/types.js' */

/**
 * Something that the user can watch: an array, a group of stations, or one station.
 * @typedef {object} Focus
 * @property {string} name
 * @property {string} label
 * @property {'array' | 'group' | 'station'} kind
 * @property {string} site the array, network or station that it is, or is a page of
 * @property {string[]} traces the sites whose traces it shows
 * @property {string[]} stations
 * @property {string[]} members the sites of all its pages
 */

/** @template T @typedef {{timeS: number, message: T}} Timed */

/**
 * @typedef {object} Moment
 * @property {Store} store
 * @property {Focus} focus
 * @property {number | undefined} endS the right edge of the time axes
 * @property {number} spanS
 * @property {Timed<PickMessage>[]} arrivals the newest first
 * @property {Timed<EventMessage>[]} events the newest first
 */

/** The most stations whose traces fit a small screen. */
const PAGE = 16;
/** Messages this far ahead of the data are from before a drill took the time back. */
const AHEAD_S = 3600;

/** Lists the arrays, the networks, the stations outside both as a group, and then each station. @param {Setup} setup @returns {Focus[]} */
export function focuses({ sites }) {
  const singles = sites.filter((site) => site.kind === 'station').map((site) => site.name);
  const networks = sites.filter((site) => site.kind === 'network');
  const lone = singles.filter((name) => !networks.some((network) => network.stations?.includes(name)));
  const others = lone.length > 0 ? [{ name: lone.length < sites.length ? 'Other stations' : 'All stations', stations: lone }] : [];
  return [
    ...sites.filter((site) => site.kind === 'array').map(({ name, stations = [] }) => whole(name, 'array', stations)),
    ...[...networks, ...others].flatMap(({ name, stations = [] }) => pages(name, stations)),
    ...singles.map((name) => whole(name, 'station', [name])),
  ];
}

/** @param {string} name @param {Focus['kind']} kind @param {string[]} stations @returns {Focus} */
function whole(name, kind, stations) {
  return { name, label: name, kind, site: name, traces: [name], stations, members: [name] };
}

/** @param {string} site @param {string[]} members @returns {Focus[]} */
function pages(site, members) {
  const length = Math.ceil(members.length / PAGE);
  const size = Math.ceil(members.length / length);
  return Array.from({ length }, (_, i) => {
    const stations = members.slice(i * size, (i + 1) * size);
    const label = length > 1 ? `${site} ${i + 1}/${length}` : site;
    return { name: i > 0 ? label : site, label, kind: 'group', site, traces: stations, stations, members };
  });
}

/** @type {WeakMap<object, number>} */
const times = new WeakMap();

/** @template {{time: string}} T @param {T[]} messages @param {Store} store @returns {Timed<T>[]} */
function newestFirst(messages, store) {
  const untilS = (store.dataTime() ?? Infinity) + AHEAD_S;
  return messages
    .map((message) => {
      if (!times.has(message)) times.set(message, seconds(message.time));
      return { timeS: times.get(message) ?? NaN, message };
    })
    .filter(({ timeS }) => timeS <= untilS)
    .sort((a, b) => b.timeS - a.timeS);
}

/** Returns the picks of all arrays if an array is watched, and else those of the watched stations. @param {Store} store @param {Focus} focus @param {Setup} setup */
export function arrivalsOf(store, focus, setup) {
  const sites = new Set(focus.kind === 'array' ? setup.sites.filter((site) => site.kind === 'array').map((site) => site.name) : focus.traces);
  return newestFirst([...store.picks.values()].filter((pick) => sites.has(pick.site)), store);
}

/** @param {Store} store */
export function eventsOf(store) {
  return newestFirst([...store.events.values()].filter(isEarthquake), store);
}

/**
 * Shortens each run of events of a network that is not being watched to its newest, its largest and those with tags,
 * so that a swarm does not bury the rest. `more` counts those left out, on the last that is shown of the run.
 * @param {Timed<EventMessage>[]} events @param {string} watched @param {(event: EventMessage) => boolean} isTagged
 * @returns {{event: EventMessage, more: number}[]}
 */
export function foldRuns(events, watched, isTagged) {
  /** @type {EventMessage[][]} */
  const runs = [];
  for (const { message: event } of events) {
    const run = runs.at(-1);
    if (run?.[0].site === event.site && event.method === 'network' && event.site !== watched) run.push(event);
    else runs.push([event]);
  }
  return runs.flatMap((run) => {
    const largest = run.reduce((a, b) => ((b.magnitude ?? -Infinity) > (a.magnitude ?? -Infinity) ? b : a));
    const shown = run.filter((event, i) => run.length <= 2 || i === 0 || event === largest || isTagged(event));
    return shown.map((event, i) => ({ event, more: i === shown.length - 1 ? run.length - shown.length : 0 }));
  });
}

/**
 * Chooses a round full scale for some traces. It holds their peak, within 5 to 100 times their noise:
 * noise alone stays a narrow band, and a large event does not flatten the small ones after it.
 * @param {number[][]} levels for each trace, the peak of each second
 */
export function fullScale(levels) {
  const sorted = levels.map((own) => own.toSorted((a, b) => a - b));
  const largest = Math.max(0, ...sorted.map((own) => own.at(-1) ?? 0));
  const noise = Math.max(0, ...sorted.map((own) => own[own.length >> 2] ?? 0));
  const wanted = (noise > 0 ? Math.max(5 * noise, Math.min(largest, 100 * noise)) : largest) || 1;
  const power = 10 ** Math.floor(Math.log10(wanted));
  return { largest, full: power * ([1, 1.5, 2, 3, 5, 7].find((factor) => factor * power >= wanted) ?? 10) };
}

/**
 * Says how far a site can be trusted. It is bad with no data, or with under half of its channels good.
 * @param {Store} store @param {Focus} focus
 * @returns {{tone: '' | 'good' | 'warn' | 'bad', verdict: string, detail: string}}
 */
export function trust(store, { members }) {
  if (!store.status) return { tone: '', verdict: 'Unknown', detail: 'connecting' };
  if (store.lost || !store.status.bus_connected) return { tone: 'bad', verdict: 'Unknown', detail: 'nothing is reported' };
  const pulses = store.freshness.of(members);
  if (pulses.length === 0) return { tone: 'bad', verdict: 'No data', detail: 'none have come yet' };
  const running = pulses.filter((pulse) => !pulse.stalled).length;
  if (running === 0) return { tone: 'bad', verdict: 'Stalled', detail: `no data for ${duration(Math.min(...pulses.map((pulse) => pulse.ageS)))}` };
  const channels = store.channels.filter((channel) => members.includes(channel.site));
  const well = channels.filter((channel) => channel.end && !channel.faults?.length).length;
  if (running === members.length && well === channels.length) {
    return channels.length > 0 ? { tone: 'good', verdict: 'Healthy', detail: `${well} of ${count(well, 'channel')} good` } : { tone: '', verdict: 'Running', detail: '' };
  }
  const named = channels.length - well <= 2;
  const faults = [...new Set(channels.flatMap(({ channel, end, faults: own = [] }) => (own.length > 0 || end ? own.map(({ fault }) => fault) : ['silent'])
    .map((fault) => (named ? `${channel.split('.').slice(1).filter(Boolean).join('.')} ${fault}` : fault))))].join(', ');
  const share = running < members.length ? `${running} of ${count(members.length, 'station')} running` : `${well} of ${count(channels.length, 'channel')} good`;
  const poor = 2 * running < members.length || 2 * well < channels.length;
  return { tone: poor ? 'bad' : 'warn', verdict: poor ? 'Poor' : 'Degraded', detail: faults ? `${share} · ${faults}` : share };
}
