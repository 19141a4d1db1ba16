// The last minutes of one site's traces and FK.

import { seconds } from './format.js';

/** @import { FKMapMessage, FKMessage, TraceMessage } from './types.js' */

/** @typedef {{startS: number, stepS: number, min: number[], max: number[]}} Run */
/** @typedef {{startS: number, endS: number, message: TraceMessage}} Piece */
/** @typedef {{timeS: number, message: FKMessage}} Peak an FK window's peak, at the window's middle */

export const KEPT_S = 600;
const MAX_ITEMS = 4000;

export class SiteStream {
  /** In order of time. @type {Piece[]} */
  pieces = [];
  /** In order of time. @type {Peak[]} */
  peaks = [];
  /** @type {FKMapMessage | undefined} */
  map;

  /** The end of the newest trace, in seconds. */
  get endS() {
    return this.pieces.at(-1)?.endS;
  }

  /**
   * A message that is not the newest means that data time has started over, as in a drill or when the recent past is sent again.
   * Whatever was kept from then on is dropped.
   * @param {TraceMessage | FKMessage | FKMapMessage} message
   */
  add(message) {
    const startS = seconds(message.time);
    if (message.type === 'fkmap') {
      this.map = message;
    } else if (message.type === 'fk') {
      append(this.peaks, { timeS: startS + message.window_s / 2, message }, (peak) => peak.timeS);
    } else {
      const lengthS = Math.max(0, ...(message.rows ?? []).map((row) => (row.offset_s ?? 0) + row.min.length * message.step_s));
      append(this.pieces, { startS, endS: startS + lengthS, message }, (piece) => piece.startS);
    }
  }

  /** Returns each trace's runs that end after a time, by name. @param {number} fromS */
  rows(fromS) {
    /** @type {Map<string, Run[]>} */
    const rows = new Map();
    for (const { startS, endS, message } of this.pieces) {
      if (endS <= fromS) continue;
      for (const { name, offset_s = 0, min, max } of message.rows ?? []) {
        const runs = rows.get(name) ?? [];
        runs.push({ startS: startS + offset_s, stepS: message.step_s, min, max });
        rows.set(name, runs);
      }
    }
    return rows;
  }
}

/** @template T @param {T[]} list @param {T} item @param {(item: T) => number} time */
function append(list, item, time) {
  const timeS = time(item);
  list.length = list.findLastIndex((other) => time(other) < timeS) + 1;
  list.push(item);
  const first = list.findIndex((other) => time(other) >= timeS - KEPT_S - 30);
  list.splice(0, Math.max(first, list.length - MAX_ITEMS));
}
