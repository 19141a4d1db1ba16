// Calls to the daemon. Addresses are relative, so that a proxy may put the console under a path.

/** @typedef {Record<string, string | number | boolean | undefined>} Parameters */

const TIMEOUT_MS = 30_000;

/** A refusal or a failure, with the cause in words. Its status is 0 if no answer came. */
export class ApiError extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** Fires `unauthorized` when the daemon wants its token. */
export const session = new EventTarget();

/**
 * Returns a route's address, without the parameters that are undefined or empty.
 * @param {string} route such as `messages/ID`, with its parts already encoded
 * @param {Parameters} [parameters]
 */
export function url(route, parameters = {}) {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) {
    if (value !== undefined && value !== '') query.set(name, String(value));
  }
  const text = query.toString();
  return `api/v1/${route}${text && '?'}${text}`;
}

/**
 * Fetches JSON. It throws an ApiError, also when the signal aborts it: check `signal.aborted` before showing that.
 * @template T
 * @param {string} route @param {Parameters} [parameters] @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export function get(route, parameters, signal) {
  return request(url(route, parameters), {}, signal);
}

/**
 * Sends JSON, and returns the answer.
 * @template T
 * @param {string} route @param {object} body @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export function post(route, body, signal) {
  return request(url(route), { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body) }, signal);
}

/** Returns the words of whatever was thrown. @param {unknown} error */
export function cause(error) {
  return error instanceof Error ? error.message : String(error);
}

/**
 * @template T
 * @param {string} address @param {RequestInit} init @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
async function request(address, init, signal) {
  const limit = new AbortController();
  const abort = () => limit.abort();
  const timer = setTimeout(abort, TIMEOUT_MS);
  signal?.addEventListener('abort', abort);
  if (signal?.aborted) abort();
  let response, text;
  try {
    response = await fetch(address, { ...init, signal: limit.signal });
    text = await response.text();
  } catch {
    throw new ApiError(0, 'the daemon does not answer');
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
  if (response.status === 401) session.dispatchEvent(new Event('unauthorized'));
  let body;
  try {
    body = text ? JSON.parse(text) : {};
  } catch {
    throw new ApiError(response.status, `the answer, with status ${response.status}, is not JSON`);
  }
  if (!response.ok) throw new ApiError(response.status, String(body?.error ?? `status ${response.status}`));
  return body;
}
