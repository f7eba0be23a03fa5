// The types of the runtime, which holds what cannot live in Redux state: promises, timers and
// readers. Each store has one runtime.
import type { FetchClient, LoadResult } from '../types.js';
import type { ServerAdapters } from '../serverAdapters.js';
import type { PageState } from '../state/format.js';
import type { Cache, Entry } from './cache.js';
import type { Defaults, Outcome, QueryOptions, Target } from './source.js';

/** The live side of an entry. Times are on the clock of `performance.now()`. */
export interface Slot extends Target {
  id: string;
  /** The call that new readers join. */
  flight?: Flight;
  /** Calls not yet settled, superseded ones included. */
  openCalls: number;
  /** Calls that started before this tick of the runtime's clock may no longer write. */
  writesFrom: number;
  /** The tick of the last direct write that replaced the data, rather than updating the old data. */
  setAt?: number;
  /** How many mounted components show the entry. */
  readers: number;
  /** Missing until the browser has stored a result, or has read one of the server's. */
  result?: Result;
  /** Until this time the result is kept for the render that asked for it. See handover.ts. */
  reservedUntil: number;
  /** The slot's `result` at the moment when the network came back to a hidden page. */
  resultAtReconnect?: Result;
  evictionTimer?: ReturnType<typeof setTimeout>;
  /** The optimistic updates that are pending, and the entry as they make it look. */
  overlay?: {
    layers: Layer[];
    show(entry: Entry): Entry;
    /** Told of the entry's first data, if that arrives after the layers were added. */
    noteFirstData(data: unknown): void;
  };
}

/** How an entry got its value. */
interface Result {
  at: number;
  hasFailed: boolean;
  /**
   * The tick at which the call for the entry's data started. An error or a direct write leaves this
   * as it was.
   */
  calledAt: number;
}

/** One optimistic update. */
export interface Layer {
  applyTo(data: unknown): unknown;
  isConfirmed?: boolean;
}

/** A call in flight. */
export interface Flight {
  slot: Slot;
  startedAt: number;
  promise: Promise<unknown>;
  resolve(value: unknown): void;
  reject(error: unknown): void;
  /** Ends the work and its timers. Only a managed source's calls, away from the server, have it. */
  abort?: () => void;
  /** The call's data or error, once it has landed. */
  outcome?: Outcome;
  /** The tags that were invalidated since the call started. */
  invalidated?: string[];
  /** This call replaces one that an invalidation overtook. */
  isRepeat?: boolean;
  /** A component asked for this call. */
  isWatched?: boolean;
  /** Code outside a component asked for this call, so it runs on when the last reader leaves. */
  isPinned?: boolean;
  /** A loader's `forceFetch` made this call, so other loaders that force join it. */
  isForced?: boolean;
}

/** What the server adds to the runtime of a request's store. */
export interface ServerHost {
  call(flight: Flight, fetchClient: FetchClient | undefined): PromiseLike<unknown>;
  /**
   * Whether a fetch failed inside this call. Its result may then be a fallback, so the browser should
   * call again.
   */
  shouldRepeat(flight: Flight): boolean;
  /** A short path for `useQuery`: gives the hook's state, or `undefined` if the hook must run its loader. */
  readQuickly(target: Target, options: object): unknown;
  /** Adds a missing entry to the draft, if a plan or the shared cache has it at hand. */
  admit(slot: Slot, run: Run | undefined): void;
  /** Told of each read of an entry, since one of the app's own loads may have made the read. */
  noteRead(read: Read, run: Run | undefined): void;
  /** Reports a failure, once, and gives the error that may be shown. */
  redact(error: unknown, procedure?: string): unknown;
  /** Told of errors that are fit to show as they are. */
  allow(errors: readonly unknown[]): void;
  /**
   * Calls the load function at `path` in a loader, unless its last result still holds, and redacts its error.
   */
  ask(run: Run, path: string, load: () => LoadResult): LoadResult;
  /** Runs `flush`, which stores the results that have arrived, at a time of the server's choosing. */
  schedule(flush: () => void): void;
  /** Runs a loader, once, as part of the current pass. */
  runLoader<Value>(who: Pick<Run, 'name' | 'props' | 'code'>, load: (run: Run) => Value): Value;
  readonly adapters: ServerAdapters;
  /** Told that a hook suspends. Gives what to throw, if not the load's promise. */
  suspend(run: Run, isCritical: boolean): unknown;
  /** Told of each `<Status>` and `<Redirect>` in a pass. */
  declare(status: number, location?: string): void;
}

/** The prefetched results that nothing has asked for yet. `prefetchPage` adds the inbox to a runtime. */
export interface Inbox {
  /**
   * Adds a missing entry to the draft if a prefetched page has it, or makes its call wait for a page
   * that is out.
   */
  admit(slot: Slot, run: Run | undefined, options: QueryOptions): void;
  /** Discards the results with one of these tags, or all results if no tags are given. */
  outdate(tags?: readonly string[]): void;
}

/** What `hydrate` adds to the runtime of a browser's store. */
export interface Hydration {
  /** What the server wrote into the document. Missing if it wrote nothing. */
  sent: PageState | undefined;
  /** What `createStore` was given. */
  preloadedState: unknown;
  /** The state that the server's HTML was rendered from. */
  sentState: unknown;
  /** The document's URL at hydration, without its hash. */
  url: string;
  /** The visitor went Back to the browser's cached copy of the page, so the age of its state is unknown. */
  isPageOld: boolean;
  navigate: ((to: string) => void) | undefined;
  /** Decodes a page's state, with the options that `hydrate` was given. */
  revive(encoded: unknown): unknown;
}

/** The part of a runtime that reads entries. */
export interface Entries {
  getState(): unknown;
  /** Writes that readers already see but the store still lacks, such as those made during a render. */
  draft?: Cache;
}

/** The part of a runtime that knows what is out, and what may still be written. */
export interface Traffic {
  slots: Map<string, Slot>;
  flights: Set<Flight>;
  /** A counter whose ticks put calls and writes in order. */
  clock: number;
  /** The tick of the last sign-out. Calls from before it may not write, and hooks forget what they kept. */
  signedOutAt: number;
  /** The state when it was last checked for a sign-out. */
  checkedState?: unknown;
  /**
   * Late data, and results of a prefetch that is out, by slot id. `undefined` means that the browser
   * must call.
   */
  lateResults?: Map<string, Promise<Outcome | undefined>>;
  inbox?: Inbox;
  /** When the visitor last changed any data. A result that was made before then may lack the change. */
  changedAt: number;
  /** Each is called at every sign-out. */
  onSignOut: Set<() => void>;
}

/** The part of a runtime that tells readers of changes. */
export interface Wakes {
  /** Each reader is told whether something other than the engine changed the store. */
  readers: Set<(isForeign: boolean) => void>;
  /**
   * Counts the actions that no loader dispatched: the app's own, and the engine's results. Missing
   * until a component has rendered in the browser.
   */
  externalActionCount?: number;
  /** A wake that has to wait for the current loader or wake to end. */
  pendingWake?: 'own' | 'foreign';
  /** Set while a loader, a wake or the engine's own dispatch runs. */
  isBusy?: boolean;
}

/** Only code that starts a call or commits needs the whole runtime. Other code takes the parts that it uses. */
export interface Runtime extends Entries, Traffic, Wakes {
  dispatch(action: unknown): unknown;
  extra?: unknown;
  defaults?: Defaults;
  onLanded?(flight: Flight): void;
  /** Results waiting to be stored together. */
  arrivals?: ((cache: Cache) => void)[];
  flushedAt: number;
  /** Resolves when the refreshes that are due may start. */
  refreshing?: Promise<unknown>;
  /**
   * The slots whose error is reserved for a render, and whether that render throws the error. See
   * handover.ts.
   */
  reserved?: Map<Slot, boolean>;
  server?: ServerHost;
  hydration?: Hydration;
}

/** What a loader saw of one entry. */
export interface Read {
  slot: Slot;
  /** The entry as it stood, to compare with later. */
  seen: Entry | undefined;
  /** The entry to show, if there is one. */
  entry: Entry | undefined;
  flight: Flight | undefined;
  isLoading: boolean;
  askedWith: QueryOptions;
  /**
   * Whether the entry needs a refetch. An infinite list sets this for its pages. Otherwise
   * `entry.stale` decides.
   */
  isOutdated?: boolean;
}

/** A call that the app makes itself, and not through the engine. */
export interface OwnCall {
  result: LoadResult;
  isOut: boolean;
  /** Resolves once `isOut` is false. */
  settled: PromiseLike<unknown>;
}

/** One run of one component's loader. */
export interface Run {
  runtime: Runtime;
  /** The component or hook, for messages. */
  name: string;
  /** The component's own name, when the server has reason to find it out. */
  component?: string;
  /** The component's props and the app's function behind the loader. They tell this component from others. */
  props?: unknown;
  code?: unknown;
  /** The run repeats the server's render: it reads the server's state and starts no call. */
  isHydrating: boolean;
  reads: Read[];
  /** The call behind each `forceFetch` that this component has had so far. */
  forced: Map<Slot, Flight | undefined>;
  results?: Record<string, LoadResult>;
  /** Whether something that the loader depends on has changed, besides its reads. */
  hasChanged?(): boolean;
  /** The loader looked at the state directly, so any change to the state may affect it. */
  isOpaque?: boolean;
  /** Part of the loader had to wait for the render to end, so the loader must run again then. */
  isIncomplete?: boolean;
  /** The keys that lead to the load function now running, and how often each such path has been met. */
  path?: string;
  pathCounts?: Map<string, number>;
  /** How often a load has learnt that it is on the server. Such a load may choose not to run there. */
  serverChecks: number;
  /** In the browser: the app's own calls that are out, by path. See loaders/standingCalls.ts. */
  ownCalls?: Map<string, OwnCall>;
  /**
   * The last run's `ownCalls`, to take over and not repeat. Set only for a run that catches up during a
   * mount.
   */
  standingCalls?: Map<string, OwnCall>;
  /** The last promise that the loader got from dispatching one of the app's own actions. */
  dispatched?: PromiseLike<unknown>;
}
