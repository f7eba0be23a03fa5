// Redacts a rejected action before the app's reducers see it, keeping the shape that they expect.
import { isExpectedError } from '../../shared/errors/http.js';
import { toRecord, type ErrorRecord } from '../../shared/errors/record.js';
import type { RejectedAction } from '../../shared/errors/rejectedAction.js';
import { isError, isObject, isPlainObject, type Fields } from '../../shared/values.js';

/** Whether a field is a status, which is safe to keep: a number, or an RTK Query word such as FETCH_ERROR. */
const isStatus = (key: string, value: unknown): boolean =>
  /^(status|originalStatus)$/.test(key) && /^(\d{3}|[A-Z]+_ERROR)$/.test(String(value));

/** How many levels of field names are kept. A view reads into an expected error, but only shows a failure. */
const DEPTH = { expected: 5, failure: 1 };

/**
 * Whether a value could have come from an API as data. An instance, or an object with methods, is the
 * machinery of a call, such as its socket or its settings, whose keys can name hosts and ports.
 */
function isData(value: unknown): boolean {
  if (!isObject(value)) return typeof value !== 'function';
  if (Array.isArray(value)) return true;
  return isPlainObject(value) && !Object.values(value).some((one) => typeof one === 'function');
}

function blank(value: unknown, record: ErrorRecord, depth: number): unknown {
  const { message, status } = record;
  if (typeof value === 'string') return message;
  if (typeof value === 'number') return status ?? 0;
  if (!isObject(value)) return typeof value === 'boolean' || value === null ? value : undefined;
  const inner = (one: unknown): unknown => blank(one, record, depth - 1);
  if (Array.isArray(value)) return depth > 0 ? value.slice(0, 1).filter(isData).map(inner) : [];
  if (depth === 0) return { message };
  const fields = Object.entries(value)
    .filter(([, one]) => isData(one))
    .map(([key, one]) => [key, isStatus(key, one) ? one : inner(one)]);
  return Object.fromEntries(fields) as Fields;
}

function redactPayload(payload: unknown, shown: unknown): unknown {
  const record = toRecord(shown);
  if (isError(payload)) return { ...record };
  if (isObject(payload) && payload.expose === true) return payload;
  const blanked = blank(payload, record, isExpectedError(shown) ? DEPTH.expected : DEPTH.failure);
  // If a thunk rethrows the payload through `unwrap()`, only a `message` can still carry the status.
  const lacksMessage = isObject(blanked) && !('message' in blanked);
  return lacksMessage
    ? Object.defineProperty(blanked, 'message', { value: record.message })
    : blanked;
}

/** `shown` is the redacted form of the action's error. */
export function redactAction(action: RejectedAction, shown: unknown): RejectedAction {
  if (action.meta.rejectedWithValue) {
    return { ...action, payload: redactPayload(action.payload, shown) };
  }
  const { name, message } = toRecord(shown);
  return { ...action, error: { name, message } };
}
