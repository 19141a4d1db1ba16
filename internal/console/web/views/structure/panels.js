// The panels of a station's page, and the user's choices in them.

import { badge } from '../../lib/badges.js';
import { choice, el, field, fill, panel, setText, tool } from '../../lib/dom.js';
import { bearing, count, dateTime, fixed, UNKNOWN } from '../../lib/format.js';
import { recall, remember } from '../../lib/settings.js';
import { refill, table } from '../../lib/table.js';
import { drawMigration, drawModel } from './depth.js';
import { Figure } from './figure.js';
import { chooseFits, drawDispersion, drawTraceFits } from './fit.js';
import { drawGather } from './gather.js';
import { drawStack } from './stack.js';
import { describeGather, nearest, reasons, sentence, withError } from './words.js';

/** @import { Column } from '../../lib/table.js' */
/** @import { App } from '../../lib/types.js' */
/** @import { Gather, Joint, Rejection, Structure } from './types.js' */

const USUAL_GAUSS = 2.5;

/** @type {Column<Rejection>[]} */
const REJECTIONS = [
  { name: 'Onset, UTC', cell: ({ onset }) => dateTime(onset) },
  { name: 'Phase', cell: ({ phase, source }) => [phase, !source && badge('provisional')] },
  { name: 'From', cell: ({ backazimuth_deg }) => bearing(backazimuth_deg) },
  { name: 'Distance', class: 'number', cell: ({ distance_deg }) => (distance_deg ? `${fixed(distance_deg, 0)}°` : UNKNOWN) },
  { name: 'M', class: 'number', cell: ({ source }) => fixed(source?.magnitude, 1) },
  { name: 'Reason', class: 'words', cell: ({ reason }) => sentence(reason) },
];

export class Panels {
  /** @type {Structure | undefined} */
  #structure;
  #gain = 1;
  #gauss = choice([], '', (gauss) => this.#choose('gauss', gauss));
  #gaussField = field('Gaussian', this.#gauss);
  #depth = choice([['70', '70 km'], ['200', '200 km'], ['Infinity', 'All']], recall('structure.depth') ?? '200', (km) => this.#choose('depth', km));
  #p = new Figure('P receiver functions', 'structure-p', this.#gaussField,
    el('span', { class: 'tools' }, tool('▲', 'Amplify the receiver functions', () => this.#amplify(1)), tool('▼', 'Attenuate the receiver functions', () => this.#amplify(-1))));
  #s = new Figure('S receiver functions', 'structure-s');
  #stack = new Figure('H-κ stack', 'structure-stack');
  #migration = new Figure('S migration', 'structure-migration');
  #model = new Figure('Shear velocity', 'structure-model', field('Depth', this.#depth));
  #fit = new Figure('Fit to receiver functions', 'structure-fit');
  #dispersion = new Figure('Fit to dispersion', 'structure-dispersion');
  #figures = [this.#p, this.#stack, this.#model, this.#s, this.#migration, this.#fit, this.#dispersion];
  #rejected = panel('Rejected windows', 'structure-rejected');
  #rejectedNote = el('span', { class: 'muted' });
  root = el('div', { class: 'structure-panels' }, ...this.#figures.map((figure) => figure.root), this.#rejected.root);

  /** @param {App} app */
  constructor(app) {
    this.#rejected.head.append(this.#rejectedNote);
    Object.assign(this.#rejected.body, { tabIndex: 0, role: 'group', ariaLabel: 'Rejected windows, the newest first' });
    app.shortcut('g', 'Next Gaussian', () => {
      const { options, selectedIndex } = this.#gauss;
      if (options.length > 0) this.#choose('gauss', options[(selectedIndex + 1) % options.length].value);
    });
    app.shortcut('+', 'Amplify the receiver functions', () => this.#amplify(1));
    app.shortcut('-', 'Attenuate them', () => this.#amplify(-1));
  }

  /** @param {Structure} structure */
  show(structure) {
    this.#structure = structure;
    const { gathers, hk, migration, joint, rejected, windows, accepted } = structure;
    const gauss = Number(recall('structure.gauss') ?? USUAL_GAUSS);
    const [p, s] = ['P', 'S'].map((phase) => nearest(gathers, phase, gauss));
    this.#offerWidths([...new Set(gathers.map((gather) => gather.gauss))].sort((a, b) => b - a), gathers.some((gather) => gather.gauss === gauss) ? gauss : (p ?? s)?.gauss);
    this.#showGather(this.#p, p, 'No P receiver function has passed the checks yet.');
    this.#showGather(this.#s, s, 'None yet. S receiver functions need the origin of a large, distant earthquake from a catalogue.');

    const [surface, profile] = [hk?.surface, migration?.profile];
    if (hk && surface) {
      this.#stack.show((pen) => drawStack(pen, surface, hk), `${withError(hk.h_km, hk.h_error_km, 1, 'km')} · Vp/Vs ${withError(hk.vp_vs, hk.vp_vs_error, 2)}`,
        badge(hk.resolved ? 'resolved' : 'unresolved', hk.resolved ? 'good' : 'warn'), `${reasons(hk.verdict)} From ${count(hk.count, 'trace')}, with a Vp of ${hk.vp_km_s}\u00a0km/s.`);
    } else {
      this.#stack.showNothing(this.#lack('hk', sentence(hk?.verdict) || 'The stack follows from the P receiver functions.'));
    }
    if (migration && profile) this.#migration.show((pen) => drawMigration(pen, profile, migration), count(migration.count, 'trace'), sentence(migration.verdict));
    else this.#migration.showNothing(this.#lack('migrate', sentence(migration?.verdict) || 'The migration follows from the S receiver functions.'));
    this.#showJoint(joint?.layers?.length ? joint : undefined, p?.gauss ?? gauss);

    const total = windows - accepted;
    setText(this.#rejectedNote, `${rejected.length < total ? `the newest ${rejected.length} of ` : ''}${total}`);
    refill(this.#rejected.body, rejected.length > 0 ? table(REJECTIONS, rejected) : el('p', { class: 'empty' }, 'Every window has passed the checks.'));
  }

  destroy() {
    for (const figure of this.#figures) figure.destroy();
  }

  /** @param {string} name @param {string} value */
  #choose(name, value) {
    remember(`structure.${name}`, value);
    if (this.#structure) this.show(this.#structure);
  }

  /** @param {number} steps */
  #amplify(steps) {
    this.#gain = Math.max(1 / 4, Math.min(16, this.#gain * Math.SQRT2 ** steps));
    for (const figure of [this.#p, this.#s]) figure.redraw();
  }

  /** @param {number[]} widths @param {number | undefined} chosen */
  #offerWidths(widths, chosen) {
    const changed = widths.join() !== [...this.#gauss.options].map((option) => option.value).join();
    if (changed) fill(this.#gauss, ...widths.map((width) => el('option', {}, String(width))));
    this.#gauss.value = String(chosen);
    this.#gaussField.hidden = widths.length === 0;
  }

  /** Says why a job has no result. @param {string} kind @param {string} otherwise */
  #lack(kind, otherwise) {
    return this.#structure?.failures?.[kind] ? 'The job failed; the reason is at the top of the page.' : otherwise;
  }

  /** @param {Figure} figure @param {Gather | undefined} gather @param {string} absence */
  #showGather(figure, gather, absence) {
    if (!gather) return figure.showNothing(absence);
    const resolved = Boolean(this.#structure?.hk?.resolved);
    figure.show((pen) => drawGather(pen, gather, this.#gain, resolved), figure === this.#s ? `Gaussian ${gather.gauss}` : '',
      describeGather(gather), gather.mean.delays_s && ` Ticks: times by the ${resolved ? '' : 'unresolved '}H-κ peak.`);
  }

  /** @param {Joint | undefined} joint @param {number} gauss */
  #showJoint(joint, gauss) {
    if (!joint) {
      this.#model.showNothing(this.#lack('joint', 'The joint inversion starts once there are enough receiver functions.'));
      for (const figure of [this.#fit, this.#dispersion]) figure.showNothing('There is no model yet.');
      return;
    }
    const { crust_vs_km_s, lid_vs_km_s, fit_percent, traces = [], bins, dispersion = [] } = joint;
    const speeds = [crust_vs_km_s && `crust ${fixed(crust_vs_km_s, 2)}`, lid_vs_km_s && `lid ${fixed(lid_vs_km_s, 2)}`].filter(Boolean).join(', ');
    this.#model.show((pen) => drawModel(pen, joint, Number(this.#depth.value)), speeds && `${speeds} km/s`, sentence(joint.verdict));

    const fits = chooseFits(traces, gauss);
    if (fits.length === 0) {
      this.#fit.showNothing('The model rests on no receiver function.');
    } else {
      this.#fit.show((pen) => drawTraceFits(pen, fits), fit_percent === undefined ? '' : `${fixed(fit_percent, 0)}% explained`,
        `The ${fits.length < bins ? `fullest ${fits.length} of ${bins} bins` : 'bins’ means'}, each on its own scale.`);
    }
    if (dispersion.length === 0) {
      this.#dispersion.showNothing('This station has no dispersion curve, so its absolute velocities lean on the starting model. Put one in the folder that backend.dispersion names.');
    } else {
      this.#dispersion.show((pen) => drawDispersion(pen, dispersion), `RMS ${fixed(joint.dispersion_rms_km_s, 3, 'km/s')}`,
        'Symbols are measured, and lines predicted.', dispersion.some((fit) => fit.outlier) && ' ✕ is an outlier, and was not fitted.');
    }
  }
}
