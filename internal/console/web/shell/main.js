// Starts the console: the bar, the live stream and the view that the address names.

import { Store } from '../lib/store.js';
import { Bar, announce } from './bar.js';
import { Daemon } from './daemon.js';
import { Keys } from './keys.js';
import { Login } from './login.js';
import { Router } from './router.js';
import { Sound } from './sound.js';
import { Theme } from './theme.js';

const store = new Store();
const keys = new Keys();
const theme = new Theme();
const sound = new Sound(store);
const login = new Login(() => daemon.restart());
const bar = new Bar(store, [sound.root, theme.button, keys.button, login.button]);
const daemon = new Daemon(store, (setup) => {
  bar.show(setup);
  login.show(setup);
  keys.footnote = `Rayn ${setup.version}`;
  router.start({
    setup,
    store,
    announce,
    follow: (sites) => daemon.follow(sites),
    login: () => login.open(),
    shortcut: (key, meaning, action) => keys.bindForView(key, meaning, action),
  });
});
const router = new Router((route) => {
  keys.leaveView();
  bar.mark(route);
});

['Live', 'Swarm', 'Stations', 'History', 'Structure'].forEach((name, i) => keys.bind(String(i + 1), name, () => (location.hash = `#/${name.toLowerCase()}`)));
keys.bind('t', 'Dark or light theme', () => theme.toggle());
keys.bind('m', 'Sound on or off', () => announce(sound.toggle()));
daemon.restart();
