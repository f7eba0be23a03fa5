// From a response to its body, or to the error that it stands for.
import { HttpError } from './http.js';
import { parseRetryAfter } from './retryAfter.js';

/** Apps' own clients, and their tests, often give objects with only part of a `Response`. */
export const headerOf = (response: Response, name: string): string | null | undefined =>
  response.headers?.get?.(name);

function notJson(response: Response, cause: unknown): SyntaxError {
  // The message leaves out the URL's query, which may hold a token.
  const path = response.url?.replace(/^\w+:\/\/[^/]*|[?#].*/g, '') || 'The response';
  const type = headerOf(response, 'Content-Type') ?? 'none';
  const message = `${path} is not JSON (content type: ${type}). Check the URL, and any redirect.`;
  return new SyntaxError(message, { cause });
}

async function parseBody(response: Response, isJson: boolean): Promise<unknown> {
  let text: string | undefined;
  if (response.text) {
    text = await response.text();
    if (!text && response.ok) return undefined;
    if (!isJson) return text;
  }
  try {
    return text === undefined ? await response.json() : JSON.parse(text);
  } catch (error) {
    if (response.ok) throw notJson(response, error);
    // An error page from a proxy, say. The status matters more than the body's form.
    return text;
  }
}

/** An empty body gives `undefined`. A status outside 2xx throws an `HttpError` with `message`. */
export async function readBody(
  response: Response,
  isJson: boolean,
  message?: string,
): Promise<unknown> {
  const body = await parseBody(response, isJson);
  if (response.ok) return body;
  const error = new HttpError(response.status, message, body);
  const retryAfterMs = parseRetryAfter(headerOf(response, 'Retry-After'));
  if (retryAfterMs) error.retryAfterMs = retryAfterMs;
  throw error;
}

/**
 * Reads a response as JSON. An empty body gives `undefined`; a status outside 2xx throws an
 * `HttpError`.
 *
 * @example fetchClient('/api/user').then(json<User>)
 */
export function json<Data = unknown>(response: Response): Promise<Data> {
  return readBody(response, true) as Promise<Data>;
}
