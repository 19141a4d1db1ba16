// Links that save a file, and that say why when the daemon refuses it.

import { cause, getFile } from './api.js';
import { el } from './dom.js';

const KEEP_MS = 60_000;

/**
 * Makes a link that looks like a button. Set its `href`.
 * @param {string} label @param {string} title @param {(text: string) => void} complain
 */
export function downloadLink(label, title, complain) {
  const link = el('a', { class: 'button', download: true, title }, `↓ ${label}`);
  link.addEventListener('click', async (event) => {
    event.preventDefault();
    if (link.ariaBusy) return;
    link.ariaBusy = 'true';
    try {
      await save(link.href);
    } catch (error) {
      complain(`No ${label}: ${cause(error)}.`);
    }
    link.ariaBusy = null;
  });
  return link;
}

/** @param {string} address */
async function save(address) {
  const { name, blob } = await getFile(address);
  const href = URL.createObjectURL(blob);
  el('a', { href, download: name ?? true }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}
