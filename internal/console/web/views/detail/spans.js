// Which stretch of time to show, and which to fetch.

import { seconds } from '../../lib/format.js';

/** @import { EfficiencyMessage, PickMessage } from '../../lib/types.js' */
/** @import { Span } from './types.js' */

/** The limits of the view. With its margins, the longest is what the daemon gives at once. */
export const [SHORTEST_S, LONGEST_S] = [0.5, 1190];

/** Up to this length the whole event is fetched with the view, so that moving about in it needs no request. */
const WHOLE_S = 600;

/** @param {Span} span */
export function length([fromS, toS]) {
  return toS - fromS;
}

/** @param {Span} outer @param {Span} inner */
export function holds(outer, inner) {
  return outer[0] <= inner[0] && inner[1] <= outer[1];
}

/** @param {Span[]} spans at least one @returns {Span} */
export function union(spans) {
  return [Math.min(...spans.map((span) => span[0])), Math.max(...spans.map((span) => span[1]))];
}

/** Scales a span about a time, which keeps its place on the screen. @param {Span} span @param {number} factor @param {number} aboutS @returns {Span} */
export function zoom(span, factor, aboutS) {
  const allowed = Math.min(LONGEST_S, Math.max(SHORTEST_S, length(span) * factor)) / length(span);
  return [aboutS + (span[0] - aboutS) * allowed, aboutS + (span[1] - aboutS) * allowed];
}

/** @param {Span} span @param {number} byS @returns {Span} */
export function shift([fromS, toS], byS) {
  return [fromS + byS, toS + byS];
}

/** Moves a span, if need be, so that it has a time well inside. @param {Span} span @param {number} timeS */
export function reveal(span, timeS) {
  const marginS = length(span) / 20;
  return shift(span, Math.min(0, timeS - marginS - span[0]) + Math.max(0, timeS + marginS - span[1]));
}

/** Returns some fifty cycles of a pick's band, a third of them before its onset. @param {PickMessage} pick @returns {Span} */
export function aroundPick(pick) {
  const [lowHz, highHz] = pick.band_hz ?? [1, 5];
  const spanS = Math.min(240, Math.max(6, 50 / Math.sqrt(lowHz * highHz) || 0));
  return [seconds(pick.time) - spanS / 3, seconds(pick.time) + (2 * spanS) / 3];
}

/** Returns the windows that the tags have measured. @param {EfficiencyMessage | undefined} tags */
export function tagWindows(tags) {
  const named = /** @type {const} */ ([['Noise', tags?.noise_window], ['Pg', tags?.pg_window], ['Sn', tags?.sn_window], ['Lg', tags?.lg_window]]);
  return named.flatMap(([name, times]) => (times ? [{ name, span: /** @type {Span} */ (times.map(seconds)) }] : []));
}

/** Returns a span that has these times, with noise before them and coda after. @param {number[]} timesS at least one @param {number} leastS the shortest coda */
export function aroundTimes(timesS, leastS) {
  const [firstS, lastS] = [Math.min(...timesS), Math.max(...timesS)];
  const codaS = Math.max(leastS, 0.3 * (lastS - firstS));
  const fromS = firstS - codaS / 2;
  return /** @type {Span} */ ([fromS, Math.min(lastS + codaS, fromS + LONGEST_S)]);
}

/** Returns the whole seconds to fetch for a view: with a margin, and with the whole event if that is not too much. @param {Span} view @param {Span} whole @returns {Span} */
export function toFetch(view, whole) {
  const marginS = length(view) / 4;
  /** @type {Span} */
  const padded = [view[0] - marginS, view[1] + marginS];
  const both = union([padded, whole]);
  const [fromS, toS] = length(both) <= WHOLE_S ? both : padded;
  return [Math.floor(fromS), Math.ceil(toS)];
}
