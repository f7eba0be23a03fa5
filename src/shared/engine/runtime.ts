// What cannot live in Redux state (promises, timers, subscribers) lives here, one runtime to a store.
import type { AppStore, FetchClient, LoadResult, Thunk } from '../types.js';
import type { AttachedApi, RtkQueryHost, ThunkCall } from './appData.js';
import { findBranches, type Cache, type Entry } from './cache.js';
import { keyOf } from './key.js';
import type { Layer } from './optimistic.js';
import { ambient, type Run } from './scope.js';
import { idOf, type Outcome, type Source, type Target } from './source.js';

/** The live side of an entry. */
export interface Slot extends Target {
  id: string;
  /** The call that new readers join. */
  flight?: Flight;
  /** Calls not yet settled, superseded ones included. */
  open: number;
  /** Calls that started before this tick of the runtime's clock may no longer write. */
  floor: number;
  /** Mounted components that show it. */
  readers: number;
  /** By this side's clock. An entry from the server counts from when it is first read. */
  landedAt?: number;
  /** It landed with no reader mounted, and none has mounted since. */
  isUnseen?: boolean;
  evictionTimer?: ReturnType<typeof setTimeout>;
  /** The optimistic updates that are pending, and the entry as they make it look. */
  overlay?: { layers: Layer[]; show(entry: Entry): Entry };
  hasWarned?: boolean;
}

/** A call in flight. */
export interface Flight {
  slot: Slot;
  startedAt: number;
  promise: Promise<unknown>;
  resolve(value: unknown): void;
  reject(error: unknown): void;
  /** Ends the work and its timers. Only calls with a `lifetime`, away from the server, have it. */
  abort?: () => void;
  /** What it came to, once landed. */
  outcome?: Outcome;
  /** Tags invalidated since it started. */
  invalidated?: string[];
  /** A loader asked for it. */
  isWatched?: boolean;
  /** Other code asked for it, so it runs on when the last reader leaves. */
  isPinned?: boolean;
  isForced?: boolean;
  /** The cache was cleared meanwhile, so it may write nothing at all. */
  isVoid?: boolean;
}

/** What the server adds to the runtime of a request's store. */
export interface ServerHost {
  call(slot: Slot, fetchClient: FetchClient | undefined): PromiseLike<unknown>;
  /** Adds a missing entry to the draft, if a plan or the shared cache has it at hand. */
  admit(slot: Slot): void;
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
  /** Dispatches a thunk, unless this page has already. */
  dispatchOnce(call: ThunkCall, run: Run, isCritical: boolean): LoadResult;
  readonly rtkQuery: RtkQueryHost;
  /** Told that a hook suspends. Gives what to throw, if not the load's promise. */
  suspend(run: Run, isCritical: boolean): unknown;
  /** Told of each `<Status>` and `<Redirect>` in a pass. */
  declare(status: number, location?: string): void;
}

export interface Runtime {
  dispatch(action: unknown): unknown;
  getState(): unknown;
  extra?: unknown;
  slots: Map<string, Slot>;
  flights: Set<Flight>;
  /** Orders calls and writes. */
  clock: number;
  /** The tick of the last `clearCache`. What a hook remembers from before it is void. */
  clearedAt?: number;
  /** Results waiting to be stored together. */
  arrivals?: ((cache: Cache) => void)[];
  flushedAt: number;
  /** Writes that readers see but the store lacks, as those admitted during a server pass. */
  draft?: Cache;
  /** Each is told whether something other than the engine changed the store. */
  readers: Set<(isForeign: boolean) => void>;
  /** A wake that has to wait for the current loader or wake to end. */
  owed?: 'own' | 'foreign';
  /** Set while a loader, a wake or the engine's own dispatch runs. */
  isBusy?: boolean;
  server?: ServerHost;
  /** The state that the server's HTML was rendered from. */
  serverState?: unknown;
  /** Results that the server promised to send, by slot id. `undefined` means it could not. */
  late?: Map<string, Promise<Outcome | undefined>>;
  /** The ids of the `useThunk` calls whose results are in `serverState`. */
  serverThunks?: string[];
  apis?: AttachedApi[];
  navigate?(to: string): void;
}

// A thunk is never given the store, but it is given the store's own `getState`, so the runtime hangs
// on that. A WeakMap would keep each request's objects alive until a full garbage collection.
export const RUNTIME = Symbol.for('headwater.runtime');

type GetState = { (): unknown; [RUNTIME]?: Runtime };
type Dispatch = { (action: never): unknown; [RUNTIME]?: Runtime };

/** The runtime that a call was made through. */
export const runtimeOfCall = ({ getState }: { getState: GetState }): Runtime => getState[RUNTIME]!;

const createRuntime = (dispatch: Dispatch, getState: GetState): Runtime => ({
  dispatch: dispatch as Runtime['dispatch'],
  getState,
  slots: new Map(),
  flights: new Set(),
  clock: 0,
  flushedAt: 0,
  readers: new Set(),
});

/**
 * Middleware may wrap `getState` afresh for each thunk. The store is then known by the loader that
 * is running, or by its `dispatch`.
 */
export function runtimeOfThunk(dispatch: Dispatch, getState: GetState): Runtime {
  if (getState[RUNTIME]) return getState[RUNTIME];
  const candidates = [ambient.scope?.run?.runtime, dispatch[RUNTIME]];
  const known = candidates.find((one) => one && one.getState() === getState());
  return (getState[RUNTIME] = dispatch[RUNTIME] = known ?? createRuntime(dispatch, getState));
}

/** The runtime that the store's thunks find, which the store's own `getState` may not lead to. */
function findThroughThunk(store: AppStore): Runtime | undefined {
  let found: Runtime | undefined;
  try {
    // A store with none of Headwater's reducers may well have no use for thunks.
    const hasReducer = findBranches(store.getState()).length > 0;
    if (hasReducer) store.dispatch(createThunk((runtime) => void (found = runtime)) as never);
  } catch {
    // It has no thunk middleware. Redux says so at the first query.
  }
  return found;
}

export function runtimeOfStore(store: AppStore): Runtime {
  const getState: GetState = store.getState;
  if (getState[RUNTIME]) return getState[RUNTIME];
  const runtime = findThroughThunk(store) ?? createRuntime(store.dispatch, getState);
  // The store's own `dispatch` also passes through the enhancers outside its middleware.
  runtime.dispatch = store.dispatch as Runtime['dispatch'];
  return (getState[RUNTIME] = runtime);
}

export function createThunk<Result>(act: (runtime: Runtime) => Result): Thunk<Result> {
  const thunk = (dispatch: Dispatch, getState: GetState, extra?: unknown): Result => {
    const runtime = runtimeOfThunk(dispatch, getState);
    runtime.extra = extra;
    return act(runtime);
  };
  thunk.isHeadwater = true;
  return thunk;
}

/** A slot that nothing else can find or join, as a write needs. */
export const createSlot = (source: Source, args: unknown, key = '', id = ''): Slot => ({
  source,
  args,
  key,
  id,
  open: 0,
  floor: 0,
  readers: 0,
});

export function slotOf(runtime: Runtime, source: Source, args: unknown, key = keyOf(args)): Slot {
  const id = idOf(source, key);
  let slot = runtime.slots.get(id);
  if (slot) {
    slot.source = source;
    slot.args = args;
  } else runtime.slots.set(id, (slot = createSlot(source, args, key, id)));
  return slot;
}
