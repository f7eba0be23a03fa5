// The failure behind a rejected action of Redux Toolkit's, from `createAsyncThunk` or RTK Query.
import { isError, isObject, type Fields } from '../values.js';
import { HttpError, notFound, redirect, statusOf } from './http.js';

export interface RejectedAction {
  type: string;
  /** What `rejectWithValue` was given. */
  payload?: unknown;
  /** The text fields of what was thrown. */
  error: { name?: string; message?: string; stack?: string; code?: string };
  meta: Fields;
}

export const isRejectedAction = (action: unknown): action is RejectedAction =>
  isObject(action) && isObject(action.meta) && action.meta.requestStatus === 'rejected';

/** Whether the thunk's `condition` declined to make the call. That is no failure. */
export const wasDeclined = ({ meta }: RejectedAction): boolean => meta.condition === true;

/**
 * Redux Toolkit drops a thrown error's status, but the errors of `json`, axios and ky have it in
 * their message.
 */
function fromThrown(type: string, thrown: RejectedAction['error']): Error {
  const { name, message = '', stack, code } = thrown;
  if (name === 'NotFound') return notFound(message);
  const [, redirectStatus, to] = (name === 'Redirect' && /^(3\d\d) (.+)/s.exec(code ?? '')) || [];
  if (to) return redirect(to, Number(redirectStatus));
  const status = /^Request failed with status (?:code )?(\d{3})/.exec(message)?.[1];
  if (!status && !stack) {
    const advice = 'Redux Toolkit keeps only its name, message and code, so use rejectWithValue';
    const problem = `${type}: ${JSON.stringify(thrown)} was thrown, which is no Error. ${advice}.`;
    return Object.assign(new Error(problem, { cause: thrown }), name && { name });
  }
  const error = status ? new HttpError(Number(status), message) : new Error(message);
  return Object.assign(error, name && { name }, stack && { stack });
}

export function errorOf({ type, payload, error, meta }: RejectedAction): Error {
  if (!meta.rejectedWithValue) return fromThrown(type, error);
  if (isError(payload)) return payload;
  // `transformErrorResponse` may have dropped the status, and a parsing error replaces it. The
  // response still has it.
  const status = [statusOf(payload), statusOf(meta.baseQueryMeta)].find((one) => one! >= 400);
  if (status) return new HttpError(status, undefined, payload);
  return new Error(`${type}: the call gave an error`, { cause: payload });
}
