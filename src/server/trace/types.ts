/** The `diagnostics_channel` that gets one `PageTrace` for each page, when its response is over. */
export const CHANNEL = 'headwater:page';

/** Times are in milliseconds from the start of the page. */
interface Span {
  startMs: number;
  durationMs: number;
}

export interface LoadTrace extends Span {
  component: string;
  /** The loader's key, or the procedure's name for a hook. */
  key: string;
  /** Missing for a hand-written thunk, and for a load that did not run. */
  procedure?: string;
  /** The call's arguments as JSON. They may be personal. */
  args?: string;
  /**
   * `late` is a load that the page went without. `failed` includes an expected error. `planned` came from a
   * plan, and `cached` from the shared cache. `deferred` and `unflagged` were left to the browser, by `defer`
   * or for lack of an `ssr` flag.
   */
  kind:
    | 'critical'
    | 'noncritical'
    | 'deferred'
    | 'unflagged'
    | 'planned'
    | 'cached'
    | 'late'
    | 'failed';
  isCritical: boolean;
  /** The load's procedure is `public`. */
  isPublic?: boolean;
  /** The redacted error's name and status. */
  error?: string;
  /** The index of the load whose result revealed this load, as inferred from the order of rendering. */
  waitedFor?: number;
  isOnCriticalPath: boolean;
}

/** A public call that a plan started. */
export interface GuessTrace {
  /** The procedure's name, or an endpoint's name after its API's `reducerPath`. */
  name: string;
  /** The call's arguments as JSON. */
  args: string;
  /** Where the route's rule takes the arguments from. Missing if this URL's last visits made the call. */
  rule?: string;
  /** The page asked for this call. */
  isUsed: boolean;
}

/** What became of a page under `pageCache`. */
export type StorageTrace =
  | { outcome: 'not stored'; reason: string }
  /**
   * The page is dropped when one of `tags` is invalidated. Otherwise it is stale in `freshMs`, and gone
   * `staleMs` later.
   */
  | { outcome: 'stored' | 'hit'; tags: readonly string[]; freshMs: number; staleMs: number };

export interface PageTrace {
  /** Without the query. */
  path: string;
  /** Missing if the visitor left first, or the page went to `next(error)`. */
  status?: number;
  /** In milliseconds since the epoch. */
  startTime: number;
  /** Until the HTML was ready. Late loads may end after that. */
  durationMs: number;
  passes: Span[];
  loads: LoadTrace[];
  guesses?: GuessTrace[];
  /** The size of each top-level branch of the state that was sent, and of each procedure's cache. */
  stateBytes: Record<string, number>;
  storage?: StorageTrace;
  /** The page waited for longer than `shedAfterMs`, and was left to the browser. */
  isShed?: true;
}
