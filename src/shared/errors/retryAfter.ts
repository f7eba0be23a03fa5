import { isObject } from '../values.js';

/** A `Retry-After` header as a wait from now. It is seconds or a date (RFC 9110, section 10.2.3). */
export function parseRetryAfter(value: string | null | undefined): number | undefined {
  if (!value) return undefined;
  if (/^\d+$/.test(value)) return Number(value) * 1000;
  // The asctime form ends with its year and names no zone, which `Date` takes for local time.
  const waitMs = Date.parse(value.replace(/ \d{4}$/, '$& GMT')) - Date.now();
  return waitMs > 0 ? waitMs : undefined;
}

/** The wait that a failure asks for, also in the form that axios and ky throw. */
export function retryAfterOf(error: unknown): number | undefined {
  if (!isObject(error)) return undefined;
  if (typeof error.retryAfterMs === 'number') return error.retryAfterMs;
  return parseRetryAfter((error.response as Response | undefined)?.headers?.get?.('retry-after'));
}
