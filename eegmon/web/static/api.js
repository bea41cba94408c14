/** Requests to the server. */

const PATIENCE_MS = 10_000;
const DOWNLOAD_PATIENCE_MS = 900_000;

/** @typedef {Record<string, string | number | boolean | null | undefined>} Query */

/** A request that failed. Its status is 0 if the server did not answer. */
export class Failure extends Error {
  /**
   * @param {number} status
   * @param {string} words
   */
  constructor(status, words) {
    super(words);
    this.status = status;
  }
}

/** Hears `expired` when a login is needed. */
export const logins = new EventTarget();

/**
 * @param {string} path
 * @param {Query} query Fields without a value are left out.
 * @returns {Promise<any>}
 */
export function get(path, query = {}) {
  return send(address(path, query), {}, PATIENCE_MS, (response) => response.json());
}

/**
 * @param {string} path
 * @param {object} body
 * @returns {Promise<any>}
 */
export function post(path, body) {
  const headers = { "Content-Type": "application/json" };
  const options = { method: "POST", headers, body: JSON.stringify(body) };
  return send(`/api/${path}`, options, PATIENCE_MS, (response) => response.json());
}

/**
 * Have the browser save a file.
 * @param {string} path
 * @param {Query} query
 */
export function download(path, query) {
  return send(address(path, query), {}, DOWNLOAD_PATIENCE_MS, async (response) => {
    const link = document.createElement("a");
    link.download = response.headers.get("Content-Disposition")?.split('"')[1] ?? "";
    link.href = URL.createObjectURL(await response.blob());
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), PATIENCE_MS);
  });
}

/** @param {unknown} error */
export function wordsOf(error) {
  if (error instanceof Failure) return error.message;
  console.error(error);
  return "The page has failed. Reload it.";
}

/**
 * @param {string} path
 * @param {Query} query
 */
function address(path, query) {
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined);
  return `/api/${path}?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`;
}

/**
 * @template T
 * @param {string} url
 * @param {RequestInit} options
 * @param {number} patienceMs
 * @param {(response: Response) => Promise<T>} read
 */
async function send(url, options, patienceMs, read) {
  let response;
  try {
    response = await fetch(url, { ...options, signal: AbortSignal.timeout(patienceMs) });
    if (response.ok) return await read(response);
  } catch {
    throw new Failure(0, "The server does not answer.");
  }
  const answer = await response.json().catch(() => ({}));
  if (response.status === 401) logins.dispatchEvent(new CustomEvent("expired", { detail: answer }));
  throw new Failure(response.status, answer.error ?? "The server does not answer.");
}
