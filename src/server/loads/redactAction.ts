// A rejected action, as the app's reducers may see it. It keeps the shape that they expect.
import { toRecord } from '../../shared/errors/record.js';
import type { RejectedAction } from '../../shared/errors/rejectedAction.js';
import { isError, isObject, type Fields } from '../../shared/values.js';

/** A number, or one of RTK Query's words such as FETCH_ERROR. */
const isStatus = (key: string, value: unknown): boolean =>
  /^(status|originalStatus)$/.test(key) && /^(\d{3}|[A-Z]+_ERROR)$/.test(String(value));

function blank(value: unknown, message: string): unknown {
  if (typeof value === 'string') return message;
  if (Array.isArray(value)) return [];
  return isObject(value) ? { message } : undefined;
}

function redactPayload(payload: unknown, shown: unknown): unknown {
  const record = toRecord(shown);
  if (isError(payload)) return { ...record };
  if (!isObject(payload) || Array.isArray(payload)) return blank(payload, record.message);
  if (payload.expose === true) return payload;
  const fields = Object.entries(payload).map(([key, value]) => [
    key,
    isStatus(key, value) ? value : blank(value, record.message),
  ]);
  return Object.fromEntries(fields) as Fields;
}

/** `shown` is the redacted form of the action's error. */
export function redactAction(action: RejectedAction, shown: unknown): RejectedAction {
  if (action.meta.rejectedWithValue) {
    return { ...action, payload: redactPayload(action.payload, shown) };
  }
  const { name, message } = toRecord(shown);
  return { ...action, error: { name, message } };
}
