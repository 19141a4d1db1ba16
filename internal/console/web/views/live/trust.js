// The verdict on a site's card.

import { count, duration } from '../../lib/format.js';

/** @import { Store } from '../../lib/store.js' */
/** @import { Focus } from './focus.js' */

/**
 * Says how far a site can be trusted. It is bad with no data, or with under half of its channels good.
 * @param {Store} store @param {Focus} focus
 * @returns {{tone: '' | 'good' | 'warn' | 'bad', verdict: string, detail: string}}
 */
export function trust(store, { members }) {
  if (!store.status) return { tone: '', verdict: 'Unknown', detail: 'connecting' };
  if (store.lost || !store.status.bus_connected) return { tone: 'bad', verdict: 'Unknown', detail: 'nothing is reported' };
  if (members.every((name) => store.unreachable.has(name))) return { tone: 'bad', verdict: 'Unreachable', detail: 'its daemon does not answer' };
  const pulses = store.freshness.of(members);
  if (pulses.length === 0) return { tone: 'bad', verdict: 'No data', detail: 'none have come yet' };
  const running = pulses.filter((pulse) => !pulse.stalled).length;
  if (running === 0) return { tone: 'bad', verdict: 'Stalled', detail: `no data for ${duration(Math.min(...pulses.map((pulse) => pulse.ageS)))}` };
  const sites = new Set(members);
  const channels = store.channels.filter((channel) => sites.has(channel.site));
  const well = channels.filter((channel) => channel.end && !channel.faults?.length).length;
  if (running === members.length && well === channels.length) {
    return channels.length > 0 ? { tone: 'good', verdict: 'Healthy', detail: `${well} of ${count(well, 'channel')} good` } : { tone: '', verdict: 'Running', detail: '' };
  }
  const named = channels.length - well <= 2;
  const faults = [...new Set(channels.flatMap(({ channel, end, unreachable, faults: own = [] }) => (own.length > 0 || end ? own.map(({ fault }) => fault) : [unreachable ? 'unreachable' : 'silent'])
    .map((fault) => (named ? `${channel.split('.').slice(1).filter(Boolean).join('.')} ${fault}` : fault))))].join(', ');
  const share = running < members.length ? `${running} of ${count(members.length, 'station')} running` : `${well} of ${count(channels.length, 'channel')} good`;
  const poor = 2 * running < members.length || 2 * well < channels.length;
  return { tone: poor ? 'bad' : 'warn', verdict: poor ? 'Poor' : 'Degraded', detail: faults ? `${share} · ${faults}` : share };
}
