// What the pointer and the keys do on a seismogram.

import { onKeys, onWheel } from '../../lib/input.js';
import { LEFT_PX, RIGHT_PX } from './seismogram.js';
import { length, shift, zoom } from './spans.js';

/** @import { Span } from './types.js' */

/**
 * @typedef {object} Handle
 * @property {() => Span} view
 * @property {(view: Span) => void} setView
 * @property {() => number | undefined} onset undefined where none can be set
 * @property {(timeS: number) => void} setOnset
 * @property {() => number} sampleS
 * @property {(factor: number) => void} amplify
 * @property {() => void} fit
 */

const [GRAB_PX, DRAG_PX] = [6, 4];

/** @param {HTMLElement} canvas @param {Span} span */
function secondsPerPx(canvas, span) {
  return length(span) / Math.max(1, canvas.clientWidth - LEFT_PX - RIGHT_PX);
}

/** @param {HTMLElement} canvas @param {Span} span @param {MouseEvent} event */
function timeAt(canvas, span, event) {
  return Math.max(span[0], Math.min(span[1], span[0] + (event.offsetX - LEFT_PX) * secondsPerPx(canvas, span)));
}

/** Zooms about the onset if that is in view, and else about the middle. @param {Handle} handle @param {number} factor */
export function zoomView(handle, factor) {
  const [view, onsetS = NaN] = [handle.view(), handle.onset()];
  handle.setView(zoom(view, factor, onsetS > view[0] && onsetS < view[1] ? onsetS : (view[0] + view[1]) / 2));
}

/** @param {Handle} handle @param {number} share of the view */
export function panView(handle, share) {
  handle.setView(shift(handle.view(), share * length(handle.view())));
}

/** @param {HTMLCanvasElement} canvas @param {Handle} handle */
export function listenToKeys(canvas, handle) {
  /** @param {number} steps */
  const nudge = (steps) => {
    const onsetS = handle.onset();
    if (onsetS === undefined) panView(handle, Math.sign(steps) / 10);
    else handle.setOnset(onsetS + steps * Math.max(Math.min(handle.sampleS(), 0.01), secondsPerPx(canvas, handle.view())));
  };
  onKeys(canvas, {
    ArrowLeft: (steps) => nudge(-steps),
    ArrowRight: nudge,
    ArrowUp: () => handle.amplify(2),
    ArrowDown: () => handle.amplify(0.5),
    PageUp: () => panView(handle, -0.5),
    PageDown: () => panView(handle, 0.5),
    '+': () => zoomView(handle, 0.5),
    '-': () => zoomView(handle, 2),
    0: handle.fit,
  });
}

/** A click sets the onset, a drag moves the onset or the view, and the wheel zooms. @param {HTMLCanvasElement} canvas @param {Handle} handle */
export function listenToPointer(canvas, handle) {
  /** @param {MouseEvent} event */
  const onOnset = (event) => Math.abs(timeAt(canvas, handle.view(), event) - (handle.onset() ?? NaN)) <= GRAB_PX * secondsPerPx(canvas, handle.view());
  let [lastX, dragged, holdsOnset] = [0, false, false];
  canvas.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    [lastX, dragged, holdsOnset] = [event.clientX, false, onOnset(event)];
  });
  canvas.addEventListener('pointermove', (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) {
      canvas.classList.toggle('on-onset', onOnset(event));
    } else if (dragged || Math.abs(event.clientX - lastX) >= DRAG_PX) {
      if (holdsOnset) handle.setOnset(timeAt(canvas, handle.view(), event));
      else handle.setView(shift(handle.view(), (lastX - event.clientX) * secondsPerPx(canvas, handle.view())));
      [lastX, dragged] = [event.clientX, true];
    }
  });
  // This runs before the plot's own listener, which opens the pick under the pointer.
  canvas.parentElement?.addEventListener('click', (event) => {
    if (dragged) event.preventDefault();
    else if (event.offsetX >= LEFT_PX && handle.onset() !== undefined && !canvas.classList.contains('pointing')) handle.setOnset(timeAt(canvas, handle.view(), event));
  }, { capture: true });
  onWheel(canvas,
    (factor, event) => handle.setView(zoom(handle.view(), factor, timeAt(canvas, handle.view(), event))),
    (px) => handle.setView(shift(handle.view(), px * secondsPerPx(canvas, handle.view()))));
}

/** Tells of the time under the pointer. @param {HTMLCanvasElement} canvas @param {Handle} handle @param {(timeS: number | undefined) => void} onMove */
export function listenToCursor(canvas, handle, onMove) {
  canvas.addEventListener('pointermove', (event) => onMove(event.offsetX < LEFT_PX ? undefined : timeAt(canvas, handle.view(), event)));
  canvas.addEventListener('pointerleave', () => onMove(undefined));
}

/** A click or a drag on the overview centres the view there. @param {HTMLCanvasElement} canvas @param {() => Span} span @param {Handle} handle */
export function listenToOverview(canvas, span, handle) {
  /** The overview may grow during a drag, which must not move what is under the pointer. */
  let held = span();
  /** @param {PointerEvent} event */
  const centre = (event) => {
    const view = handle.view();
    handle.setView(shift(view, timeAt(canvas, held, event) - (view[0] + view[1]) / 2));
  };
  canvas.addEventListener('pointerdown', (event) => {
    if (event.button !== 0 || event.offsetX < LEFT_PX) return;
    canvas.setPointerCapture(event.pointerId);
    held = span();
    centre(event);
  });
  canvas.addEventListener('pointermove', (event) => canvas.hasPointerCapture(event.pointerId) && centre(event));
}
