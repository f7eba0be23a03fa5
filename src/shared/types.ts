/** The browser's `fetch`, or something that behaves like it. */
export type FetchClient = (input: string | URL | Request, init?: RequestInit) => Promise<Response>;

/** What `createStore` is given on both sides. */
export interface StoreInit<State = never> {
  /** The client for the page's calls. Put it on the thunk middleware's extra argument, as `{ fetchClient }`. */
  fetchClient: FetchClient;
  /** The server's state when hydrating, and otherwise `undefined`. */
  preloadedState: State | undefined;
}

/** The part of a Redux store that Headwater relies on. */
export interface AppStore {
  dispatch(action: never): unknown;
  getState(): unknown;
  subscribe(listener: () => void): () => void;
}

/** A redux-thunk action that fits any store. */
export type Thunk<Result> = (
  dispatch: (action: never) => unknown,
  getState: () => unknown,
  extra?: unknown,
) => Result;

export type LoadStatus = 'loading' | 'complete';

/** What a load function returns at once, whether or not the data has arrived. */
export interface LoadResult<Data = unknown> {
  /** `'loading'` or `'complete'`. Any string is accepted so that plain literals type-check. */
  status: LoadStatus | (string & {});
  /** The load's data, once there is any. */
  data?: Data;
  /** Truthy when the load failed. */
  error?: unknown;
  /** Settles when the load does. Anything other than a promise counts as settled. */
  promise?: unknown;
  /** The page can do without this load. `noncritical()` and `defer()` set it. Default `false`. */
  noncritical?: boolean;
}

/** The load result that Headwater's own thunks and helpers give. */
export interface QueryResult<Data, Resolved = Data> extends LoadResult<Data> {
  status: LoadStatus;
  promise: Promise<Resolved>;
}
