// A WebSocket that comes back by itself.

/** @import { Frame } from '../lib/types.js' */

/** The daemon sends a status each second, so a socket that is silent for this long is dead, whatever the browser thinks. */
export const SILENCE_MS = 8000;

/** Returns the wait before a try, spread so that many consoles do not return at once. @param {number} failures @param {number} chance from 0 to 1 */
export function backOffMs(failures, chance) {
  return Math.min(10_000, 500 * 2 ** failures) * (0.6 + 0.4 * chance);
}

export class Link {
  /** @type {WebSocket | undefined} */
  #socket;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #timer;
  #failures = 0;
  #turn = 0;
  #owner;

  /**
   * @param {object} owner
   * @param {() => Promise<WebSocket>} owner.dial
   * @param {(frame: Frame) => void} owner.onFrame
   * @param {(error?: unknown) => void} owner.onLoss with what `dial` threw, if that was the cause
   */
  constructor(owner) {
    this.#owner = owner;
  }

  /** Drops any socket, and dials at once. */
  async open() {
    const turn = this.#drop();
    this.#watch();
    let socket;
    try {
      socket = await this.#owner.dial();
    } catch (error) {
      if (turn === this.#turn) this.#lose(error);
      return;
    }
    if (turn !== this.#turn) return hangUp(socket);
    this.#socket = socket;
    socket.onclose = () => this.#lose();
    socket.onmessage = ({ data }) => {
      /** @type {Frame} */
      const frame = JSON.parse(data);
      if (frame.kind === 'status') this.#failures = 0;
      this.#watch();
      this.#owner.onFrame(frame);
    };
  }

  #watch() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#lose(), SILENCE_MS);
  }

  /** Stops trying, until the next `open`. */
  close() {
    this.#drop();
  }

  /** @param {unknown} [error] */
  #lose(error) {
    this.#socket?.close(); // a handshake that hangs would hold up the next
    this.#drop();
    this.#timer = setTimeout(() => void this.open(), backOffMs(this.#failures++, Math.random()));
    this.#owner.onLoss(error);
  }

  #drop() {
    clearTimeout(this.#timer);
    if (this.#socket) hangUp(this.#socket);
    this.#socket = undefined;
    return ++this.#turn;
  }
}

/** Closes a socket. One that is still opening is left to finish first, or the browser would log an error. @param {WebSocket} socket */
function hangUp(socket) {
  socket.onmessage = socket.onclose = null;
  if (socket.readyState === socket.CONNECTING) socket.onopen = () => socket.close();
  else socket.close();
}
