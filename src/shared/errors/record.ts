import { singleton } from '../singleton.js';
import { isError, isObject } from '../values.js';
import { HttpError, locationOf, statusOf } from './http.js';
import { retryAfterOf } from './retryAfter.js';

/** An error as plain data, for Redux state and for the page. It never holds a stack. */
export interface ErrorRecord {
  name: string;
  message: string;
  status?: number;
  location?: string;
  retryAfterMs?: number;
  body?: unknown;
  expose?: true;
}

// Readers get the very error that was thrown, while the state stays serialisable.
const { thrown, records } = singleton('errors', () => ({
  thrown: new WeakMap<ErrorRecord, unknown>(),
  records: new WeakMap<object, ErrorRecord>(),
}));

export function toRecord(error: unknown): ErrorRecord {
  const known = isObject(error) && records.get(error);
  if (known) return known;
  const { name, message } = isError(error) ? error : new Error('The call failed');
  const record: ErrorRecord = { name, message };
  const status = statusOf(error);
  const location = locationOf(error);
  const retryAfterMs = retryAfterOf(error);
  if (status !== undefined) record.status = status;
  if (location) record.location = location;
  if (retryAfterMs) record.retryAfterMs = retryAfterMs;
  if (isObject(error)) {
    if (error.expose === true) record.expose = true;
    if (record.expose && error.body !== undefined) record.body = error.body;
    records.set(error, record);
  }
  if (error) thrown.set(record, error);
  return record;
}

export function fromRecord(record: ErrorRecord): unknown {
  if (!thrown.has(record)) {
    const builtIn = [TypeError, RangeError, SyntaxError].find(({ name }) => name === record.name);
    const error = record.status ? new HttpError(record.status) : new (builtIn ?? Error)();
    thrown.set(record, Object.assign(error, record));
    records.set(error, record);
  }
  return thrown.get(record);
}
