// Which channels to list, and in what order.

/** @import { Channel } from '../../lib/types.js' */

/** @type {Record<string, (channel: Channel) => number>} what is worse is greater */
const BADNESS = {
  faults: (channel) => (channel.faults?.length ? 2 : Number(!channel.end)),
  latency: (channel) => channel.latency_s ?? Number.MAX_VALUE,
  completeness: (channel) => -(channel.completeness_ratio ?? 0),
  gaps: (channel) => channel.gaps ?? 0,
  name: () => 0,
};

/** Reports whether a text has a pattern's parts in turn, where `?` is any character. @param {string} text @param {string[]} parts */
function hasInTurn(text, parts) {
  let at = 0;
  return parts.every((part) => {
    while (at + part.length <= text.length && ![...part].every((letter, i) => letter === '?' || letter === text[at + i])) at++;
    at += part.length;
    return at <= text.length;
  });
}

/**
 * Returns the channels whose name, site or faults have every word of a filter, in which `*` and `?` are wildcards. The worst come first.
 * @param {Channel[]} channels @param {string} filter @param {string} order
 */
export function arrange(channels, filter, order) {
  const words = filter.toLowerCase().split(/\s+/).filter(Boolean).map((word) => word.split('*'));
  const badness = BADNESS[order];
  return channels
    .filter(({ channel, site, unreachable, faults = [] }) => {
      const texts = [channel, site, ...(unreachable ? ['unreachable'] : faults.map(({ fault }) => fault))];
      return words.every((parts) => texts.some((text) => hasInTurn(text.toLowerCase(), parts)));
    })
    .sort((a, b) => badness(b) - badness(a) || (a.channel < b.channel ? -1 : 1));
}
