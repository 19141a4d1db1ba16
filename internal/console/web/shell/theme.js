// The dark or light theme: the system's, until the user chooses the other.

import { button } from '../lib/dom.js';
import { recall, remember } from '../lib/settings.js';

export class Theme {
  button = button('◐', () => this.toggle(), { id: 'theme' });
  #system = matchMedia('(prefers-color-scheme: dark)');

  constructor() {
    this.#system.addEventListener('change', () => this.#apply());
    addEventListener('storage', () => this.#apply());
    this.#apply();
  }

  toggle() {
    remember('theme', this.#dark() ? 'light' : 'dark');
    this.#apply();
  }

  #dark() {
    const chosen = recall('theme');
    return chosen ? chosen === 'dark' : this.#system.matches;
  }

  #apply() {
    document.documentElement.dataset.theme = this.#dark() ? 'dark' : 'light';
    this.button.title = this.button.ariaLabel = `Switch to the ${this.#dark() ? 'light' : 'dark'} theme`;
  }
}
