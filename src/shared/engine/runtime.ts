// What cannot live in Redux state (promises, timers, subscribers) lives here, one runtime to a store.
import type { LoaderStore } from '../loaders/load.js';
import type { Loader } from '../loaders/reader.js';
import type { FetchClient, LoadResult, Thunk } from '../types.js';
import type { Cache, Entry } from './cache.js';
import { keyOf } from './key.js';
import type { Layer } from './optimistic.js';
import type { Run } from './scope.js';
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
  /** Checks a load function's result, and redacts its error as the page's state will. */
  accept(key: string, result: LoadResult): LoadResult;
  /** When to store the results that have arrived. */
  schedule(flush: () => void): void;
  /** Runs a loader, once, as part of the current pass. */
  load<Value>(store: LoaderStore, loader: Loader<Value>): Value;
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
  navigate?(to: string): void;
}

// A thunk is never given the store, but it is given the store's own `getState`, so the runtime hangs
// on that. A WeakMap would keep each request's objects alive until a full garbage collection.
export const RUNTIME = Symbol.for('headwater.runtime');

type GetState = { (): unknown; [RUNTIME]?: Runtime };

/** The runtime that a call was made through. */
export const runtimeOfCall = ({ getState }: { getState: GetState }): Runtime => getState[RUNTIME]!;

export const runtimeOf = (getState: GetState, dispatch: (action: never) => unknown): Runtime =>
  (getState[RUNTIME] ??= {
    dispatch: dispatch as Runtime['dispatch'],
    getState,
    slots: new Map(),
    flights: new Set(),
    clock: 0,
    flushedAt: 0,
    readers: new Set(),
  });

export function createThunk<Result>(act: (runtime: Runtime) => Result): Thunk<Result> {
  const thunk = (
    dispatch: (action: never) => unknown,
    getState: GetState,
    extra?: unknown,
  ): Result => {
    const runtime = runtimeOf(getState, dispatch);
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
