// The parts of an RTK Query API that the adapter touches, which Redux Toolkit 1.9 and 2 have alike.
import type { Sharing } from '../engine/source.js';
import type { SsrFlag } from '../loaders/ssrFlag.js';
import type { ExternalStore } from '../react/useIsHydrating.js';
import type { FetchClient, Thunk } from '../types.js';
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
  config?: { keepUnusedDataFor: number };
}

export const sliceOf = (state: unknown, reducerPath: string): Slice | undefined =>
  (state as Record<string, Slice | undefined> | undefined)?.[reducerPath];

/** Where a query's entry is. */
interface Place {
  reducerPath: string;
  cacheKey: string;
}

export const entryOf = (state: unknown, { reducerPath, cacheKey }: Place): Entry | undefined =>
  sliceOf(state, reducerPath)?.queries[cacheKey];

export const idOf = ({ reducerPath, cacheKey }: Place): string => `${reducerPath} ${cacheKey}`;

/** One render of `useQuery`, which a prefetched page may serve. */
export interface EarlyQuery extends Place {
  id: string;
  arg: unknown;
  isFlagged: boolean;
  /** The hook's `selectFromResult`. */
  select(state: object): object;
  upsert(data: unknown): Promise<unknown> & { requestId: string };
  refetch(): unknown;
}

/**
 * How a prefetched page changes a render of `useQuery`. `subscribe` runs before the effect in which
 * RTK Query would call.
 */
export interface Served extends ExternalStore {
  options?: object;
  show(own: object): object;
}

/** What the adapter asks of the inbox, whose code only `prefetchPage` brings. */
export interface QueryInbox {
  serve(query: EarlyQuery): Served | undefined;
  close(id: string): void;
}

export const inboxOf = ({ inbox }: { inbox?: object }): QueryInbox | undefined =>
  inbox as QueryInbox | undefined;

/** An action whose type starts with the API's `reducerPath`. */
export interface ApiAction {
  type: string;
  payload?: unknown;
  meta?: {
    requestId?: string;
    requestStatus?: string;
    condition?: boolean;
    aborted?: boolean;
    arg?: {
      endpointName?: string;
      queryCacheKey?: string;
      subscribe?: boolean;
      subscriptionOptions?: object;
    };
  };
}

export interface MiddlewareApi {
  dispatch(action: unknown): unknown;
  getState(): unknown;
}

type Next = (action: unknown) => unknown;
export type Middleware = (store: MiddlewareApi) => (next: Next) => Next;

export type Lifecycle = (arg: unknown, api: MiddlewareApi & Fields) => unknown;

/** What a base query is given. */
export interface QueryApi extends MiddlewareApi {
  /**
   * RTK Query makes a new `abort` for each request, and a copy of this object keeps it. So it
   * identifies the request.
   */
  abort(): void;
  /** Only in a public endpoint's call on the server, which has no store. */
  publicClient?: FetchClient;
}

export type BaseQuery = (args: unknown, api: QueryApi, extraOptions?: object) => unknown;

type Tag = string | { type: string; id?: string | number } | null | undefined;

export interface Definition {
  type: string;
  extraOptions?: { ssr?: SsrFlag } & Sharing;
  query?(arg: unknown): unknown;
  queryFn?(arg: unknown, api: QueryApi, ...rest: unknown[]): unknown;
  transformResponse?(data: unknown, meta: unknown, arg: unknown): unknown;
  providesTags?:
    | readonly Tag[]
    | ((data: unknown, error: unknown, arg: unknown, meta: unknown) => readonly Tag[] | undefined);
  keepUnusedDataFor?: number;
  skipSchemaValidation?: unknown;
  forceRefetch?(params: { previousArg: unknown }): boolean;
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
  reducer(state: undefined, action: { type: string }): Slice;
  middleware: Middleware;
  endpoints: Record<string, Endpoint>;
  util: {
    resetApiState: { (): unknown; match(action: unknown): boolean };
    getRunningQueriesThunk(): unknown;
    getRunningMutationsThunk(): unknown;
    upsertQueryData(endpoint: string, arg: unknown, data: unknown): unknown;
    updateQueryData(endpoint: string, arg: unknown, recipe: unknown): unknown;
  };
}

/** The options of `createApi`, with their defaults. */
export interface ApiOptions {
  ssr?: SsrFlag;
  reducerPath: string;
  baseQuery: BaseQuery;
  refetchOnMountOrArgChange: boolean | number;
  skipSchemaValidation?: unknown;
  serializeQueryArgs(parts: {
    queryArgs: unknown;
    endpointName: string;
    endpointDefinition: Definition;
  }): string;
}
