// What cannot live in Redux state (promises, timers, readers) lives in these, one runtime to a store.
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
  /** The tick of the last write whose data was not made from the old. */
  setAt?: number;
  /** Mounted components that show it. */
  readers: number;
  /** Missing until this side has stored a result, or has met one of the server's. */
  result?: Result;
  /** See handover.ts. */
  reservedUntil: number;
  /** Its last result when the network came back to a hidden page. */
  resultAtReconnect?: Result;
  evictionTimer?: ReturnType<typeof setTimeout>;
  /** The optimistic updates that are pending, and the entry as they make it look. */
  overlay?: {
    layers: Layer[];
    show(entry: Entry): Entry;
    /** Told of the first data, if it comes after the layers. */
    meet(data: unknown): void;
  };
}

/** How an entry got its value. */
export interface Result {
  at: number;
  hasFailed: boolean;
  /** The tick at which the call for its data started. A failure or a direct write leaves this as it was. */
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
  /** What it came to, once landed. */
  outcome?: Outcome;
  /** Tags invalidated since it started. */
  invalidated?: string[];
  /** It replaces a call that an invalidation overtook. */
  isRepeat?: boolean;
  /** A component asked for it. */
  isWatched?: boolean;
  /** Other code asked for it, so it runs on when the last reader leaves. */
  isPinned?: boolean;
  /** A loader's `forceFetch` made it, so other such loaders join it. */
  isForced?: boolean;
}

/** What the server adds to the runtime of a request's store. */
export interface ServerHost {
  call(flight: Flight, fetchClient: FetchClient | undefined): PromiseLike<unknown>;
  /** Whether its result may stand in for a failure that it caught, so that the browser should call again. */
  shouldRepeat(flight: Flight): boolean;
  /** What `useQuery` gives for an entry that has its data or is missing, if its options ask for no more. */
  readQuickly(target: Target, options: object): unknown;
  /** Adds a missing entry to the draft, if a plan or the shared cache has it at hand. */
  admit(slot: Slot, run: Run | undefined): void;
  /** Told of each read, since the app's own load may be behind it. */
  noteRead(read: Read, run: Run | undefined): void;
  /** Reports a failure, once, and gives the error that may be shown. */
  redact(error: unknown, procedure?: string): unknown;
  /** Told of errors that are fit to show as they are. */
  allow(errors: readonly unknown[]): void;
  /** Calls the load function at `path` in a loader, if need be, and redacts its error. */
  ask(run: Run, path: string, load: () => LoadResult): LoadResult;
  /** When to store the results that have arrived. */
  schedule(flush: () => void): void;
  /** Runs a loader, once, as part of the current pass. */
  runLoader<Value>(who: Pick<Run, 'name' | 'props' | 'code'>, load: (run: Run) => Value): Value;
  readonly adapters: ServerAdapters;
  /** Told that a hook suspends. Gives what to throw, if not the load's promise. */
  suspend(run: Run, isCritical: boolean): unknown;
  /** Told of each `<Status>` and `<Redirect>` in a pass. */
  declare(status: number, location?: string): void;
}

/** The results that have come before anything asked for them. `prefetchPage` adds it to a runtime. */
export interface Inbox {
  /** Adds a missing entry to the draft if a page has it, or has its call wait for a page that is out. */
  admit(slot: Slot, run: Run | undefined, options: QueryOptions): void;
  /** Makes void the results with one of these tags, or all of them. */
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
  /** The document's, without its hash. */
  url: string;
  /** The visitor went Back to a stored copy of the page, so there is no telling how old its state is. */
  isPageOld: boolean;
  navigate: ((to: string) => void) | undefined;
  /** Decodes a page's state, with the options that `hydrate` was given. */
  revive(encoded: unknown): unknown;
}

/** The part of a runtime that reads entries. */
export interface Entries {
  getState(): unknown;
  /** Writes that readers see but the store lacks, as those made during a render. */
  draft?: Cache;
}

/** The part of a runtime that knows what is out, and what may still be written. */
export interface Traffic {
  slots: Map<string, Slot>;
  flights: Set<Flight>;
  /** Orders calls and writes. */
  clock: number;
  /** The tick of the last sign-out. Calls and hooks' memories from before it are void. */
  clearedAt: number;
  /** The state when it was last checked for a sign-out. */
  checkedState?: unknown;
  /** Results that the server promised to send, by slot id. `undefined` means it could not. */
  lateResults?: Map<string, Promise<Outcome | undefined>>;
  inbox?: Inbox;
  /** When the visitor last changed any data. A result that was made before then may lack the change. */
  changedAt: number;
  /** Each is called at every sign-out. */
  onSignOut: Set<() => void>;
}

/** The part of a runtime that tells readers of changes. */
export interface Wakes {
  /** Each is told whether something other than the engine changed the store. */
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

/** Only code that starts a call or commits needs all of it. Other code takes the parts that it uses. */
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
  /** The slots whose failure is reserved for a render, and whether that throws it. See handover.ts. */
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
  /** A list decides this for its pages. Otherwise the entry's own `stale` does. */
  isOutdated?: boolean;
}

/** A call that the app makes itself, and not through the engine. */
export interface StandingCall {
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
  /** What tells it from other components: its props, and the app's function behind it. */
  props?: unknown;
  code?: unknown;
  /** It repeats the server's render: it reads the server's state and starts no call. */
  isHydrating: boolean;
  reads: Read[];
  /** The call behind each `forceFetch` that this component has had so far. */
  forced: Map<Slot, Flight | undefined>;
  results?: Record<string, LoadResult>;
  /** Whether something that it depends on has changed, besides its reads. */
  hasChanged?(): boolean;
  /** It looked at the state itself, so any change may matter to it. */
  isOpaque?: boolean;
  /** Part of it had to wait for the render to end, so it must run again then. */
  isIncomplete?: boolean;
  /** The keys that lead to the load function now running, and how often each such path has been met. */
  path?: string;
  pathCounts?: Map<string, number>;
  /** How often its loads have been told that this is the server. One that was may choose not to run. */
  sideChecks: number;
  /** In the browser: the app's own calls that are out, by path. See loaders/standingCalls.ts. */
  ownCalls?: Map<string, StandingCall>;
  /** Those of the last run, if this one is only to catch up before the component mounts. */
  standingCalls?: Map<string, StandingCall>;
  /** The last promise that dispatching one of the app's own actions gave it. */
  dispatched?: PromiseLike<unknown>;
}
