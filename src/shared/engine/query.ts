// The one decision behind every read: show what is cached, join a call, or start one.
import { fromRecord } from '../errors/record.js';
import type { QueryResult } from '../types.js';
import { handled, shallowEqual } from '../values.js';
import { Cache, type Entry } from './cache.js';
import { COMMIT_GRACE_MS, scheduleEviction } from './evict.js';
import { start } from './flight.js';
import type { Flight, Runtime, Slot } from './runtime.js';
import { ambient, currentRun, type Read, type Run } from './scope.js';
import { readEntry, type Freshness, type QueryOptions, type Target } from './source.js';
import { ageOf } from './watch.js';

/** The entry as readers see it now. */
export function peek(runtime: Runtime, slot: Slot): Entry | undefined {
  const entry = readEntry(runtime.draft ?? new Cache(runtime.getState), slot);
  return entry && slot.overlay ? slot.overlay.show(entry) : entry;
}

/** The entry in a given state, for selectors. */
export function select(stateOrGetState: unknown, target: Target): Entry | undefined {
  const getState = typeof stateOrGetState === 'function' ? stateOrGetState : () => stateOrGetState;
  const entry = readEntry(new Cache(getState as () => unknown), target);
  ambient.onSelect?.(target, entry);
  return entry;
}

export const hasChanged = (runtime: Runtime, { slot, seen, flight }: Read): boolean =>
  flight !== slot.flight ||
  runtime.slots.get(slot.id) !== slot ||
  !shallowEqual(seen, peek(runtime, slot));

export function query(runtime: Runtime, slot: Slot, options: QueryOptions = {}): Read {
  const run = currentRun(runtime);
  const { server } = runtime;
  const isHydrating = run?.isHydrating === true;
  if (run && !options.forceFetch) server?.admit(slot);
  const seen = isHydrating
    ? readEntry(new Cache(() => runtime.serverState ?? runtime.getState()), slot)
    : peek(runtime, slot);

  // A failure that is due for another try is not shown meanwhile. The server does not try again,
  // and hydration shows what the server did.
  const showsFailures = server !== undefined || isHydrating;
  const isEmpty = seen?.stale && !('data' in seen) && !(seen.error && showsFailures);
  const entry = isEmpty || (seen?.held && !run) ? undefined : seen;
  const hasLandedHere = slot.floor > 0;

  const forced = options.forceFetch ? force(runtime, slot, run) : undefined;
  const mayStart = !isHydrating && !slot.flight;
  if (mayStart && (!entry || shouldRefresh(runtime, slot, entry, options, run))) {
    const serverFailure = isEmpty && !hasLandedHere ? seen.error : undefined;
    start(runtime, slot, serverFailure);
  }

  const { flight } = slot;
  if (flight) {
    if (run) flight.isWatched = true;
    else flight.isPinned = true;
  } else if (!isHydrating && !(entry?.error && hasLandedHere)) {
    // Asking again must not prolong a failure, or code that retries would never get a new call.
    scheduleEviction(runtime, slot);
  }
  const read = { slot, seen, entry, flight, isLoading: !entry || forced !== undefined, options };
  run?.reads.push(read);
  return read;
}

function shouldRefresh(
  runtime: Runtime,
  slot: Slot,
  entry: Entry,
  { staleMs = slot.source.staleMs }: Freshness,
  run: Run | undefined,
): boolean {
  if (runtime.server || slot.overlay) return false;
  if (entry.stale) return true;
  const ageMs = ageOf(slot);
  // Age counts only when a reader arrives. Otherwise `staleMs: 0` would call without end.
  if (staleMs === undefined || run?.previousReads.some((read) => read.slot === slot)) return false;
  if (entry.error && run) return false;
  return ageMs >= Math.max(staleMs, slot.isUnseen && run ? COMMIT_GRACE_MS : 0);
}

/** The forced call to wait for. A loader gets one, however many times it runs. */
function force(runtime: Runtime, slot: Slot, run: Run | undefined): Flight | undefined {
  if (run?.forced.has(slot)) {
    const own = run.forced.get(slot);
    if (own && runtime.flights.has(own)) return own;
    if (process.env.NODE_ENV !== 'production' && !slot.hasWarned && !run.isHydrating) {
      slot.hasWarned = true;
      console.warn(
        `${run.name}: forceFetch is always on for "${slot.source.name}", so it was honoured once. ` +
          'Force from an event handler instead.',
      );
    }
    return undefined;
  }
  let flight: Flight | undefined;
  if (!run?.isHydrating) {
    runtime.late?.delete(slot.id);
    flight = run && slot.flight?.isForced ? slot.flight : start(runtime, slot);
    flight.isForced = run !== undefined;
  }
  run?.forced.set(slot, flight);
  return flight;
}

/** A read as a load result. Its promise rejects on failure, but never as an unhandled rejection. */
export function toResult<Data>({ entry, flight, isLoading }: Read): QueryResult<Data> {
  const data = entry?.data as Data;
  const error = entry?.error && !isLoading ? fromRecord(entry.error) : undefined;
  const promise =
    (flight?.promise as Promise<Data> | undefined) ??
    (error ? handled(Promise.reject(error)) : Promise.resolve(data));
  return { status: isLoading ? 'loading' : 'complete', data, error, promise };
}
