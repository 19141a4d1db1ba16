// Logging in with the daemon's token, and out again.

import { cause, post, session } from '../lib/api.js';
import { button, el } from '../lib/dom.js';
import { announce } from './bar.js';

export class Login {
  button = button('Log in', () => (this.#inside ? void this.#leave() : this.open()), { id: 'login', hidden: true });
  #inside = false;
  /** Set once the form has been cancelled, so that the next refusal does not bring it back. */
  #declined = false;
  #token = el('input', { type: 'password', name: 'token', autocomplete: 'current-password', required: true });
  #error = el('p', { class: 'error', role: 'alert' });
  #dialog = el('dialog', { 'aria-label': 'Log in', onclose: () => this.#closed() },
    el('form', { onsubmit: (event) => void this.#submit(event) },
      el('h2', {}, 'Log in to Rayn'),
      el('label', {}, el('span', { class: 'muted' }, 'The daemon’s token, from its operator'), this.#token),
      this.#error,
      el('footer', {}, button('Cancel', () => this.#dialog.close()), el('button', { class: 'primary' }, 'Log in'))));
  #onLogin;

  /** @param {() => void} onLogin */
  constructor(onLogin) {
    this.#onLogin = onLogin;
    document.body.append(this.#dialog);
    session.addEventListener('unauthorized', () => {
      this.show({ has_token: true, can_edit: false });
      if (!this.#declined) this.open();
    });
  }

  /** @param {{has_token?: boolean, can_edit?: boolean}} rights */
  show({ has_token, can_edit }) {
    this.#inside = Boolean(has_token && can_edit);
    this.button.hidden = !has_token;
    this.button.textContent = this.#inside ? 'Log out' : 'Log in';
    if (this.#inside) this.#dialog.close();
  }

  open() {
    if (!this.#dialog.open) this.#dialog.showModal();
  }

  #closed() {
    this.#declined = !this.#inside;
    this.#token.value = this.#error.textContent = '';
  }

  /** @param {Event} event */
  async #submit(event) {
    event.preventDefault();
    try {
      await post('login', { token: this.#token.value });
      this.show({ has_token: true, can_edit: true });
      this.#onLogin();
    } catch (error) {
      this.#error.textContent = `Not logged in: ${cause(error)}.`;
      this.#token.select();
    }
  }

  /** Reloads the page, so that nothing stays on it that only the token may see. */
  async #leave() {
    try {
      await post('logout', {});
      location.reload();
    } catch (error) {
      announce(`Not logged out: ${cause(error)}.`);
    }
  }
}
