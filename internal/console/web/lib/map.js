// A map that the user can zoom and pan, with sites, bearings and events on the coastlines.

import { Basemap } from './basemap.js';
import { Plot } from './canvas.js';
import { button, el } from './dom.js';
import { extent, HALF_WAY_KM, Projection } from './geo.js';
import { onKeys, onWheel } from './input.js';
import { drawScene } from './scene.js';

/** @import { Pen } from './canvas.js' */
/** @import { Scene } from './scene.js' */
/** @import { Place } from './types.js' */

const MIN_KM_PER_PX = 0.001;
const MARGIN_PX = 36;
const KEY_STEP_PX = 60;

/** A projection at a scale, with its centre in the middle of a canvas. */
export class Viewport {
  /** @param {Place} centre @param {number} kmPerPx @param {number} width @param {number} height */
  constructor(centre, kmPerPx, width, height) {
    this.projection = new Projection(centre);
    this.kmPerPx = Math.max(MIN_KM_PER_PX, Math.min(kmPerPx, (2.1 * HALF_WAY_KM) / Math.min(width, height)));
    this.width = width;
    this.height = height;
  }

  /** @param {Place} place @returns {[number, number]} */
  px(place) {
    const [east, north] = this.projection.forward(place);
    return [this.width / 2 + east / this.kmPerPx, this.height / 2 - north / this.kmPerPx];
  }

  /** @param {number} x @param {number} y */
  place(x, y) {
    return this.projection.inverse((x - this.width / 2) * this.kmPerPx, (this.height / 2 - y) * this.kmPerPx);
  }
}

export class MapView {
  /** @type {Scene} */
  #scene = {};
  /** Where the user has moved the map. Until then it frames the scene. @type {{centre: Place, kmPerPx: number} | undefined} */
  #chosen;
  /** @type {Viewport | undefined} */
  #view;
  #basemap = new Basemap(() => this.#plot.redraw());
  /** @type {Plot} */
  #plot;
  #fit = button('Fit', () => this.fit(), { title: 'Frame the data again (0)', disabled: true });

  /** Append `root`, which fills its parent. @param {string} label what the map shows, for screen readers */
  constructor(label) {
    this.#plot = new Plot(`${label}. Arrow keys pan, plus and minus zoom, and 0 frames the data.`, (pen) => this.#draw(pen));
    this.root = this.#plot.root;
    this.root.classList.add('map');
    this.root.append(
      el('div', { class: 'map-tools' },
        button('+', () => this.#zoom(0.5), { 'aria-label': 'Zoom in' }),
        button('−', () => this.#zoom(2), { 'aria-label': 'Zoom out' }),
        this.#fit),
      el('small', { class: 'map-credit' }, 'Coastlines: Natural Earth'));
    this.#listen(this.#plot.canvas);
  }

  /** @param {Scene} scene */
  show(scene) {
    this.#scene = scene;
    this.#plot.invalidate();
  }

  /** Frames the scene again, and follows it from now on. */
  fit() {
    this.#chosen = undefined;
    if (document.activeElement === this.#fit) this.#plot.canvas.focus();
    this.#fit.disabled = true;
    this.#plot.redraw();
  }

  destroy() {
    this.#plot.destroy();
  }

  /** @param {Pen} pen */
  #draw(pen) {
    const { centre, kmPerPx } = this.#chosen ?? this.#framing(pen);
    this.#view = new Viewport(centre, kmPerPx, pen.width, pen.height);
    this.#basemap.draw(pen, this.#view);
    this.#plot.targets = drawScene(pen, this.#view, this.#scene);
  }

  /** @param {Pen} pen */
  #framing({ width, height }) {
    const { frame, stations = [], events = [], minSpanKm = 5 } = this.#scene;
    const places = frame ?? [...stations, ...events.map(({ event }) => event)];
    if (places.length === 0) return { centre: { latitude: 20, longitude: 0 }, kmPerPx: Infinity };
    const { centre, widthKm, heightKm } = extent(places);
    const [across, down] = [width, height].map((size) => Math.max(size / 2, size - 2 * MARGIN_PX));
    return { centre, kmPerPx: Math.max(widthKm / across, heightKm / down, minSpanKm / Math.min(width, height)) };
  }

  /** Scales the map about a point that is this far from its middle, and shifts it. @param {number} factor @param {number} dx @param {number} dy */
  #move(factor, dx, dy) {
    const view = this.#view;
    if (!view) return;
    this.#view = new Viewport(view.place(view.width / 2 + dx, view.height / 2 + dy), view.kmPerPx * factor, view.width, view.height);
    this.#chosen = { centre: this.#view.projection.centre, kmPerPx: this.#view.kmPerPx };
    this.#fit.disabled = false;
    this.#plot.redraw();
  }

  /** Zooms so that a point, given from the middle, stays where it is. @param {number} factor */
  #zoom(factor, dx = 0, dy = 0) {
    const view = this.#view;
    if (!view) return;
    const allowed = new Viewport(view.projection.centre, view.kmPerPx * factor, view.width, view.height).kmPerPx / view.kmPerPx;
    this.#move(allowed, dx * (1 - allowed), dy * (1 - allowed));
  }

  /** @param {HTMLCanvasElement} canvas */
  #listen(canvas) {
    onKeys(canvas, {
      ArrowLeft: () => this.#move(1, -KEY_STEP_PX, 0),
      ArrowRight: () => this.#move(1, KEY_STEP_PX, 0),
      ArrowUp: () => this.#move(1, 0, -KEY_STEP_PX),
      ArrowDown: () => this.#move(1, 0, KEY_STEP_PX),
      '+': () => this.#zoom(0.5),
      '-': () => this.#zoom(2),
      0: () => this.fit(),
    });
    onWheel(canvas, (factor, { offsetX, offsetY }) => this.#zoom(factor, offsetX - canvas.clientWidth / 2, offsetY - canvas.clientHeight / 2));

    let [lastX, lastY, dragged] = [0, 0, false];
    canvas.addEventListener('pointerdown', (event) => {
      canvas.setPointerCapture(event.pointerId);
      [lastX, lastY, dragged] = [event.clientX, event.clientY, false];
    });
    canvas.addEventListener('pointermove', (event) => {
      const [dx, dy] = [lastX - event.clientX, lastY - event.clientY];
      if (!canvas.hasPointerCapture(event.pointerId) || (!dragged && Math.hypot(dx, dy) < 4)) return;
      [lastX, lastY, dragged] = [event.clientX, event.clientY, true];
      this.#move(1, dx, dy);
    });
    // The click that ends a drag opens nothing.
    this.root.addEventListener('click', (event) => dragged && event.target === canvas && event.preventDefault(), { capture: true });
  }
}
