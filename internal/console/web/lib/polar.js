// The FK as a polar map: the angle is the direction to the source, and the radius is slowness.

import { colorBar, line, marker, text } from './canvas.js';
import { viridisRGB } from './colors.js';
import { linearTicks } from './ticks.js';

/** @import { Pen } from './canvas.js' */
/** @import { SlownessMap } from './types.js' */

/** @typedef {{backazimuth_deg?: number, slowness_s_km?: number}} Steering */

const SHADES = Array.from({ length: 256 }, (_, level) => [...viridisRGB(level / 255), 255]);
const OVERLAY = 'rgb(255 255 255 / 30%)';

/** @type {HTMLCanvasElement | undefined} */
let cells;

/** @param {SlownessMap} map */
function image({ size, power }) {
  cells ??= document.createElement('canvas');
  cells.width = cells.height = size;
  const levels = atob(power);
  const pixels = new ImageData(size, size);
  for (let i = 0; i < Math.min(levels.length, size * size); i++) pixels.data.set(SHADES[levels.charCodeAt(i)], 4 * i);
  cells.getContext('2d')?.putImageData(pixels, 0, 0);
  return cells;
}

/**
 * Fills the canvas with the map. The peak is marked by a ring, and the steering by a diamond.
 * @param {Pen} pen @param {SlownessMap} map @param {{peak?: Steering, steering?: Steering, faint?: boolean}} [marks] `faint` tones down a map of mere noise
 * @returns {(x: number, y: number) => Required<Steering> | undefined} what lies under a point of the canvas
 */
export function drawPolar(pen, map, { peak, steering, faint } = {}) {
  const { ctx, width, height } = pen;
  const radius = Math.max(10, Math.min(width - 64, height - 36) / 2);
  const [cx, cy] = [width / 2 - 12, height / 2];
  const pxPerSKm = radius / map.max_slowness_s_km;
  /** @param {number} azimuthDeg @param {number} px @returns {[number, number]} */
  const at = (azimuthDeg, px) => [cx + px * Math.sin((azimuthDeg * Math.PI) / 180), cy - px * Math.cos((azimuthDeg * Math.PI) / 180)];

  ctx.save();
  marker(pen, 'circle', cx, cy, radius, { fill: '#1b2430' });
  ctx.clip();
  if (faint) ctx.globalAlpha = 0.5;
  const half = (radius * map.size) / Math.max(1, map.size - 1); // the rim passes through the outer cells' centres
  ctx.drawImage(image(map), cx - half, cy - half, 2 * half, 2 * half);
  ctx.restore();

  for (let azimuth = 0; azimuth < 360; azimuth += 30) line(pen, ...at(azimuth, azimuth % 90 ? radius - 5 : 0), ...at(azimuth, radius), OVERLAY);
  [...'NESW'].forEach((point, i) => text(pen, point, ...at(90 * i, radius + 10), { align: 'center' }));
  // The rings' labels keep to the side away from the peak.
  const side = (peak?.backazimuth_deg ?? 0) > 90 && (peak?.backazimuth_deg ?? 0) < 225 ? 325 : 145;
  for (const { value, label } of linearTicks(0, map.max_slowness_s_km, radius > 70 ? 5 : 3).slice(1)) {
    marker(pen, 'circle', cx, cy, value * pxPerSKm, { stroke: OVERLAY });
    if (value * pxPerSKm < radius - 8) text({ ...pen, colors: { ...pen.colors, panel: 'rgb(0 0 0 / 45%)' } }, label, ...at(side, value * pxPerSKm), { color: '#fff', align: 'center', size: 10, halo: true });
  }
  text(pen, 's/km', ...at(side, radius + 16), { align: 'center', size: 10 });

  for (const [mark, shape] of /** @type {const} */ ([[steering, 'diamond'], [peak, 'circle']])) {
    if (mark?.slowness_s_km === undefined) continue;
    const [x, y] = at(mark.backazimuth_deg ?? 0, Math.min(radius, mark.slowness_s_km * pxPerSKm));
    marker(pen, shape, x, y, 6, { stroke: '#000', width: 3.5 });
    marker(pen, shape, x, y, 6, { stroke: '#fff', width: 1.5 });
  }
  drawKey(pen, Math.min(width - 16, cx + radius + 30), cy - radius * 0.7, radius * 1.4);

  return (x, y) => {
    const px = Math.hypot(x - cx, y - cy);
    if (px > radius) return undefined;
    return { backazimuth_deg: ((Math.atan2(x - cx, cy - y) * 180) / Math.PI + 360) % 360, slowness_s_km: px / pxPerSKm };
  };
}

/** Draws the scale of power, relative to the peak's. @param {Pen} pen @param {number} x @param {number} top @param {number} height */
function drawKey(pen, x, top, height) {
  colorBar(pen, x - 3, top, 6, height);
  text(pen, 'peak', x, top - 9, { align: 'center', size: 10 });
  text(pen, '0', x, top + height + 9, { align: 'center', size: 10 });
}
