// The user's choices, which the browser remembers. Where it forbids storage they last as long as the page.

/** @type {Map<string, string>} */
const fallback = new Map();

/** @param {string} name */
export function recall(name) {
  try {
    return localStorage.getItem(`rayn.${name}`) ?? fallback.get(name);
  } catch {
    return fallback.get(name);
  }
}

/** @param {string} name @param {string} value */
export function remember(name, value) {
  try {
    localStorage.setItem(`rayn.${name}`, value);
  } catch {
    fallback.set(name, value);
  }
}
