// Small labels: of states, of reviews, and of Lg and Sn tags.

import { el } from './dom.js';

/** @import { EfficiencyMessage, PickMessage } from './types.js' */

/**
 * Makes a small label. Every tone but the plain one has a sign of its own beside its colour.
 * @param {string} text @param {'' | 'good' | 'warn' | 'bad'} [tone] @param {string} [title]
 */
export function badge(text, tone = '', title = undefined) {
  return el('span', { class: `badge ${tone}`, title }, text);
}

/**
 * Makes the badges of an event's Lg and Sn tags, without those that are unknown.
 * @param {EfficiencyMessage} tags
 */
export function tagBadges(tags) {
  return [['Lg', tags.lg], ['Sn', tags.sn]]
    .filter(([, tag]) => tag !== 'unknown')
    .map(([phase, tag]) => el('span', { class: 'badge tag', 'data-tag': tag, title: `on the path to ${tags.site}` }, `${phase} ${tag}`));
}

/** @param {PickMessage} pick */
export function reviewBadge({ review }) {
  return review !== undefined && badge(review, review === 'rejected' ? 'bad' : 'good');
}

/** @param {PickMessage} pick */
export function guidedBadge({ guided }) {
  return guided && badge('guided', '', 'Found by looking back from Lg or Sn');
}

/** Makes a sign for a pick's review, or for its being guided, where a badge has no room. @param {PickMessage} pick */
export function pickSign({ review, guided }) {
  const word = review ?? (guided ? 'guided' : '');
  const sign = { confirmed: '✓', corrected: '✎', rejected: '✕', guided: '↶' }[word];
  return sign && el('small', { class: 'sign', role: 'img', 'aria-label': word, title: word }, sign);
}
