// The states that RTK Query's `useQuery` gives, for the server and the inbox, which cannot get them
// from that hook.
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

/** The loading state. `data` is that of the previous argument, if there was one. */
export const asLoading = (data?: unknown): object => ({
  ...NOT_STARTED,
  status: 'pending',
  isUninitialized: false,
  isLoading: data === undefined,
  isFetching: true,
  data,
});

// `Object.assign` is used because two spreads would cost the server several times as much.
export const asSettled = (entry: Entry): object =>
  Object.assign({}, NOT_STARTED, entry, {
    isUninitialized: false,
    isSuccess: entry.status === 'fulfilled',
    isError: entry.status === 'rejected',
    currentData: entry.data,
  });
