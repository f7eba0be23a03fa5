// The life of one call: start, then land in the cache, unless something newer got there first.
import { isAnswer } from '../errors/http.js';
import { toRecord, type ErrorRecord } from '../errors/record.js';
import { handled } from '../values.js';
import type { Cache, Entry } from './cache.js';
import { commitSoon } from './commit.js';
import { scheduleEviction } from './evict.js';
import { perform } from './perform.js';
import { reuse } from './reuse.js';
import type { Flight, Runtime, Slot } from './runtime.js';
import type { Outcome } from './source.js';

export function start(runtime: Runtime, slot: Slot, serverFailure?: ErrorRecord): Flight {
  const flight = { slot, startedAt: (runtime.clock += 1) } as Flight;
  flight.promise = handled(
    new Promise((resolve, reject) => {
      flight.resolve = resolve;
      flight.reject = reject;
    }),
  );
  const arrive = (outcome: Outcome): void => {
    if (runtime.flights.has(flight))
      commitSoon(runtime, (cache) => land(runtime, cache, flight, outcome));
  };
  perform(runtime, flight, serverFailure).then(
    (data) => arrive({ data }),
    (error: unknown) => arrive({ error }),
  );

  const previous = slot.flight;
  if (previous?.abort) {
    flight.isPinned = previous.isPinned;
    previous.resolve(flight.promise);
    cancel(runtime, previous);
  }
  slot.flight = flight;
  slot.open += 1;
  runtime.flights.add(flight);
  // Those who already show the entry may want to show that it is being fetched.
  if (slot.readers > 0) commitSoon(runtime);
  return flight;
}

/** Whether the flight was still open. */
function close(runtime: Runtime, flight: Flight): boolean {
  if (!runtime.flights.delete(flight)) return false;
  flight.slot.open -= 1;
  if (flight.slot.flight === flight) flight.slot.flight = undefined;
  return true;
}

export function cancel(runtime: Runtime, flight: Flight): void {
  close(runtime, flight);
  flight.abort?.();
  flight.reject(AbortSignal.abort().reason);
}

/** Keeps every call now in flight from writing this entry. Call it before a direct write. */
export function supersede(runtime: Runtime, slot: Slot): void {
  slot.floor = runtime.clock += 1;
  runtime.late?.delete(slot.id);
  if (slot.flight?.abort) cancel(runtime, slot.flight);
  slot.flight = undefined;
}

function land(runtime: Runtime, cache: Cache, flight: Flight, outcome: Outcome): void {
  if (!close(runtime, flight)) return;
  const settled = flight.isVoid ? outcome : store(runtime, cache, flight.slot, outcome, flight);
  if ('error' in settled) flight.reject(settled.error);
  else flight.resolve(settled.data);
  scheduleEviction(runtime, flight.slot);
}

/** The entry for a failure. What failed on the server gets one more try in the browser. */
export function failedEntry({ server }: Runtime, error: unknown): Entry {
  const entry: Entry = { error: toRecord(error) };
  if (server && !isAnswer(error)) entry.stale = true;
  return entry;
}

/** Writes an outcome to the cache, and gives what the call's promise settles with. */
export function store(
  runtime: Runtime,
  cache: Cache,
  slot: Slot,
  raw: Outcome,
  flight?: Flight,
): Outcome {
  const { source, args, key } = slot;
  const { server } = runtime;
  const failure = (error: unknown): [{ error: unknown }, Entry] => {
    const shown = server?.redact(error, source.name) ?? error;
    return [{ error: shown }, failedEntry(runtime, shown)];
  };
  const isSuperseded = flight !== undefined && flight.startedAt < slot.floor;

  try {
    const [outcome, entry]: [Outcome, Entry] =
      'error' in raw ? failure(raw.error) : [raw, { data: raw.data }];
    if (flight) flight.outcome = outcome;
    const tags = source.tags?.(args, entry.data);
    if (tags?.length) entry.tags = tags;
    if (!isSuperseded) {
      // Its tags depend on the result, so only now does it show that the result is out of date.
      if (flight?.invalidated?.some((tag) => tags?.includes(tag))) {
        return { data: (slot.flight ?? start(runtime, slot)).promise };
      }
      slot.floor = flight?.startedAt ?? slot.floor;
      slot.landedAt = performance.now();
      slot.isUnseen = slot.readers === 0;
      // It may or may not include the pending mutation, so ask again when that is over.
      if (slot.overlay && !entry.error) entry.stale = true;
    }
    if (source.write)
      return source.write(cache, { source, args, key, outcome, entry, isSuperseded, flight });
    if (isSuperseded) return outcome;
    const previous = cache.get(source, key);
    if (previous && 'data' in previous) {
      entry.data = entry.error ? previous.data : reuse(previous.data, entry.data);
      if (entry.error && previous.tags) entry.tags = previous.tags;
    }
    cache.set(source, key, entry);
    return entry.error ? outcome : { data: entry.data };
  } catch (error) {
    // One of the app's hooks threw. Readers are shown that, so they neither hang nor ask again.
    const [outcome, entry] = failure(error);
    if (slot.id && !isSuperseded) cache.set(source, key, { ...entry, held: true });
    return outcome;
  }
}
