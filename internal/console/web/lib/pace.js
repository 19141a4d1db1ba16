// Keeps the page's use of the CPU low: work is done on change, a few times a second at most, and never while the page is hidden.

const PERIOD_MS = 300;

export class Paced {
  #work;
  #periodMs;
  #lastMs = -Infinity;
  #timer = 0;
  #frame = 0;
  #stopped = false;

  /** @param {() => void} work @param {number} [periodMs] */
  constructor(work, periodMs = PERIOD_MS) {
    this.#work = work;
    this.#periodMs = periodMs;
  }

  /** Asks for the work, after a change of data. */
  soon() {
    if (this.#timer || this.#frame || this.#stopped) return;
    this.#timer = window.setTimeout(() => this.now(), Math.max(0, this.#lastMs + this.#periodMs - performance.now()));
  }

  /** Asks for the work in the next frame, after something that the user did. A hidden page has no frames. */
  now() {
    clearTimeout(this.#timer);
    this.#timer = 0;
    if (this.#frame || this.#stopped) return;
    this.#frame = requestAnimationFrame(() => {
      this.#frame = 0;
      this.#lastMs = performance.now();
      this.#work();
    });
  }

  stop() {
    this.#stopped = true;
    clearTimeout(this.#timer);
    cancelAnimationFrame(this.#frame);
  }
}
