// Numbers and times as words. Times are UTC, as RFC 3339 text or as seconds since 1970. What is not known gives a dash.

export const UNKNOWN = '–';

const POINTS = ['N', 'NNE', 'NE', 'ENE', 'E', 'ESE', 'SE', 'SSE', 'S', 'SSW', 'SW', 'WSW', 'W', 'WNW', 'NW', 'NNW'];

/** Returns the seconds since 1970, keeping the microseconds that Date drops. @param {string} time */
export function seconds(time) {
  const fraction = /\.\d+/.exec(time)?.[0];
  return fraction ? Date.parse(time.replace(fraction, '')) / 1000 + Number(fraction) : Date.parse(time) / 1000;
}

/** Returns RFC 3339 text, to the millisecond. @param {number} timeS */
export function iso(timeS) {
  return new Date(Math.round(timeS * 1000)).toISOString();
}

/** Returns `2026-05-01 12:03:04.5`. @param {string | number | undefined} time @param {number} [decimals] up to 3 */
export function dateTime(time, decimals = 0) {
  const timeS = typeof time === 'string' ? seconds(time) : time;
  if (timeS === undefined || !Number.isFinite(timeS)) return UNKNOWN;
  const shown = decimals ? Math.round(timeS * 10 ** decimals) / 10 ** decimals : Math.floor(timeS);
  return iso(shown).slice(0, decimals ? 20 + decimals : 19).replace('T', ' ');
}

/** Returns `12:03:04.5`. @param {string | number | undefined} time @param {number} [decimals] */
export function clock(time, decimals = 0) {
  return dateTime(time, decimals).slice(11) || UNKNOWN;
}

/** Returns `2026-05-01`. @param {string | number | undefined} time */
export function date(time) {
  return dateTime(time).slice(0, 10);
}

/** Returns a rough length of time, such as `40 s`, `12 min` or `3 h`. @param {number | undefined} spanS */
export function duration(spanS) {
  if (spanS === undefined || !Number.isFinite(spanS)) return UNKNOWN;
  const size = Math.abs(spanS);
  if (size < 99.5) return fixed(spanS, 0, 's');
  if (size < 99.5 * 60) return fixed(spanS / 60, 0, 'min');
  if (size < 47.5 * 3600) return fixed(spanS / 3600, 0, 'h');
  return size < 730 * 86400 ? fixed(spanS / 86400, 0, 'd') : fixed(spanS / 86400 / 365.25, 0, 'yr');
}

/** Returns a length of time, to a tenth of a second if it is short. @param {number | undefined} spanS */
export function fineDuration(spanS) {
  return spanS !== undefined && Math.abs(spanS) < 9.95 ? fixed(spanS, 1, 's') : duration(spanS);
}

/** @param {number | undefined} value @param {number} decimals @param {string} [unit] */
export function fixed(value, decimals, unit = '') {
  if (value === undefined || !Number.isFinite(value)) return UNKNOWN;
  const digits = Math.abs(value).toFixed(decimals);
  const sign = value < 0 && Number(digits) !== 0 ? '−' : '';
  return `${sign}${digits}${unit && ' '}${unit}`;
}

/** Returns a difference with its sign. @param {number | undefined} value @param {number} decimals @param {string} [unit] */
export function signed(value, decimals, unit = '') {
  const words = fixed(value, decimals, unit);
  return value !== undefined && Number(value.toFixed(decimals)) > 0 ? `+${words}` : words;
}

/** Rounds to so many significant digits. @param {number | undefined} value @param {number} [digits] @param {string} [unit] */
export function significant(value, digits = 2, unit = '') {
  if (value === undefined || !Number.isFinite(value)) return UNKNOWN;
  return `${String(Number(value.toPrecision(digits))).replace(/^-/, '−')}${unit && ' '}${unit}`;
}

/** Returns an amplitude in the unit that keeps it short. @param {number | undefined} value @param {number} digits @param {string} [unit] */
export function amplitude(value, digits, unit = '') {
  const rounded = Number(value?.toPrecision(digits));
  const thousands = Math.min(2, Math.floor(Math.log10(rounded) / 3));
  if (!(thousands > 0)) return significant(value, digits, unit);
  const shown = significant(rounded / 1000 ** thousands, digits);
  return unit === 'nm/s' ? `${shown} ${'nµm'[thousands]}m/s` : `${shown}${' kM'[thousands]} ${unit}`.trim();
}

/** Returns a signal-to-noise ratio, with a decimal only where it tells. @param {number | undefined} ratio */
export function snr(ratio) {
  return fixed(ratio, (ratio ?? 0) < 9.95 ? 1 : 0);
}

/** Returns `1 pick` or `3 picks`. @param {number} number @param {string} noun */
export function count(number, noun) {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

/** Returns one of 16 points, such as `WNW`. @param {number} azimuthDeg */
export function compass(azimuthDeg) {
  return POINTS[((Math.round(azimuthDeg / 22.5) % 16) + 16) % 16] ?? UNKNOWN;
}

/** Returns `292° WNW`. @param {number | undefined} azimuthDeg */
export function bearing(azimuthDeg) {
  return azimuthDeg === undefined ? UNKNOWN : `${((Math.round(azimuthDeg) % 360) + 360) % 360}° ${compass(azimuthDeg)}`;
}

/** @param {number | undefined} km */
export function distance(km) {
  return fixed(km, km !== undefined && Math.abs(km) < 9.95 ? 1 : 0, 'km');
}

/** Returns `4.2 km deep`, or `1.7 km above sea level`, as under a volcano. @param {number} km under sea level */
export function depth(km) {
  return km <= -0.05 ? `${distance(-km)} above sea level` : `${distance(km)} deep`;
}

/** Returns `25.327°N 46.617°E`. @param {import('./types.js').Place} at @param {number} [decimals] */
export function place({ latitude, longitude }, decimals = 3) {
  return `${Math.abs(latitude).toFixed(decimals)}°${latitude < 0 ? 'S' : 'N'} ${Math.abs(longitude).toFixed(decimals)}°${longitude < 0 ? 'W' : 'E'}`;
}

/** Returns `ML 3.7`. @param {{magnitude?: number, magnitude_type?: string}} event */
export function magnitude(event) {
  return event.magnitude === undefined ? UNKNOWN : `${event.magnitude_type ?? 'M'} ${fixed(event.magnitude, 1)}`;
}

/** Returns an FK's peak in words. One that is too near the centre has no direction. @param {{backazimuth_deg?: number, slowness_s_km?: number, semblance?: number}} peak */
export function fkPeak({ backazimuth_deg, slowness_s_km, semblance }) {
  return `${backazimuth_deg === undefined ? '' : `${bearing(backazimuth_deg)} · `}${fixed(slowness_s_km, 3, 's/km')} · semblance ${fixed(semblance, 2)}`;
}

/** Returns `2–8 Hz`. @param {[number, number] | undefined} bandHz */
export function band(bandHz) {
  return bandHz ? `${significant(bandHz[0])}–${significant(bandHz[1], 3)} Hz` : UNKNOWN;
}
