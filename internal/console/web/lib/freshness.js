// Judges whether each site's data are still advancing. Records may span a second or minutes, so each site's own rhythm sets its limit.

import { seconds } from './format.js';

/** @import { SiteStatus } from './types.js' */

/** How long a site may pause until its rhythm is known. */
export const FIRST_LIMIT_S = 60;
const LEAST_LIMIT_S = 15;
const MOST_LIMIT_S = 600;
const KEPT_PAUSES = 60;
/** How far a site may be ahead of the others' median and still set the time. */
const LEAD_S = 300;

/** @typedef {{timeS: number, ageS: number, stalled: boolean, pausesS: number[]}} Pulse */

export class Freshness {
  /** @type {Map<string, Pulse>} */
  #sites = new Map();

  /** @param {SiteStatus[]} statuses */
  update(statuses) {
    const before = this.#sites;
    this.#sites = new Map();
    for (const { site, data_time, age_s: ageS = 0 } of statuses) {
      if (!data_time) continue;
      const [last, timeS] = [before.get(site), seconds(data_time)];
      const pausesS = last && last.timeS !== timeS ? [...last.pausesS, last.ageS].slice(-KEPT_PAUSES) : (last?.pausesS ?? []);
      // The longest pause may have been an outage, so the second longest counts.
      const usualS = pausesS.length >= 4 ? pausesS.toSorted((a, b) => b - a)[1] : undefined;
      const limitS = usualS === undefined ? FIRST_LIMIT_S : Math.min(MOST_LIMIT_S, Math.max(LEAST_LIMIT_S, 3 * usualS));
      this.#sites.set(site, { timeS, ageS, pausesS, stalled: ageS > limitS });
    }
  }

  /** Returns the pulses of those of these sites, or of all, that have had data. @param {string[]} [sites] */
  of(sites) {
    return sites ? sites.flatMap((site) => this.#sites.get(site) ?? []) : [...this.#sites.values()];
  }

  /** Returns the newest data time, passing over sites that stopped before the others and any whose clock has run away. @param {string[]} [sites] */
  dataTime(sites) {
    const pulses = this.of(sites);
    const youngestS = Math.min(...pulses.map((pulse) => pulse.ageS));
    const times = pulses.filter((pulse) => pulse.ageS <= youngestS + FIRST_LIMIT_S).map((pulse) => pulse.timeS).sort((a, b) => a - b);
    return times.findLast((timeS) => timeS <= times[times.length >> 1] + LEAD_S);
  }
}
