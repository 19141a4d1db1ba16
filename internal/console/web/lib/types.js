// The shapes of the API's answers: docs/api.md and docs/messages.md give their meanings.

/**
 * @typedef {object} Header
 * @property {number} version
 * @property {string} id
 * @property {string} author
 * @property {number} revision
 * @property {string} site
 * @property {string} time
 * @property {string} known_at
 */

/**
 * @typedef {Header & {
 *   type: 'pick', phase?: string, time_error_s?: number, snr?: number, polarity?: string,
 *   amplitude_nm_s?: number, period_s?: number, detection?: string, band_hz?: [number, number],
 *   channels?: number, channel?: string, backazimuth_deg?: number, backazimuth_error_deg?: number,
 *   slowness_s_km?: number, slowness_error_s_km?: number, corrected_backazimuth_deg?: number,
 *   corrected_slowness_s_km?: number, semblance?: number, motion?: string, guided?: boolean,
 *   review?: string, comment?: string,
 * }} PickMessage
 */

/**
 * @typedef {{
 *   pick: string, site: string, phase: string, time: string, residual_s?: number, distance_km?: number, azimuth_deg?: number,
 * }} Arrival
 */

/**
 * @typedef {Header & {
 *   type: 'event', method: string, latitude: number, longitude: number, depth_km?: number, depth_fixed?: boolean,
 *   magnitude?: number, magnitude_type?: string, magnitude_stations?: number, picks?: string[], arrivals?: Arrival[],
 *   ellipse_major_km?: number, ellipse_minor_km?: number, ellipse_azimuth_deg?: number, time_error_s?: number,
 *   depth_error_km?: number, rms_s?: number, gap_deg?: number, distance_km?: number, backazimuth_deg?: number,
 *   frequency_index?: number, frequency_class?: string, rate_per_hour?: number, agency?: string, origin?: string,
 *   same_as?: string, withdrawn?: boolean,
 * }} EventMessage
 */

/**
 * @typedef {Header & {
 *   type: 'efficiency', event: string, distance_km: number, backazimuth_deg?: number, lg: string, sn: string,
 *   reason?: string, lg_pg_ratio?: number, lower_bound?: boolean, lg_snr?: number, pg_snr?: number, sn_snr?: number,
 *   sn_high_snr?: number, sn_coda_ratio?: number, lg_coda_ratio?: number, lg_slowness_s_km?: number,
 *   sn_slowness_s_km?: number, noise_window?: [string, string], pg_window?: [string, string],
 *   sn_window?: [string, string], lg_window?: [string, string], anchor?: string, band_hz?: [number, number], channels?: number,
 * }} EfficiencyMessage
 */

/**
 * @typedef {Header & {
 *   type: 'alert', kind: string, active: boolean, events: number, window_s: number, rate_per_hour: number,
 *   background_per_hour?: number, latitude?: number, longitude?: number, depth_km?: number,
 * }} AlertMessage
 */

/**
 * @typedef {Header & {
 *   type: 'health', channel: string, fault: string, active: boolean, ended_at?: string, detail?: string,
 *   delay_s?: number, gain_ratio?: number, rotation_deg?: number,
 * }} HealthMessage
 */

/**
 * @typedef {Header & {
 *   type: 'fk', window_s: number, band_hz: [number, number], channels: number, backazimuth_deg?: number,
 *   slowness_s_km: number, semblance: number, fstat?: number,
 * }} FKMessage
 */

/** @typedef {{max_slowness_s_km: number, size: number, power: string}} SlownessMap */
/** @typedef {Header & SlownessMap & {type: 'fkmap', window_s: number, band_hz: [number, number]}} FKMapMessage */
/** @typedef {{name: string, channel?: string, beam?: string, offset_s?: number, min: number[], max: number[]}} TraceRow */
/** @typedef {Header & {type: 'trace', band_hz: [number, number], step_s: number, unit: string, rows: TraceRow[]}} TraceMessage */

/** @typedef {PickMessage | EventMessage | EfficiencyMessage | AlertMessage | HealthMessage} StoredMessage */
/** @typedef {Header & ({type: 'window'} | {type: 'result'})} BackendMessage */
/** @typedef {StoredMessage | FKMessage | FKMapMessage | TraceMessage | BackendMessage} Message */
/** @typedef {{messages?: StoredMessage[], tags?: EfficiencyMessage[], next?: string}} MessagePage */

/** @typedef {{name: string, kind: string, latitude?: number, longitude?: number, stations?: string[]}} Site */
/** @typedef {{daemon: string, sites: string[]}} Outage */
/** @typedef {{id: string, latitude?: number, longitude?: number, elevation_m?: number}} Station */
/**
 * @typedef {{
 *   version: string, agency?: string, simulated?: boolean, can_edit?: boolean, has_token?: boolean, sites: Site[], stations: Station[],
 *   sites_revision?: string, unreachable?: Outage[],
 * }} Setup
 */

/**
 * @typedef {{
 *   channel: string, site: string, rate_hz?: number, end?: string, latency_s?: number, age_s?: number,
 *   completeness_ratio?: number, gaps?: number, faults?: HealthMessage[], unreachable?: boolean,
 * }} Channel
 */

/** @typedef {{site: string, data_time?: string, age_s?: number}} SiteStatus */
/** @typedef {{now: string, bus_connected?: boolean, sites?: SiteStatus[], sites_revision?: string, unreachable?: Outage[]}} Status */
/** @typedef {({kind: 'status'} & Status) | {kind: 'messages', messages?: Message[], recent?: boolean}} Frame */

/** @typedef {{latitude: number, longitude: number}} Place */

/**
 * The address after `#/`: `pick/ID?x=1` has the name `pick`, the id `ID` (decoded) and the query `x=1`.
 * @typedef {{name: string, id: string, query: URLSearchParams}} Route
 */

/**
 * What the shell lends a view. A view is mounted afresh when the hash changes, and after a log-in or log-out.
 * @typedef {object} App
 * @property {Setup} setup
 * @property {import('./store.js').Store} store the live messages
 * @property {(sites: string[]) => void} follow asks for these sites' traces and FK
 * @property {(text: string) => void} announce shows a short notice, which screen readers also speak
 * @property {() => void} login opens the log-in form
 * @property {(key: string, meaning: string, action: () => void) => void} shortcut binds a key until the view is unmounted, and lists it in the help
 */

export {};
