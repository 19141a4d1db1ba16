// Which revision of a message holds, as docs/messages.md defines it.

const AUTHORS = ['daemon', 'worker', 'manual'];

/** @typedef {{author: string, revision: number}} Revision */

/** Reports whether a replaces b. @param {Revision} a @param {Revision} b */
export function outranks(a, b) {
  const lead = AUTHORS.indexOf(a.author) - AUTHORS.indexOf(b.author);
  return lead === 0 ? a.revision > b.revision : lead > 0;
}

/** Reports whether an event counts as an earthquake of its own. @param {{withdrawn?: boolean, same_as?: string}} event */
export function isEarthquake(event) {
  return !event.withdrawn && !event.same_as;
}
