// Builders of elements. Strings become text nodes, so text from data is never read as markup.

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: Event) => void)>} Attributes */

/**
 * Makes an element. A function under `onclick` and the like becomes a listener, `true` gives an empty attribute,
 * and `false` or `undefined` none. Children that are false, null or undefined are left out.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag @param {Attributes} [attributes] @param {...Child} children
 */
export function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') node.addEventListener(name.slice(2), value);
    else if (value !== undefined && value !== false) node.setAttribute(name, value === true ? '' : String(value));
  }
  fill(node, ...children);
  return node;
}

/** Replaces an element's children. @param {Element} node @param {...Child} children */
export function fill(node, ...children) {
  node.replaceChildren(...children.filter((child) => child !== false && child !== null && child !== undefined));
}

/** Sets an element's text if it differs, which spares the layout and a user's selection. @param {Node} node @param {string} text */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** @type {WeakMap<Element, {key: string, stamp: string}>} */
const built = new WeakMap();

/**
 * Makes an element's children match a list. A child is built anew only when its stamp has changed, and the keyboard's focus stays with its key.
 * @param {Element} parent @param {{key: string, stamp: string, build: (isNew: boolean) => HTMLElement}[]} items
 */
export function syncChildren(parent, items) {
  const old = new Map([...parent.children].map((child) => [built.get(child)?.key, child]));
  const focusedKey = [...old].find(([, child]) => child.contains(document.activeElement))?.[0];
  const children = items.map(({ key, stamp, build }) => {
    const known = old.get(key);
    const child = known && built.get(known)?.stamp === stamp ? known : build(!known);
    built.set(child, { key, stamp });
    return child;
  });
  const kept = new Set(children);
  for (const child of [...parent.children]) if (!kept.has(child)) child.remove();
  children.forEach((child, i) => parent.children[i] === child || parent.insertBefore(child, parent.children[i] ?? null));
  const heir = children[items.findIndex(({ key }) => key === focusedKey)];
  if (heir instanceof HTMLElement && !heir.contains(document.activeElement)) {
    (heir.querySelector('a') ?? heir.querySelector('button') ?? heir).focus({ preventScroll: true });
  }
}

/**
 * Makes a titled box. What is appended to `head` stands right of the title.
 * @param {string} title @param {string} [className]
 */
export function panel(title, className = '') {
  const heading = el('h2', {}, title);
  const head = el('header', {}, heading);
  const body = el('div', { class: 'panel-body' });
  const root = el('section', { class: `panel ${className}`, 'aria-label': title }, head, body);
  return { root, head, heading, body };
}

/** Puts a label before a control. @param {string} label @param {HTMLElement} control */
export function field(label, control) {
  return el('label', { class: 'field' }, el('span', {}, label), control);
}

/**
 * Makes a drop-down list.
 * @param {[value: string, label: string][]} options @param {string} value @param {(value: string) => void} [onChange]
 */
export function choice(options, value, onChange) {
  const select = el('select', {}, ...options.map(([key, label]) => el('option', { value: key, selected: key === value }, label)));
  if (onChange) select.addEventListener('change', () => onChange(select.value));
  return select;
}

/** @param {string} label @param {() => void} onClick @param {Attributes} [attributes] */
export function button(label, onClick, attributes = {}) {
  return el('button', { type: 'button', onclick: onClick, ...attributes }, label);
}

/** Makes a button that shows only a sign. @param {string} sign @param {string} meaning @param {() => void} onClick */
export function tool(sign, meaning, onClick) {
  return button(sign, onClick, { title: meaning, 'aria-label': meaning });
}
