// The form in which a seismologist confirms, rejects or corrects a pick.

import { asApiError, post } from '../../lib/api.js';
import { button, choice, el, field, fill, panel, setText } from '../../lib/dom.js';
import { clock, fixed, seconds, signed } from '../../lib/format.js';
import { parseTimeNear } from '../../lib/parse.js';
import { PHASES } from '../../lib/phases.js';
import { corrections, polarityOf } from './draft.js';

/** @import { App, PickMessage } from '../../lib/types.js' */
/** @import { Draft } from './draft.js' */
/** @import { Subject } from './subject.js' */
/** @import { Steering } from './types.js' */

export class Review {
  /** @type {Draft} */
  #draft = {};
  /** @type {Steering | undefined} */
  #steering;
  /** @type {number | undefined} */
  #minimumS;
  #sending = false;
  #pick;
  #subject;
  #onMove;
  #announce;

  #time = el('input', { name: 'time', class: 'mono', required: true, autocomplete: 'off', spellcheck: 'false' });
  #moved = el('output', { class: 'review-moved' });
  #snap = button('AIC', () => this.#move(this.#minimumS), { title: 'Move the onset to the minimum of the AIC curve' });
  #error = el('input', { name: 'time_error_s', type: 'number', min: 0.001, step: 'any', title: 'The error of the onset, in seconds' });
  #phase = choice([['', 'none'], ...PHASES.map((phase) => /** @type {[string, string]} */ ([phase, phase]))], '', (phase) => this.#edit({ phase }));
  #polarity = choice([['', 'none'], ['up', 'up'], ['down', 'down']], '', (polarity) => this.#edit({ polarity }));
  #steered = el('input', { type: 'checkbox', name: 'steering' });
  #steeredWords = el('span');
  #steeredRow = el('label', { class: 'field' }, this.#steered, this.#steeredWords);
  #comment = el('input', { name: 'comment', maxlength: 500, placeholder: 'Comment', 'aria-label': 'Comment', autocomplete: 'off' });
  #confirm = button('Confirm', () => this.#send('confirmed'), { name: 'confirm' });
  #reject = button('Reject', () => this.#send('rejected'), { name: 'reject' });
  #save = el('button', { class: 'primary', name: 'correct' }, 'Save correction');
  #undo = button('Undo changes', () => this.#clear());
  #outcome = el('p', { class: 'review-outcome', role: 'status' });

  /** @param {PickMessage} pick @param {Subject} subject @param {App} app @param {(timeS: number | undefined) => void} onMove told when the form moves the onset */
  constructor(pick, subject, app, onMove) {
    this.#pick = pick;
    this.#subject = subject;
    this.#onMove = onMove;
    this.#announce = app.announce;
    this.#phase.name = 'phase';
    this.#polarity.name = 'polarity';
    const form = el('form', { class: 'review' },
      el('fieldset', { disabled: !app.setup.can_edit },
        el('div', { class: 'review-row' }, field('Onset', this.#time), this.#moved, this.#snap),
        el('div', { class: 'review-row' }, field('Phase', this.#phase), field('Polarity', this.#polarity), field('± s', this.#error)),
        this.#steeredRow,
        this.#comment,
        el('div', { class: 'review-row' }, this.#confirm, this.#reject, this.#save)),
      el('div', { class: 'review-words' }, el('p', { class: 'muted' }, 'A manual pick does not relocate its event.'), this.#outcome));
    const { root, head, body } = panel('Review', 'detail-review');
    head.append(el('span', { class: 'spacer' }), this.#undo);
    body.append(form);
    this.root = root;

    form.addEventListener('submit', (event) => {
      event.preventDefault();
      if (this.#changed()) void this.#send('corrected');
    });
    this.#time.addEventListener('input', () => {
      const timeS = parseTimeNear(this.#time.value, seconds(this.#pick.time));
      this.#time.setCustomValidity(timeS === undefined ? 'Give a UTC time such as 12:03:04.56' : '');
      if (timeS !== undefined) this.#edit({ timeS });
    });
    // The view follows a typed time only once that is whole.
    this.#time.addEventListener('change', () => this.#time.validity.valid && onMove(this.#draft.timeS));
    this.#error.addEventListener('input', () => this.#edit({ time_error_s: this.#error.value ? this.#error.valueAsNumber : undefined }));
    this.#steered.addEventListener('change', () => this.#render());
    if (!app.setup.can_edit) {
      fill(this.#outcome, ...(app.setup.has_token ? ['Reviewing needs the token. ', button('Log in', app.login)] : ['This console is read-only, so picks cannot be reviewed here.']));
    }
    this.#showTime();
    this.#render();
  }

  /** Shows the winning revision, and keeps what the user has changed. @param {PickMessage} pick */
  show(pick) {
    if (pick === this.#pick) return;
    this.#pick = pick;
    if (!this.#sending && (this.#changed() || this.#comment.value)) {
      this.#say(`Revision ${pick.author} ${pick.revision} has just come. Your changes are kept, and would replace it.`, 'warn');
    }
    if (this.#draft.timeS === undefined && this.#time.validity.valid) this.#showTime();
    this.#render();
  }

  /** Takes the onset that was set on the traces. @param {number | undefined} timeS */
  setTime(timeS) {
    this.#edit({ timeS });
    this.#showTime();
  }

  /** Takes what the traces offer. @param {Steering | undefined} steering @param {number | undefined} minimumS the AIC's */
  offer(steering, minimumS) {
    this.#steering = steering;
    this.#minimumS = minimumS;
    this.#render();
  }

  /** @param {number | undefined} timeS */
  #move(timeS) {
    this.setTime(timeS);
    this.#onMove(timeS);
  }

  /** @param {Draft} changes */
  #edit(changes) {
    Object.assign(this.#draft, changes);
    this.#render();
  }

  #clear() {
    this.#draft = {};
    this.#steered.checked = false;
    this.#error.value = '';
    this.#move(undefined);
  }

  #corrections() {
    return corrections(this.#pick, { ...this.#draft, steering: this.#steered.checked ? this.#steering : undefined });
  }

  #changed() {
    return Object.keys(this.#corrections()).length > 0;
  }

  #showTime() {
    this.#time.value = clock(this.#draft.timeS ?? this.#pick.time, 3);
    this.#time.setCustomValidity('');
  }

  #render() {
    const [pick, draft, steering, changed] = [this.#pick, this.#draft, this.#steering, this.#changed()];
    const movedS = draft.timeS !== undefined && 'time' in this.#corrections() ? draft.timeS - seconds(pick.time) : 0;
    setText(this.#moved, movedS ? signed(movedS, 3, 's') : '');
    this.#error.placeholder = movedS || pick.time_error_s === undefined ? '' : fixed(pick.time_error_s, 2);
    this.#phase.value = draft.phase ?? pick.phase ?? '';
    this.#polarity.value = polarityOf(pick, draft);
    this.#steeredRow.hidden = !steering;
    if (steering) setText(this.#steeredWords, `Take the beam’s steering: ${fixed(steering.backazimuth_deg, 1)}°, ${fixed(steering.slowness_s_km, 3, 's/km')}`);
    this.#snap.disabled = this.#minimumS === undefined;
    this.#save.disabled = !changed;
    this.#confirm.disabled = changed;
    this.#undo.hidden = !changed;
  }

  /** @param {string} words @param {'' | 'good' | 'warn' | 'bad'} tone */
  #say(words, tone) {
    this.#outcome.className = `review-outcome ${tone}`;
    this.#outcome.textContent = words;
  }

  /** @param {'confirmed' | 'corrected' | 'rejected'} review */
  async #send(review) {
    if (this.#sending) return;
    this.#sending = true;
    this.#say('Sending…', '');
    const { id, author, revision, site, time } = this.#pick;
    try {
      /** @type {PickMessage} */
      const stored = await post(`picks/${encodeURIComponent(id)}/revisions`, {
        review, replaces: `${author}:${revision}`, comment: this.#comment.value.trim() || undefined, ...(review === 'corrected' && this.#corrections()),
      });
      this.#subject.add([stored]);
      this.#comment.value = '';
      if (document.activeElement === this.#save) this.#comment.focus(); // a disabled button would drop the focus
      this.#clear();
      this.#say(`Published as ${stored.author} revision ${stored.revision}: ${review}.`, 'good');
    } catch (error) {
      const { status, message } = asApiError(error);
      if (status === 409) await this.#subject.load();
      this.#say(explain(status, message), 'bad');
      // A user who has gone on to the next pick must still learn of it.
      if (!this.root.isConnected) this.#announce(`The pick at ${site}, ${clock(time, 1)}: ${explain(status, message)}`);
    }
    this.#sending = false;
  }
}

/** @param {number} status @param {string} reason */
function explain(status, reason) {
  if (status === 409) return 'Not saved: the pick was revised meanwhile. Look at that revision, and send yours again if need be.';
  if (status === 0) return 'The daemon did not answer. If no new revision appears in the list, send it again.';
  return status === 401 || status === 403 ? `Not saved, as you may not review picks: ${reason}.` : `Not saved: ${reason}.`;
}
