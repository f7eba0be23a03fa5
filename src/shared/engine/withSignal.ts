import type { FetchClient } from '../types.js';

/** A client whose requests `signal` aborts, unless they come with a signal of their own. */
export const withSignal =
  (fetchClient: FetchClient, signal: AbortSignal): FetchClient =>
  (input, init) =>
    fetchClient(input, init?.signal || (input as Request).signal ? init : { ...init, signal });
