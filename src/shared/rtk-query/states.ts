// The states that RTK Query's `useQuery` gives, for when its own hook cannot say them.
import type { Entry } from './types.js';

export const NOT_STARTED = {
  status: 'uninitialized',
  isUninitialized: true,
  isLoading: false,
  isFetching: false,
  isSuccess: false,
  isError: false,
  data: undefined,
  currentData: undefined,
};

/** `data` is that of the last argument. */
export const asLoading = (data?: unknown): object => ({
  ...NOT_STARTED,
  status: 'pending',
  isUninitialized: false,
  isLoading: data === undefined,
  isFetching: true,
  data,
});

// Two spreads would cost the server several times as much.
export const asSettled = (entry: Entry): object =>
  Object.assign({}, NOT_STARTED, entry, {
    isUninitialized: false,
    isSuccess: entry.status === 'fulfilled',
    isError: entry.status === 'rejected',
    currentData: entry.data,
  });
