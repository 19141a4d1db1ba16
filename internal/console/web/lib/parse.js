// Readers of the times that users type. All are UTC, and text that is no time gives undefined.

const DAY_S = 86400;

/** Reads `12:03` or `12:03:04.5` as seconds after midnight. @param {string} text */
function parseClock(text) {
  const match = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:[.,]\d*)?))?$/.exec(text);
  return match ? 3600 * Number(match[1]) + 60 * Number(match[2]) + Number((match[3] ?? '0').replace(',', '.')) : undefined;
}

/** Reads `2026-05-01`, with a time of day after a space or a T or with none, as seconds since 1970. @param {string} text */
export function parseDateTime(text) {
  const match = /^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:(?:T|\s+)(\S+?))?\s*(?:Z|UTC)?$/i.exec(text.trim());
  if (!match) return undefined;
  const [year, month, day] = match.slice(1, 4).map(Number);
  const midnight = new Date(Date.UTC(year, month - 1, day));
  const clockS = match[4] ? parseClock(match[4]) : 0;
  const exists = midnight.getUTCFullYear() === year && midnight.getUTCMonth() === month - 1;
  return exists && clockS !== undefined ? midnight.getTime() / 1000 + clockS : undefined;
}

/** Reads a full time, or a time of day on whichever day puts it nearest to another time. @param {string} text @param {number} nearS */
export function parseTimeNear(text, nearS) {
  const clockS = parseClock(text.trim());
  return clockS === undefined ? parseDateTime(text) : clockS + DAY_S * Math.round((nearS - clockS) / DAY_S);
}
