// Reading an entry: what is cached, and the call for it if there is one.
import { fromRecord } from '../errors/record.js';
import { withHelp } from '../help.js';
import type { QueryResult } from '../types.js';
import { handled, shallowEqual } from '../values.js';
import { advance, isDueForRetry, peek } from './advance.js';
import { Cache, type Entry } from './cache.js';
import { scheduleEviction } from './evict.js';
import { start } from './flight.js';
import { adopt, claim } from './handover.js';
import type { Entries, Flight, Read, Run, Runtime, Slot, Traffic } from './model.js';
import { ambient, currentRun } from './scope.js';
import { noticeSignOut } from './signOut.js';
import { readEntry, settingOf, type QueryOptions, type Target } from './source.js';

/** The entry in a given state, for selectors. */
export function select(stateOrGetState: unknown, target: Target): Entry | undefined {
  const getState = typeof stateOrGetState === 'function' ? stateOrGetState : () => stateOrGetState;
  const entry = readEntry(new Cache(getState as () => unknown), target);
  ambient.onSelect?.(target, entry);
  return entry;
}

export const hasChanged = (runtime: Entries & Traffic, { slot, seen, flight }: Read): boolean =>
  flight !== slot.flight ||
  runtime.slots.get(slot.id) !== slot ||
  !shallowEqual(seen, peek(runtime, slot));

/**
 * The entry that a reader in the browser sees, after dropping any error that was left from an earlier visit.
 */
function lookInBrowser(
  runtime: Runtime,
  slot: Slot,
  run: Run | undefined,
  options: QueryOptions,
): Entry | undefined {
  const isHydrating = !!run?.isHydrating;
  const seen = isHydrating
    ? readEntry(new Cache(() => runtime.hydration?.sentState ?? runtime.getState()), slot)
    : peek(runtime, slot);
  if (!seen) return undefined;
  adopt(runtime, slot, seen, isHydrating);
  if (isHydrating || !(seen.error || seen.held) || isDueForRetry(seen)) return seen;
  claim(runtime, slot, seen, run, options);
  return peek(runtime, slot);
}

export function query(runtime: Runtime, slot: Slot, options: QueryOptions = {}): Read {
  const run = currentRun(runtime);
  const { server } = runtime;
  noticeSignOut(runtime);
  if (!options.forceFetch) (server ?? runtime.inbox)?.admit(slot, run, options);
  const seen = server ? peek(runtime, slot) : lookInBrowser(runtime, slot, run, options);

  // The server never retries a failure, so it shows the failure. Hydration must show the same.
  const showsFailure = seen?.error && (server || run?.isHydrating);
  const isHidden = seen && ((isDueForRetry(seen) && !showsFailure) || (seen.held && !run));
  const entry = isHidden ? undefined : seen;

  const forced = options.forceFetch ? force(runtime, slot, run) : undefined;
  if (server) {
    // The server calls only for a missing entry, and never refreshes one that it has.
    if (!entry && !slot.flight) start(runtime, slot);
  } else if (!run?.isHydrating) {
    const maxAgeMs = options.staleMs ?? settingOf(runtime, slot.source, 'staleMs');
    advance(runtime, slot, run ? 'render' : 'ask', { entry: entry ?? null, maxAgeMs });
    scheduleEviction(runtime, slot);
  }

  const { flight } = slot;
  if (flight && run) flight.isWatched = true;
  else if (flight) flight.isPinned = true;
  const read = {
    slot,
    seen,
    entry,
    flight,
    isLoading: !entry || !!forced,
    askedWith: options,
  };
  run?.reads.push(read);
  server?.noteRead(read, run);
  return read;
}

const warned = /* @__PURE__ */ new WeakSet<Slot>();

/** Gives the forced call to wait for. A loader forces only one call, however many times it runs. */
function force(runtime: Runtime, slot: Slot, run: Run | undefined): Flight | undefined {
  if (run?.forced.has(slot)) {
    const own = run.forced.get(slot);
    if (own && runtime.flights.has(own)) return own;
    if (process.env.NODE_ENV !== 'production' && !warned.has(slot) && !run.isHydrating) {
      warned.add(slot);
      console.warn(
        withHelp(
          'calls-without-end',
          `${run.name}: forceFetch is always on for "${slot.source.name}", so it was honoured once. ` +
            'Force from an event handler instead.',
        ),
      );
    }
    return undefined;
  }
  let flight: Flight | undefined;
  if (!run?.isHydrating) {
    runtime.lateResults?.delete(slot.id);
    if (!(run && slot.flight?.isForced)) advance(runtime, slot, 'refetch');
    flight = slot.flight!;
    flight.isForced = !!run;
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
