// Which arrivals and events the Live view shows.

import { seconds } from '../../lib/format.js';
import { isEarthquake } from '../../lib/revisions.js';

/** @import { Store } from '../../lib/store.js' */
/** @import { EventMessage, PickMessage, Setup } from '../../lib/types.js' */
/** @import { Focus } from './focus.js' */

/** @template T @typedef {{timeS: number, message: T}} Timed */

/**
 * @typedef {object} Moment
 * @property {Store} store
 * @property {Focus} focus
 * @property {number | undefined} endS the right edge of the time axes
 * @property {number} spanS
 * @property {number} gain by which the user has amplified the traces
 * @property {Timed<PickMessage>[]} arrivals the newest first
 * @property {Timed<EventMessage>[]} events the newest first
 */

/** Messages this far ahead of the data are from before a drill took the time back. */
const AHEAD_S = 3600;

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
