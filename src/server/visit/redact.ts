import { statusOf } from '../../shared/errors/http.js';
import { fromRecord, toRecord } from '../../shared/errors/record.js';

/** A copy of a failure that is safe to show: its name, its status and a general message. */
export function redactError(error: unknown): unknown {
  const record = toRecord(error);
  if (record.expose) return fromRecord({ ...record });
  const name = /^\w{1,64}$/.test(record.name) ? record.name : 'Error';
  const { status, retryAfterMs } = record;
  if (!status) return fromRecord({ name, message: 'Something went wrong' });
  const message = `Request failed with status ${status}`;
  return fromRecord({ name, message, status, ...(retryAfterMs && { retryAfterMs }) });
}

/** Whether an error that the app's own reducers hold seems to come from a call or from the system. */
const isFromUpstream = (error: Error): boolean =>
  statusOf(error) !== undefined ||
  'code' in error ||
  'cause' in error ||
  error.message.includes('://');

export const redactIfFromUpstream = (error: Error): unknown =>
  isFromUpstream(error) ? redactError(error) : error;
