// The earth under each station, as the back end finds it: a list of all stations, or the page of one.

import { StationList } from './structure/list.js';
import { StationPage } from './structure/station.js';

/** @import { App, Route } from '../lib/types.js' */

/** @param {HTMLElement} root @param {Route} route @param {App} app */
export function mount(root, route, app) {
  const view = route.id ? new StationPage(route.id, app) : new StationList(app);
  root.append(view.root);
  return () => view.destroy();
}
