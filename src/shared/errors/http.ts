import { singleton } from '../singleton.js';
import { expectThat, isError, isObject } from '../values.js';

class OwnHttpError extends Error {
  override name = 'HttpError';
  status: number;
  /** The response body, parsed when it is JSON. */
  declare body?: unknown;
  /** Set to `true` to let the server put `message` and `body` in the page. */
  declare expose?: boolean;
  /** Where `redirect()` leads. */
  declare location?: string;
  /** How long the response's `Retry-After` asked to wait. The browser's retries keep to it. */
  declare retryAfterMs?: number;

  constructor(status: number, message = `Request failed with status ${status}`, body?: unknown) {
    super(message);
    this.status = status;
    if (body !== undefined) this.body = body;
  }
}

/**
 * A response outside 2xx, or one of the answers `notFound()` and `redirect()`. It is one class for
 * `instanceof`, even when the ESM and CommonJS builds are both loaded.
 */
export const HttpError = singleton('HttpError', () => OwnHttpError);
export type HttpError = OwnHttpError;

/** Throw it from a critical load to give the page a 404. The message is shown to the visitor. */
export const notFound = (message = 'Not found'): HttpError =>
  Object.assign(new HttpError(404, message), { name: 'NotFound', expose: true });

/** Throw it from a critical load to send the visitor elsewhere. */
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

/** The HTTP status of a failure, also in the form that axios and ky throw. */
export function statusOf(error: unknown): number | undefined {
  if (!isObject(error)) return undefined;
  const status = error.status ?? (isObject(error.response) && error.response.status);
  return typeof status === 'number' ? status : undefined;
}

export const locationOf = (error: unknown): string | undefined =>
  isError(error) && error.name === 'Redirect' ? (error as HttpError).location : undefined;

export const isNotFound = (error: unknown): boolean => isError(error) && error.name === 'NotFound';

/**
 * A 4xx or a redirect: something for the page to interpret, which asking again will not change.
 * 408 and 429 mean "not now", so they are failures like a 503.
 */
export function isExpectedError(error: unknown): boolean {
  const status = statusOf(error) ?? 0;
  if (status === 408 || status === 429) return false;
  return (status >= 400 && status < 500) || locationOf(error) !== undefined;
}
