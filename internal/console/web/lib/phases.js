// The phases that a pick may have, and their colours.

/** @import { Palette } from './colors.js' */

export const PHASES = ['P', 'Pn', 'Pg', 'S', 'Sn', 'Lg'];

/** Returns the colour of a phase's family. The phase's name must stand beside it. @param {string | undefined} phase @returns {keyof Palette} */
export function phaseColor(phase) {
  if (!phase) return 'muted';
  if (phase === 'Lg') return 'purple';
  return phase.startsWith('S') ? 'orange' : 'sky';
}
