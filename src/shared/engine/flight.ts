// The life of one call: start, then land in the cache, unless something newer got there first.
import { isExpectedError } from '../errors/http.js';
import { toRecord } from '../errors/record.js';
import { handled } from '../values.js';
import type { Cache, Entry } from './cache.js';
import { cancel, close, predatesSignOut } from './cancel.js';
import { noteChange } from './change.js';
import { commitSoon } from './commit.js';
import { scheduleEviction } from './evict.js';
import { reserve } from './handover.js';
import type { Flight, Runtime, Slot } from './model.js';
import { perform } from './perform.js';
import { reuse } from './reuse.js';
import { hasAnyTag, type Outcome } from './source.js';

export function start(runtime: Runtime, slot: Slot): Flight {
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
  perform(runtime, flight).then(
    (data) => arrive({ data }),
    (error: unknown) => arrive({ error }),
  );

  const previous = slot.flight;
  if (previous?.abort) {
    flight.isPinned = previous.isPinned;
    flight.isWatched = previous.isWatched;
    previous.resolve(flight.promise);
    cancel(runtime, previous);
  }
  slot.flight = flight;
  slot.openCalls += 1;
  runtime.flights.add(flight);
  // Wake the entry's mounted readers, which may want to show that it is being fetched.
  if (slot.readers > 0) commitSoon(runtime);
  return flight;
}

function land(runtime: Runtime, cache: Cache, flight: Flight, outcome: Outcome): void {
  if (!close(runtime, flight)) return;
  const { slot } = flight;
  const mayWrite = !predatesSignOut(runtime, flight);
  const settled = mayWrite ? storeOutcome(runtime, cache, slot, outcome, flight) : outcome;
  if ('error' in settled) flight.reject(settled.error);
  else flight.resolve(settled.data);
  if (!slot.id) noteChange(runtime);
  if (mayWrite) runtime.onLanded?.(flight);
  scheduleEviction(runtime, slot);
}

/** The entry for a failure. What failed on the server gets one more try in the browser. */
export function failedEntry({ server }: Pick<Runtime, 'server'>, error: unknown): Entry {
  const entry: Entry = { error: toRecord(error) };
  if (server && !isExpectedError(error)) entry.stale = true;
  return entry;
}

function noteResult(slot: Slot, entry: Entry, flight: Flight | undefined): void {
  const calledAt = flight && !entry.error ? flight.startedAt : (slot.result?.calledAt ?? 0);
  slot.result = { at: performance.now(), hasFailed: !!entry.error, calledAt };
  reserve(slot, !!flight?.isWatched);
}

/**
 * Writes an entry under its own key. An error keeps the old data, and unchanged parts of new data
 * keep their identity.
 */
function put(cache: Cache, { source, key }: Slot, entry: Entry): void {
  const previous = cache.get(source, key);
  if (previous && 'data' in previous) {
    entry.data = entry.error ? previous.data : reuse(previous.data, entry.data);
    if (entry.error && previous.tags) entry.tags = previous.tags;
  }
  cache.set(source, key, entry);
}

/** Writes an outcome to the cache, and gives what the call's promise settles with. */
export function storeOutcome(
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
  const isSuperseded = !!flight && flight.startedAt < slot.writesFrom;

  try {
    const [outcome, entry]: [Outcome, Entry] =
      'error' in raw ? failure(raw.error) : [raw, { data: raw.data }];
    if (flight && server?.shouldRepeat(flight)) entry.stale = true;
    const tags = source.tags?.(args, entry.data);
    if (tags?.length) entry.tags = tags;
    // Tags may depend on the result, so an invalidation during the call may only now turn out to match.
    if (
      !isSuperseded &&
      flight?.invalidated &&
      hasAnyTag(flight.invalidated, tags, cache.get(source, key)?.tags)
    ) {
      if (flight.isRepeat && flight.abort) entry.stale = true;
      else return { data: (slot.flight ?? repeat(runtime, flight)).promise };
    }
    if (flight) flight.outcome = outcome;
    if (!isSuperseded) {
      slot.writesFrom = flight?.startedAt ?? slot.writesFrom;
      const patched = slot.overlay && !entry.error && (cache.get(source, key) ?? {});
      // The result may or may not include the pending mutation, so call again when the mutation is
      // over. Until then the patch stays on the data that it was made for.
      if (patched) entry.stale = true;
      if (patched && flight && 'data' in patched) {
        cache.set(source, key, { ...patched, stale: true });
        return outcome;
      }
      if (patched && flight) slot.overlay!.noteFirstData(entry.data);
      if (!server) noteResult(slot, entry, flight);
    }
    if (source.write) {
      const isWatched = !flight || !!flight.isWatched || slot.readers > 0;
      const landing = { source, args, key, outcome, entry, isSuperseded, isWatched, flight };
      return source.write(cache, landing);
    }
    if (isSuperseded) return outcome;
    put(cache, slot, entry);
    return entry.error ? outcome : { data: entry.data };
  } catch (error) {
    // The app's `tags` or one of its cache hooks threw. Readers get that error, so they neither hang
    // nor call again.
    const [outcome, entry] = failure(error);
    if (flight) flight.outcome = outcome;
    if (slot.id && !isSuperseded) {
      noteResult(slot, entry, flight);
      cache.set(source, key, { ...entry, held: true });
    }
    return outcome;
  }
}

function repeat(runtime: Runtime, { slot, isPinned, isWatched }: Flight): Flight {
  return Object.assign(start(runtime, slot), { isRepeat: true, isPinned, isWatched });
}
