import type { FetchClient, LoadResult } from '../../shared/types.js';
import { noop } from '../../shared/values.js';

/** What the app's own data code needs to know of its page, and to tell it. */
export interface Surroundings {
  getState(): unknown;
  dispatch(action: unknown): unknown;
  fetchClient: FetchClient;
  /** Whether no further call may start. */
  isOver(): boolean;
  hasSuspended(): boolean;
  /** How often the page's `fetchClient` has been called, other than by a procedure. */
  fetches(): number;
  /** Reports a rejection, and gives the error to show. `name` says what was called. */
  onRejection(error: unknown, name?: string): unknown;
  /** A load is getting its data past the page's `fetchClient`. */
  onUnseenCall(): void;
  /** Calls `listener` when the response is over. */
  onClose(listener: () => void): void;
}

/** The result of a load that may no longer start. Its promise holds on to nothing that awaits it. */
export const NEVER: LoadResult = { status: 'loading', promise: { then: noop } };
