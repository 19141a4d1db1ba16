// The answers of `messages/{id}` and `waveforms`, which docs/api.md describes.

/** @import { EfficiencyMessage, EventMessage, PickMessage, SlownessMap, StoredMessage } from '../../lib/types.js' */

/** @typedef {{message: StoredMessage, revisions?: StoredMessage[], picks?: PickMessage[], events?: EventMessage[], tags?: EfficiencyMessage[]}} Entry */

/** @typedef {{role: string, name: string, channels?: number, samples: (number | null)[]}} Trace */
/** @typedef {{trace: string, start: string, rate_hz: number, values: (number | null)[], minimum: string}} AIC */
/** @typedef {Partial<Steering> & {start: string, window_s: number, band_hz?: [number, number], semblance?: number, map: SlownessMap}} FK */
/**
 * @typedef {{
 *   site: string, start: string, rate_hz: number, unit: string, band_hz: [number, number], backazimuth_deg?: number,
 *   slowness_s_km?: number, motion?: string, traces: Trace[], aic?: AIC, fk?: FK, notes?: string[],
 * }} Waveforms
 */

/** @typedef {{backazimuth_deg: number, slowness_s_km: number}} Steering */

/** A stretch of time, in seconds since 1970. @typedef {[fromS: number, toS: number]} Span */

export {};
