// The parts of an RTK Query API that the adapter touches, which Redux Toolkit 1.9 and 2 have alike.
import type { SsrFlag } from '../loaders/ssrFlag.js';
import type { Thunk } from '../types.js';
import type { Fields } from '../values.js';

export interface Entry {
  status: 'uninitialized' | 'pending' | 'fulfilled' | 'rejected';
  endpointName: string;
  originalArgs?: unknown;
  requestId?: string;
  data?: unknown;
  startedTimeStamp?: number;
  fulfilledTimeStamp?: number;
}

/** An API's branch of the state. */
export interface Slice {
  queries: Record<string, Entry>;
  mutations: Record<string, Entry>;
}

export const sliceOf = (state: unknown, reducerPath: string): Slice | undefined =>
  (state as Record<string, Slice | undefined> | undefined)?.[reducerPath];

export interface MiddlewareApi {
  dispatch(action: unknown): unknown;
  getState(): unknown;
}

type Next = (action: unknown) => unknown;
export type Middleware = (store: MiddlewareApi) => (next: Next) => Next;

export type Lifecycle = (arg: unknown, api: MiddlewareApi & Fields) => unknown;

export interface Definition {
  type: string;
  extraOptions?: { ssr?: SsrFlag };
  onQueryStarted?: Lifecycle;
  onCacheEntryAdded?: Lifecycle;
}

export interface Endpoint extends Fields {
  initiate(arg: unknown, options?: Fields): Thunk<unknown>;
  select(arg: unknown): (state: unknown) => Entry;
  matchPending(action: unknown): boolean;
  matchFulfilled(action: unknown): boolean;
  matchRejected(action: unknown): boolean;
}

export interface Api extends Fields {
  reducerPath: string;
  middleware: Middleware;
  endpoints: Record<string, Endpoint>;
  util: {
    resetApiState(): unknown;
    getRunningQueriesThunk(): unknown;
    getRunningMutationsThunk(): unknown;
    upsertQueryData(endpoint: string, arg: unknown, data: unknown): unknown;
    updateQueryData(endpoint: string, arg: unknown, recipe: unknown): unknown;
  };
}

/** The options of `createApi`, with their defaults. */
export interface ApiOptions {
  ssr?: SsrFlag;
  refetchOnMountOrArgChange: boolean | number;
  serializeQueryArgs(parts: {
    queryArgs: unknown;
    endpointName: string;
    endpointDefinition: Definition;
  }): string;
}
