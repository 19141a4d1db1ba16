// An event's symbol and its tip, the same on maps, sections and plots against time.

import { href } from './address.js';
import { marker } from './canvas.js';
import { dateTime, depth, magnitude, place } from './format.js';

/** @import { Pen, Target } from './canvas.js' */
/** @import { EventMessage } from './types.js' */

/** Returns an event in a line of words. @param {EventMessage} event */
function describeEvent(event) {
  return [
    event.magnitude !== undefined && magnitude(event),
    dateTime(event.time),
    place(event, 2),
    event.depth_km !== undefined && `${depth(event.depth_km)}${event.depth_fixed ? ' (fixed)' : ''}`,
    event.frequency_class && `${event.frequency_class}-frequency`,
  ].filter(Boolean).join(' · ');
}

/** Makes an event's target. Its words are put together only when wanted, as a plot may have thousands. @param {EventMessage} event @param {number} x @param {number} y @returns {Target} */
export function eventTarget(event, x, y) {
  return { x, y, href: href(event), get tip() { return describeEvent(event); } };
}

/**
 * Draws an event's symbol, whose size follows the magnitude: a diamond if it is of low frequency, and else a circle.
 * @param {Pen} pen @param {EventMessage} event @param {number} x @param {number} y @param {number} opacity
 * @param {number} crowd the number of events on the plot; the more, the smaller
 */
export function drawEvent(pen, event, x, y, opacity, crowd) {
  const { ctx, colors } = pen;
  const least = Math.max(1, Math.min(3.2, 55 / Math.sqrt(crowd)));
  const radius = Math.max(0.8 * least, Math.min(12, least + 1.2 * (event.magnitude ?? 0)));
  const color = { low: colors.orange, high: colors.sky }[event.frequency_class ?? ''] ?? colors.purple;
  ctx.globalAlpha = opacity;
  marker(pen, event.frequency_class === 'low' ? 'diamond' : 'circle', x, y, radius,
    event.frequency_class ? { fill: color, stroke: radius > 2.5 ? colors.panel : undefined, width: 0.75 } : { stroke: color, width: Math.min(2, radius / 2) });
  ctx.globalAlpha = 1;
  return radius;
}
