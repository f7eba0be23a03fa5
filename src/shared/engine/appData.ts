// What passes between the server and the data code that an app brings along: thunks and RTK Query.
import type { Entry } from '../rtk-query/types.js';
import type { LoadResult } from '../types.js';

/** One `useThunk`. */
export interface ThunkCall {
  name: string;
  /** The name and the argument. Equal ids share one call. */
  id: string;
  /** It comes from `createAsyncThunk`, which dispatches its own failure. */
  isAsyncThunk: boolean;
  createAction(): unknown;
}

/** One query hook of RTK Query's. */
export interface ApiQuery {
  reducerPath: string;
  cacheKey: string;
  createAction(): unknown;
}

/** An RTK Query API whose middleware is in the store. */
export interface AttachedApi {
  reducerPath: string;
  /** Aborts its calls, and ends its subscriptions and timers for good. The state stays. */
  stop(): void;
}

/** The server's half of `headwater/rtk-query`. */
export interface RtkQueryHost {
  load(query: ApiQuery): LoadResult;
  /** A query's entry as the page renders and sends it. */
  visibleEntry(reducerPath: string, cacheKey: string): Entry | undefined;
  /** Gives the action to dispatch in place of one of an API's own. */
  screen(action: object): object;
  /** The options that send an endpoint's `fetchBaseQuery` through the page's `fetchClient`. */
  fetchOptions(
    endpoint: string,
    baseUrl: string | undefined,
  ): { baseUrl: string; fetchFn(request: RequestInfo): Promise<Response> };
}
