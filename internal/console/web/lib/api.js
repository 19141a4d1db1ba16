// Calls to the daemon. Addresses are relative, so that a proxy may put the console under a path.

/** @typedef {Record<string, string | number | boolean | undefined>} Parameters */

const TIMEOUT_MS = 30_000;
/** The daemon itself gives up an answer after two minutes of writing. */
const FILE_TIMEOUT_MS = 180_000;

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
export async function get(route, parameters, signal) {
  return decode(await request(url(route, parameters), {}, TIMEOUT_MS, signal));
}

/**
 * Sends JSON, and returns the answer.
 * @template T
 * @param {string} route @param {object} body @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export async function post(route, body, signal) {
  return decode(await request(url(route), { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body) }, TIMEOUT_MS, signal));
}

/** Fetches a file, with the name that the daemon gives it. @param {string} address */
export async function getFile(address) {
  const { response, bytes } = await request(address, {}, FILE_TIMEOUT_MS);
  return { name: /filename="?([^";]+)/.exec(response.headers.get('Content-Disposition') ?? '')?.[1], blob: new Blob([bytes]) };
}

/** Returns the words of whatever was thrown. @param {unknown} error */
export function cause(error) {
  return error instanceof Error ? error.message : String(error);
}

/** Returns whatever was thrown as an ApiError. @param {unknown} error */
export function asApiError(error) {
  return error instanceof ApiError ? error : new ApiError(0, cause(error));
}

/**
 * Returns a whole answer that is no refusal.
 * @param {string} address @param {RequestInit} init @param {number} timeoutMs @param {AbortSignal} [signal]
 */
async function request(address, init, timeoutMs, signal) {
  const limit = new AbortController();
  const abort = () => limit.abort();
  const timer = setTimeout(abort, timeoutMs);
  signal?.addEventListener('abort', abort);
  if (signal?.aborted) abort();
  let answer;
  try {
    const response = await fetch(address, { ...init, signal: limit.signal });
    answer = { response, bytes: await response.arrayBuffer() };
  } catch {
    throw new ApiError(0, 'the daemon does not answer');
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
  const { ok, status } = answer.response;
  if (status === 401) session.dispatchEvent(new Event('unauthorized'));
  if (!ok) throw new ApiError(status, String(decode(answer)?.error ?? `status ${status}`));
  return answer;
}

/** @param {{response: Response, bytes: ArrayBuffer}} answer */
function decode({ response, bytes }) {
  try {
    return bytes.byteLength > 0 ? JSON.parse(new TextDecoder().decode(bytes)) : {};
  } catch {
    throw new ApiError(response.status, `the answer, with status ${response.status}, is not JSON`);
  }
}
