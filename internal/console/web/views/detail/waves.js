// The panel of traces: one site's, or a record section of an event's nearest stations.

import { url } from '../../lib/api.js';
import { Plot } from '../../lib/canvas.js';
import { button, choice, el, field, panel, setText, tool } from '../../lib/dom.js';
import { downloadLink } from '../../lib/download.js';
import { clock, iso, seconds, signed } from '../../lib/format.js';
import { FKPanel } from './fk.js';
import { listenToCursor, listenToKeys, listenToOverview, listenToPointer, panView, zoomView } from './gestures.js';
import { planOf } from './plan.js';
import { Recording } from './recording.js';
import { sectionRow, siteRows } from './rows.js';
import { describeSheet, drawOverview, drawSheet } from './seismogram.js';
import { holds, length, reveal, toFetch } from './spans.js';
import { Tuning } from './tuning.js';

/** @import { App } from '../../lib/types.js' */
/** @import { Handle } from './gestures.js' */
/** @import { Plan, Source } from './plan.js' */
/** @import { Sheet } from './seismogram.js' */
/** @import { Subject } from './subject.js' */
/** @import { Span, Steering } from './types.js' */

const SETTLE_MS = 200;
const MAX_GAIN = 1024;

export class Waves {
  /** Told when the user sets the onset. @type {(timeS: number) => void} */
  onMark = () => {};
  /** Told of the steering and the AIC's minimum. @type {(steering: Steering | undefined, minimumS: number | undefined) => void} */
  onOffer = () => {};
  miniSEED;
  #app;
  #subject;
  #source;
  #signal;
  /** @type {Plan} */
  #plan;
  /** The view, once the user has moved it. @type {Span | undefined} */
  #moved;
  /** @type {Span} */
  #fetched = [0, 0];
  /** Where the user has put the onset, and where the AIC and the FK are wanted if not at the pick. @type {{markS?: number, analysedS?: number}} */
  #onset = {};
  #gain = 1;
  #timer = 0;
  /** @type {Map<string, Recording>} */
  #recordings = new Map();
  #tuning;
  #state = el('span', { class: 'muted', role: 'status' });
  #cursor = el('span', { class: 'waves-cursor' });
  #notes = el('p', { class: 'waves-notes' });
  #sameScale = el('input', { type: 'checkbox', onchange: () => this.#render() });
  #component = choice([['Z', 'vertical'], ['N1', 'north or 1'], ['E2', 'east or 2']], 'Z', () => this.#render());
  /** @type {Plot} */
  #plot = new Plot('Traces', (pen) => (this.#plot.targets = drawSheet(pen, this.#sheet())));
  #overview = new Plot('Overview of the traces', (pen) => drawOverview(pen, this.#sheet(), this.#fetched));

  /** @param {Source} source @param {Subject} subject @param {App} app @param {AbortSignal} signal ends its work */
  constructor(source, subject, app, signal) {
    this.#app = app;
    this.#subject = subject;
    this.#source = source;
    this.#signal = signal;
    this.#plan = planOf(source, subject, app.setup);
    this.#tuning = new Tuning(source.kind === 'array', () => this.#request());
    this.fk = source.kind === 'array' ? new FKPanel(this.#tuning) : undefined;
    this.miniSEED = downloadLink('miniSEED', 'The records of the overview’s span, as they were recorded', app.announce);
    this.root = this.#build();
    const unsubscribe = app.store.subscribe(({ kind }) => kind === 'status' && this.#recordings.forEach((recording) => recording.refresh()));
    signal.addEventListener('abort', () => {
      unsubscribe();
      clearTimeout(this.#timer);
      for (const part of [this.#plot, this.#overview, this.fk]) part?.destroy();
    });
  }

  /** Takes in what has changed of the subject. */
  update() {
    this.#plan = planOf(this.#source, this.#subject, this.#app.setup);
    this.#request();
  }

  /** Shows an onset, or with undefined the pick's own. @param {number | undefined} timeS */
  setMark(timeS) {
    const { aic } = this.#single() ?? {};
    const reachS = aic ? aic.values.length / aic.rate_hz / 4 : 0;
    // The curve stays still while the onset is moved about in it.
    const near = timeS !== undefined && Math.abs(timeS - (this.#onset.analysedS ?? this.#plan.onsetS ?? NaN)) <= reachS;
    this.#onset = { markS: timeS, analysedS: near ? this.#onset.analysedS : timeS };
    const view = this.#view();
    this.#setView(timeS === undefined || (timeS > view[0] && timeS < view[1]) ? view : reveal(view, timeS));
  }

  #build() {
    const { kind, site } = this.#source;
    /** @type {Handle} */
    const handle = {
      view: () => this.#view(),
      setView: (view) => this.#setView(view),
      onset: () => this.#onset.markS ?? this.#plan.onsetS,
      setOnset: (timeS) => {
        this.setMark(timeS);
        this.onMark(timeS);
      },
      sampleS: () => 1 / (this.#single()?.rate_hz ?? 100),
      amplify: (factor) => {
        this.#gain = Math.max(1, Math.min(MAX_GAIN, this.#gain * factor));
        this.#render();
      },
      fit: () => {
        this.#gain = 1;
        this.#setView(undefined);
      },
    };
    listenToCursor(this.#plot.canvas, handle, (timeS) => setText(this.#cursor, timeS === undefined ? '' : describeCursor(timeS, handle.onset() ?? this.#plan.originS)));
    listenToKeys(this.#plot.canvas, handle);
    listenToPointer(this.#plot.canvas, handle);
    listenToOverview(this.#overview.canvas, () => this.#fetched, handle);
    this.#app.shortcut('w', 'Go to the traces: ← → move the onset, ↑ ↓ amplify, + − 0 zoom, Page Up and Down pan', () => this.#plot.canvas.focus());
    this.#app.shortcut('a', 'Show all the traces', () => this.#setView(this.#plan.whole));
    if (this.fk) this.#app.shortcut('f', 'Steer to the FK’s peak', () => this.fk?.steerToPeak());

    const { root, head, body } = panel(kind === 'section' ? 'Record section' : `Traces of ${site}`, 'detail-waves');
    head.append(this.#cursor, this.#state, el('span', { class: 'spacer' }), ...(kind === 'section' ? [field('Component', this.#component)] : []),
      el('label', { class: 'field' }, this.#sameScale, el('span', {}, 'Same scale')),
      el('span', { class: 'tools' }, tool('▲', 'Amplify', () => handle.amplify(2)), tool('▼', 'Attenuate', () => handle.amplify(0.5))),
      el('span', { class: 'tools' },
        tool('‹', 'Earlier', () => panView(handle, -0.5)), tool('−', 'Zoom out', () => zoomView(handle, 2)),
        tool('+', 'Zoom in', () => zoomView(handle, 0.5)), tool('›', 'Later', () => panView(handle, 0.5))),
      el('span', { class: 'tools' },
        this.#subject.message?.type === 'pick' && button('Pick', handle.fit, { title: 'Show the pick (0)' }),
        button('All', () => this.#setView(this.#plan.whole), { title: 'Show all the traces (a)' })));
    this.#plot.root.classList.add('waves-sheet');
    this.#overview.root.classList.add('waves-overview');
    body.append(this.#tuning.root, this.#plot.root, this.#overview.root, this.#notes);
    return root;
  }

  #view() {
    return this.#moved ?? this.#plan.view;
  }

  /** @param {Span | undefined} view */
  #setView(view) {
    this.#moved = view;
    this.#render();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#request(), SETTLE_MS);
  }

  #single() {
    return this.#source.kind === 'section' ? undefined : this.#recordings.get(this.#source.site)?.data;
  }

  #request() {
    const { stations, whole, basis } = this.#plan;
    const [view, wanted] = [this.#view(), toFetch(this.#view(), whole)];
    // A long span comes thinned, so it is given up when the view returns to a short one.
    const enough = holds(this.#fetched, view) && (holds(this.#fetched, whole) || !holds(wanted, whole)) && length(this.#fetched) <= 3 * length(wanted);
    if (!enough) this.#fetched = wanted;
    const sites = stations.map(({ site }) => site);
    if (!enough || sites.some((site) => !this.#recordings.has(site))) void this.#subject.lookAround(sites, this.#fetched);

    const onsetS = this.#onset.analysedS ?? this.#plan.onsetS ?? NaN;
    this.#tuning.show(basis, this.#anyData());
    const parameters = { ...this.#tuning.parameters, onset: onsetS > this.#fetched[0] && onsetS < this.#fetched[1] ? iso(onsetS) : undefined };
    this.#recordings = new Map(sites.map((site) => [site, this.#recordings.get(site) ?? new Recording(site, () => this.#app.store.dataTime([site]), this.#signal, () => this.#render())]));
    for (const recording of this.#recordings.values()) recording.want(this.#fetched, parameters);
    this.miniSEED.href = url('miniseed', { site: this.#source.site, start: iso(this.#fetched[0]), length_s: length(this.#fetched) });
    this.#render();
  }

  #anyData() {
    return [...this.#recordings.values()].find((recording) => recording.data)?.data;
  }

  /** Says why one site has no traces. */
  #absence() {
    const recording = this.#recordings.get(this.#source.site);
    if (!recording?.failure) return 'Loading…';
    if (recording.failure.status !== 404) return `No traces: ${recording.failure.message}.`;
    return recording.growing ? 'Waiting for the data…' : 'The archive has no waveforms for this time: they have expired, or were never recorded.';
  }

  /** @returns {Sheet} */
  #sheet() {
    const { stations, tags, originS } = this.#plan;
    const [data, message, section] = [this.#single(), this.#subject.message, this.#source.kind === 'section'];
    const sectionRows = () => stations.flatMap(({ site, distanceKm }) => {
      const recording = this.#recordings.get(site);
      return recording ? [sectionRow(recording, this.#component.value, distanceKm)] : [];
    });
    return {
      view: this.#view(), rows: section ? sectionRows() : data ? siteRows(data) : [], absent: this.#absence(), section, tags, originS,
      gain: this.#gain, sameScale: this.#sameScale.checked, markS: this.#onset.markS,
      picks: this.#subject.picks.filter((pick) => this.#recordings.has(pick.site)),
      own: message?.type === 'pick' ? message : undefined,
      arrivals: (message?.type === 'event' && message.arrivals) || [],
      aic: data?.aic, fkSpan: data?.fk && [seconds(data.fk.start), seconds(data.fk.start) + data.fk.window_s],
    };
  }

  #render() {
    const [data, recordings] = [this.#single(), [...this.#recordings.values()]];
    const filling = recordings.some((recording) => recording.growing && recording.endS < this.#fetched[1] - 1);
    this.root.ariaBusy = String(recordings.some((recording) => recording.busy));
    this.#tuning.show(this.#plan.basis, this.#anyData());
    const hint = this.#source.kind === 'section' ? '▲ predicted' : `click to ${this.#subject.message?.type === 'pick' ? 'set the onset' : 'analyse there'}, drag to pan, wheel to zoom`;
    setText(this.#state, [filling && 'data still coming in', this.#gain > 1 && `gain ×${this.#gain}`].filter(Boolean).join(' · ') || hint);
    setText(this.#notes, [...new Set(recordings.flatMap((recording) => recording.data?.notes ?? []))].join(' '));
    this.#plot.describe(`${describeSheet(this.#sheet(), Math.max(...recordings.map((recording) => recording.endS)))} Arrow keys move the onset and amplify, and plus and minus zoom.`);
    this.fk?.show(data?.fk, data || recordings[0]?.failure ? 'No FK here' : 'Loading…');
    this.onOffer(this.#tuning.steering, data?.aic && seconds(data.aic.minimum));
    this.#plot.redraw();
    this.#overview.redraw();
  }
}

/** @param {number} timeS under the pointer @param {number | undefined} fromS the onset, or else the origin */
function describeCursor(timeS, fromS) {
  return `${clock(timeS, 2)}${fromS === undefined ? '' : ` · ${signed(timeS - fromS, 2, 's')}`}`;
}
