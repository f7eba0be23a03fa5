import { singleton } from '../singleton.js';
import { expectThat, isError, isObject } from '../values.js';

class OwnHttpError extends Error {
  override name = 'HttpError';
  /** The HTTP status. */
  status: number;
  /** The response body, parsed when it is JSON. */
  declare body?: unknown;
  /** Set to `true` to let the server put `message` and `body` in the page. Default `false`. */
  declare expose?: boolean;
  /** Where `redirect()` leads. */
  declare location?: string;
  /**
   * How long the response's `Retry-After` asked to wait. The browser waits at least this long before a retry.
   */
  declare retryAfterMs?: number;

  constructor(status: number, message = `Request failed with status ${status}`, body?: unknown) {
    super(message);
    this.status = status;
    if (body !== undefined) this.body = body;
  }
}

/**
 * The error for a response outside 2xx, and what `notFound()` and `redirect()` give. It is one class
 * for `instanceof`, even when the ESM and CommonJS builds are both loaded.
 */
export const HttpError = singleton('HttpError', () => OwnHttpError);
export type HttpError = OwnHttpError;

/** Gives an error that, thrown from a critical load, makes the page a 404. The visitor is shown the message. */
export const notFound = (message = 'Not found'): HttpError =>
  Object.assign(new HttpError(404, message), { name: 'NotFound', expose: true });

/**
 * Gives an error that, thrown from a critical load, sends the visitor to `to`. The status is 302 by default.
 */
export function redirect(to: string, status = 302): HttpError {
  checkRedirect('redirect()', to, status);
  // `createAsyncThunk` keeps only the name, message and code of what is thrown in it.
  const fields = { name: 'Redirect', expose: true, location: to, code: `${status} ${to}` };
  return Object.assign(new HttpError(status, 'Redirecting'), fields);
}

export function checkRedirect(place: string, to: string, status: number): void {
  // A `javascript:` target would run in the browser. Browsers skip control characters in a scheme.
  const isSafe =
    typeof to === 'string' && /^(https?:|(?![a-z][a-z\d+.-]*:).)/i.test(to.replace(/[\0- ]/g, ''));
  expectThat(isSafe, `${place}: the target`, 'a path or an http(s) URL', to);
  const isRedirect = [301, 302, 303, 307, 308].includes(status);
  expectThat(isRedirect, `${place}: the status`, '301, 302, 303, 307 or 308', status);
}

/** The HTTP status of an error, also in the form that axios and ky throw. */
export function statusOf(error: unknown): number | undefined {
  if (!isObject(error)) return undefined;
  const status = error.status ?? (isObject(error.response) && error.response.status);
  return typeof status === 'number' ? status : undefined;
}

export const locationOf = (error: unknown): string | undefined =>
  isError(error) && error.name === 'Redirect' ? (error as HttpError).location : undefined;

export const isNotFound = (error: unknown): boolean => isError(error) && error.name === 'NotFound';

/**
 * Whether the error is a 4xx or a redirect: something for the page to interpret, which calling again
 * will not change. 408 and 429 mean "not now", so they are failures like a 503.
 */
export function isExpectedError(error: unknown): boolean {
  const status = statusOf(error) ?? 0;
  if (status === 408 || status === 429) return false;
  return (status >= 400 && status < 500) || locationOf(error) !== undefined;
}
