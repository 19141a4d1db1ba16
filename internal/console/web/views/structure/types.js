// The answers of `structure` and `structure/{station}`, which docs/api.md describes.

/**
 * @typedef {{
 *   h_km?: number, vp_vs?: number, h_error_km?: number, vp_vs_error?: number, count: number, vp_km_s: number, resolved: boolean, verdict: string,
 * }} Crust
 */
/** @typedef {{h_km: number[], vp_vs: number[], values: number[][]}} Surface */
/** @typedef {Crust & {surface?: Surface, draws?: [number, number][]}} Stack */
/** @typedef {{station: string, windows: number, accepted: number, newest?: string, hk?: Crust}} Overview */
/** @typedef {{enabled: boolean, stations: Overview[]}} Overviews */

/**
 * @typedef {{
 *   count: number, backazimuth_deg: number, slowness_s_km: number, provisional?: boolean, onset?: string, distance_deg?: number,
 *   magnitude?: number, fit_percent?: number, delays_s?: number[], samples: (number | null)[],
 * }} Row
 */
/**
 * @typedef {{
 *   phase: string, gauss: number, count: number, provisional: number, start_s: number, step_s: number, bin_deg?: number, bin_s_km?: number,
 *   rows: Row[], mean: Row,
 * }} Gather
 */
/**
 * @typedef {{
 *   phase: string, onset: string, backazimuth_deg: number, distance_deg?: number, source?: {magnitude?: number}, fit_percent?: number, reason?: string,
 * }} Rejection
 */

/** @typedef {{depth_km: number[], amplitude: number[], error?: number[], count: number[]}} Profile */
/**
 * @typedef {{
 *   count: number, moho_km?: number, moho_error_km?: number, lid_base_km?: number, lid_base_error_km?: number, verdict: string, profile?: Profile,
 * }} Migration
 */

/** @typedef {{top_km: number, thickness_km: number, vp_km_s: number, vs_km_s: number, vs_spread_km_s?: number}} Layer */
/**
 * @typedef {{
 *   phase: string, gauss: number, backazimuth_deg?: number, slowness_s_km: number, count: number, start_s: number, step_s: number,
 *   observed: number[], predicted: number[],
 * }} TraceFit
 */
/** @typedef {{wave: string, group: boolean, period_s: number, km_s: number, error_km_s?: number, predicted_km_s: number, outlier?: boolean}} VelocityFit */
/**
 * @typedef {{
 *   count: number, bins: number, velocities: number, moho_km?: number, crust_vs_km_s?: number, lid_base_km?: number, lid_vs_km_s?: number,
 *   lid_temperature_c?: number, fit_percent?: number, dispersion_rms_km_s?: number, verdict: string, layers: Layer[], start_vs_km_s?: number[],
 *   bin_vs_km_s?: number[][], traces?: TraceFit[], dispersion?: VelocityFit[],
 * }} Joint
 */

/**
 * @typedef {{
 *   station: string, windows: number, accepted: number, gathers: Gather[], rejected: Rejection[], hk?: Stack, migration?: Migration, joint?: Joint,
 *   failures?: Record<string, string>,
 * }} Structure
 */

export {};
