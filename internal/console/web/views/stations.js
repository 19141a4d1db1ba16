// The state of every channel, its noise, and what the arrays would detect in that noise.

import { cause, get } from '../lib/api.js';
import { el, fill, panel } from '../lib/dom.js';
import { dateTime, distance, fineDuration, fixed, seconds, UNKNOWN } from '../lib/format.js';
import { outranks } from '../lib/revisions.js';
import { refill, table } from '../lib/table.js';
import { channelHref, ChannelTable, faultBadge } from './stations/channels.js';
import { NoisePanel } from './stations/noise.js';

/** @import { App, HealthMessage, MessagePage, Route } from '../lib/types.js' */

/** @typedef {{site: string, distance_km: number, magnitude: number, phase?: string, extrapolated?: boolean}} Threshold */

const NOISE_EVERY_MS = 60_000;
const HEALTH_ROWS = 100;

/** @param {HTMLElement} root @param {Route} route @param {App} app */
export function mount(root, route, app) {
  const { store } = app;
  const life = new AbortController();
  const channels = new ChannelTable(choose);
  const noise = new NoisePanel();
  const health = panel('Health messages', 'stations-health reports');
  const thresholds = panel('Detection thresholds', 'stations-thresholds');
  thresholds.head.append(el('span', { class: 'muted' }, 'the smallest ML that each array would detect in its present noise'));
  thresholds.root.hidden = !app.setup.sites.some((site) => site.kind === 'array');
  fill(root, el('div', { class: 'stations' }, el('div', {}, channels.root, health.root), el('div', {}, noise.root, thresholds.root)));
  app.shortcut('/', 'Filter the channels; ↑ ↓ then choose one', () => channels.filter.focus());

  /** The live stream's recent messages may not reach back to a fault's start. @type {HealthMessage[]} */
  let earlier = [];
  /** Until the arrays have thresholds there are hardly any spectra, so no channel is chosen for the user. */
  let measured = thresholds.root.hidden;
  const unsubscribe = store.subscribe(({ kind, messages }) => {
    if (kind === 'channels') showChannels();
    if (kind === 'resumed') loadAll();
    if (messages.some((message) => message.type === 'health')) showHealth();
  });
  const timer = setInterval(() => document.hidden || !store.connected || loadAll(), NOISE_EVERY_MS);
  if (route.id) choose(route.id);
  showChannels();
  showHealth();
  void loadHealth();
  void loadThresholds();

  return () => {
    life.abort();
    unsubscribe();
    clearInterval(timer);
    channels.destroy();
    noise.destroy();
  };

  /** @param {string} channel */
  function choose(channel) {
    history.replaceState(null, '', channelHref(channel));
    channels.choose(channel);
    noise.choose(channel);
  }

  function showChannels() {
    channels.show(store.channels);
    const first = channels.listed.find(({ channel, faults }) => faults?.length || channel.endsWith('Z')) ?? channels.listed[0];
    if (noise.channel || !first || !measured) return;
    channels.choose(first.channel);
    noise.choose(first.channel);
  }

  function showHealth() {
    const byID = new Map(store.health);
    for (const message of earlier) if (outranks(message, byID.get(message.id) ?? { author: '', revision: 0 })) byID.set(message.id, message);
    const changedS = (/** @type {HealthMessage} */ message) => seconds(message.ended_at ?? message.time);
    refill(health.body, healthTable([...byID.values()].sort((a, b) => changedS(b) - changedS(a)).slice(0, HEALTH_ROWS)));
  }

  function loadAll() {
    void Promise.all([noise.load(), loadHealth(), loadThresholds()]);
  }

  async function loadHealth() {
    /** @type {MessagePage} */
    const page = await get('messages', { type: 'health', limit: HEALTH_ROWS }, life.signal).catch(() => ({ messages: earlier }));
    earlier = (page.messages ?? []).filter((message) => message.type === 'health');
    showHealth();
  }

  async function loadThresholds() {
    if (thresholds.root.hidden) return;
    try {
      /** @type {{thresholds?: Threshold[]}} */
      const answer = await get('thresholds', {}, life.signal);
      refill(thresholds.body, ...thresholdTable(answer.thresholds ?? []));
      measured = Boolean(answer.thresholds?.length);
      if (!life.signal.aborted) showChannels();
    } catch (error) {
      refill(thresholds.body, el('p', { class: 'empty' }, `The thresholds could not be loaded: ${cause(error)}.`));
    }
  }
}

/** @param {HealthMessage[]} messages */
function healthTable(messages) {
  if (messages.length === 0) return el('p', { class: 'empty' }, 'No fault has been reported.');
  return table([
    { name: 'Since, UTC', cell: ({ time }) => dateTime(time) },
    { name: 'Channel', cell: ({ channel }) => el('a', { href: channelHref(channel) }, channel) },
    { name: 'Fault', cell: faultBadge },
    { name: 'Lasted', cell: ({ active, time, ended_at }) => (active ? el('b', {}, 'goes on') : fineDuration(seconds(ended_at ?? '') - seconds(time))) },
    { name: 'What was seen', class: 'words', cell: ({ detail }) => detail },
  ], messages);
}

/** @param {Threshold[]} thresholds */
function thresholdTable(thresholds) {
  if (thresholds.length === 0) return [el('p', { class: 'empty' }, 'They follow from the first noise spectra, which need the instruments’ responses and up to 15 minutes of data.')];
  const distancesKm = [...new Set(thresholds.map((threshold) => threshold.distance_km))].sort((a, b) => a - b);
  /** @param {string} site @param {number} km */
  const cell = (site, km) => {
    const found = thresholds.find((threshold) => threshold.site === site && threshold.distance_km === km);
    return found ? [el('b', {}, fixed(found.magnitude, 1)), el('span', { class: 'muted' }, `${found.extrapolated ? '*' : ''} ${found.phase ?? ''}`)] : UNKNOWN;
  };
  return [
    table([
      { name: 'Array', cell: (site) => site },
      ...distancesKm.map((km) => ({ name: distance(km), class: 'number', cell: (/** @type {string} */ site) => cell(site, km) })),
    ], [...new Set(thresholds.map((threshold) => threshold.site))]),
    thresholds.some((threshold) => threshold.extrapolated) && el('p', { class: 'noise-caption' }, '* Beyond the distances for which the magnitude scale was made.'),
  ];
}
