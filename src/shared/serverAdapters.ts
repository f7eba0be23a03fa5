// What `useThunk` and the RTK Query hooks exchange with their adapters in `server/adapters`.
import type { ApiOptions, ApiAction, Definition, Entry, QueryApi } from './rtk-query/types.js';
import type { FetchClient, LoadResult } from './types.js';

/** One `useThunk`. */
export interface ThunkCall {
  name: string;
  /** The name and the argument. Equal ids share one call. */
  id: string;
  /** The creator comes from `createAsyncThunk`, which dispatches its own failure. */
  isAsyncThunk: boolean;
  createAction(): unknown;
}

/** One query hook of RTK Query's. */
export interface ApiQuery {
  reducerPath: string;
  endpointName: string;
  cacheKey: string;
  createAction(): unknown;
}

/** An endpoint of RTK Query's that is marked `public`. It is the same object for every page. */
export interface PublicEndpoint {
  reducerPath: string;
  name: string;
  definition: Definition;
  apiOptions: Pick<ApiOptions, 'skipSchemaValidation'>;
  /** Runs its base query, or its `queryFn`. */
  run(arg: unknown, api: QueryApi): unknown;
}

/** An RTK Query API whose middleware is in the store. */
export interface AttachedApi {
  reducerPath: string;
  /** Aborts the API's calls, and ends its subscriptions and timers for good. The state stays. */
  stop(): void;
}

/** The APIs of the store that has this runtime. The list grows if the app adds middleware later. */
export const apisOf = (runtime: object): AttachedApi[] =>
  ((runtime as { apis?: AttachedApi[] }).apis ??= []);

export interface ServerAdapters {
  thunks: {
    /** Dispatches the action, unless this page already has. `neededBy` is the hook, if the load is critical. */
    load(call: ThunkCall, neededBy?: { name: string }): LoadResult;
  };
  rtkQuery: {
    load(query: ApiQuery): LoadResult;
    /** A query's entry as the page renders and sends it. */
    visibleEntry(reducerPath: string, cacheKey: string): Entry | undefined;
    /** Told of each of an API's actions. */
    noteAction(reducerPath: string, action: ApiAction): void;
    /** Hands `next` an action that starts or ends an endpoint's request, with any error redacted. */
    screen(action: object, definition: Definition, next: (action: object) => unknown): unknown;
    /**
     * The page's client, for an RTK Query request that calls through nothing else. `request` identifies
     * the request, and is the same for all of its calls.
     */
    clientFor(request: unknown): FetchClient;
    /** Runs a public endpoint apart from the store, and gives what its base query would. */
    callPublic(endpoint: PublicEndpoint, arg: unknown, request: unknown): PromiseLike<unknown>;
  };
}
