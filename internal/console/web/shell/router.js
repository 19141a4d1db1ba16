// Mounts the view that the address names.

import { parseRoute } from '../lib/address.js';
import { cause } from '../lib/api.js';
import { el, fill } from '../lib/dom.js';

/** @import { App, Route } from '../lib/types.js' */

/** @typedef {{mount: (root: HTMLElement, route: Route, app: App) => () => void}} View */

const VIEWS = new Map([
  ['live', 'live'], ['swarm', 'swarm'], ['stations', 'stations'], ['history', 'history'], ['structure', 'structure'],
  ['pick', 'detail'], ['event', 'detail'], ['traces', 'traces'],
]);

export class Router {
  /** @type {App | undefined} */
  #app;
  /** @type {(() => void) | undefined} */
  #unmount;
  #turn = 0;
  #onRoute;

  /** @param {(route: Route) => void} onRoute called between one view and the next */
  constructor(onRoute) {
    this.#onRoute = onRoute;
    addEventListener('hashchange', () => void this.#show());
  }

  /** Mounts the view afresh, unless that would lose a review in progress for the sake of a new station. @param {App} app */
  start(app) {
    const reviewing = this.#unmount && parseRoute(location.hash).name === 'pick' && app.setup.can_edit === this.#app?.setup.can_edit;
    this.#app = app;
    if (reviewing) return;
    // Fetched now, every view can still be opened once the daemon has gone.
    for (const file of VIEWS.values()) load(file).catch(() => {});
    void this.#show();
  }

  async #show() {
    const [app, turn, route] = [this.#app, ++this.#turn, parseRoute(location.hash)];
    const root = /** @type {HTMLElement} */ (document.querySelector('main'));
    if (!app) return;
    const file = VIEWS.get(route.name);
    const view = file ? await load(file).catch((error) => `This view could not be loaded (${cause(error)}). Reload the page.`) : 'There is no such page.';
    if (turn !== this.#turn) return;
    const focused = root.contains(document.activeElement);
    this.#unmount?.();
    this.#unmount = undefined;
    this.#onRoute(route);
    fill(root);
    root.className = '';
    root.scrollTop = 0;
    if (focused) root.focus();
    if (typeof view === 'string') fill(root, el('p', { class: 'empty' }, view));
    else this.#unmount = view.mount(root, route, app);
  }
}

/** @param {string} file @returns {Promise<View>} */
function load(file) {
  return import(`../views/${file}.js`);
}
