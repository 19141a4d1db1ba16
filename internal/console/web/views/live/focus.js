// What the user can choose to watch.

/** @import { Setup } from '../../lib/types.js' */

/**
 * Something that the user can watch: an array, a group of stations, or one station.
 * @typedef {object} Focus
 * @property {string} name
 * @property {string} label
 * @property {'array' | 'group' | 'station'} kind
 * @property {string} site the array, network or station that it is, or is a page of
 * @property {string[]} traces the sites whose traces it shows
 * @property {string[]} stations
 * @property {string[]} members the sites of all its pages
 */

/** The most stations whose traces fit a small screen. */
const PAGE = 16;

/** Lists the arrays, the networks, the stations outside both as a group, and then each station. @param {Setup} setup @returns {Focus[]} */
export function focuses({ sites }) {
  const singles = sites.filter((site) => site.kind === 'station').map((site) => site.name);
  const networks = sites.filter((site) => site.kind === 'network');
  const grouped = new Set(networks.flatMap((network) => network.stations ?? []));
  const lone = singles.filter((name) => !grouped.has(name));
  const others = lone.length > 0 ? [{ name: lone.length < sites.length ? 'Other stations' : 'All stations', stations: lone }] : [];
  return [
    ...sites.filter((site) => site.kind === 'array').map(({ name, stations = [] }) => whole(name, 'array', stations)),
    ...[...networks, ...others].flatMap(({ name, stations = [] }) => pages(name, stations)),
    ...singles.map((name) => whole(name, 'station', [name])),
  ];
}

/**
 * Returns those that have every word of a filter in their label, an exact match first. After them come the arrays that have such an element.
 * @param {Focus[]} all @param {string} filter
 */
export function matching(all, filter) {
  const words = filter.toLowerCase().split(/\s+/).filter(Boolean);
  const fits = (/** @type {string} */ text) => words.every((word) => text.toLowerCase().includes(word));
  return [...new Set([
    ...all.filter(({ label }) => label.toLowerCase() === words.join(' ')),
    ...all.filter(({ label }) => fits(label)),
    ...all.filter(({ kind, stations }) => kind === 'array' && stations.some(fits)),
  ])];
}

/** @param {string} name @param {Focus['kind']} kind @param {string[]} stations @returns {Focus} */
function whole(name, kind, stations) {
  return { name, label: name, kind, site: name, traces: [name], stations, members: [name] };
}

/** @param {string} site @param {string[]} members @returns {Focus[]} */
function pages(site, members) {
  const length = Math.ceil(members.length / PAGE);
  const size = Math.ceil(members.length / length);
  return Array.from({ length }, (_, i) => {
    const stations = members.slice(i * size, (i + 1) * size);
    const label = length > 1 ? `${site} ${i + 1}/${length}` : site;
    return { name: i > 0 ? label : site, label, kind: 'group', site, traces: stations, stations, members };
  });
}
