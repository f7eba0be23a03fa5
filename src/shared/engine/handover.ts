// Who gets a result that arrives with no reader mounted. Whoever asked for it should: a render that
// suspended must find its failure, or it would call for ever. A later visit should call again.
// React tells nobody which of the two a render is, so such a result is reserved for a short time.
import { Cache, type Entry } from './cache.js';
import { commitSoon } from './commit.js';
import type { Run, Runtime, Slot } from './model.js';
import { readEntry, type QueryOptions } from './source.js';

/** Time for React to resume a render, and commit it. */
export const RESERVED_MS = 1000;
/** Once a render has seen a failure, only time for React to repeat that render. It may wait 300 ms first. */
const SEEN_MS = 400;

/** Not infinite, which `staleMs: Infinity` must still outlast. */
const LONG_AGO = -1e15;

export const isReserved = (slot: Slot): boolean => performance.now() < slot.reservedUntil;

/** To be called as a result lands. A failure that no component waited for is reserved for none. */
export function reserve(slot: Slot, isForComponent: boolean): void {
  const isWanted = slot.readers === 0 && (isForComponent || !slot.result!.hasFailed);
  slot.reservedUntil = isWanted ? performance.now() + RESERVED_MS : 0;
}

/**
 * A render has suspended. The failures that it may have seen on the way stay until it resumes. One
 * that was thrown is reserved only from then: meanwhile a render means that its boundary was reset.
 */
export function reserveDuring(
  { reserved = new Map() }: Pick<Runtime, 'reserved'>,
  promise: Promise<unknown>,
): void {
  for (const [slot, isThrown] of reserved) {
    if (!isReserved(slot)) reserved.delete(slot);
    else {
      if (!isThrown) slot.reservedUntil = Infinity;
      void promise.then(() => reserve(slot, true));
    }
  }
}

/** A failure is remembered only while something shows it, so the next visit asks again. */
export function forgetFailure(cache: Cache, slot: Slot): void {
  const { source, key } = slot;
  if (source.release) return source.release(cache, slot);
  const { error, held, ...entry } = cache.get(source, key) ?? {};
  if (!error || !(source.isManaged ?? held)) return;
  cache.set(source, key, 'data' in entry ? { ...entry, stale: true } : undefined);
}

/** Takes note of an entry that this side did not store: the server's, or one that the app restored. */
export function adopt(
  { hydration }: Pick<Runtime, 'hydration'>,
  slot: Slot,
  entry: Entry,
  isHydrating: boolean,
): void {
  const { sentState, isPageOld } = hydration ?? {};
  if (isHydrating && !(isPageOld && !entry.error)) slot.reservedUntil = Infinity;
  if (slot.result) return;
  const isServers = isHydrating || (sentState && readEntry(new Cache(() => sentState), slot));
  // It counts its age from now, so no two clocks are compared.
  const at = isServers && isPageOld ? LONG_AGO : performance.now();
  slot.result = { at, hasFailed: !!(isServers && entry.error), calledAt: 0 };
  if (isServers && (entry.error || entry.held)) slot.reservedUntil = Infinity;
}

/** To be called on reading a failure, or a held result. Forgets it, unless it is this reader's. */
export function claim(
  runtime: Runtime,
  slot: Slot,
  entry: Entry,
  run: Run | undefined,
  { throwOnError }: QueryOptions & { throwOnError?: unknown },
): void {
  const { at, hasFailed } = slot.result!;
  const now = performance.now();
  const isRestored = entry.error && !hasFailed;
  const isInUse = slot.readers > 0 || slot.flight;
  // Code that asks again and again gets a new call only once in a while.
  const isOwn = run ? isReserved(slot) : now < at + RESERVED_MS || isReserved(slot);
  if (isRestored || !(isInUse || isOwn)) {
    const draft = runtime.draft ?? new Cache(runtime.getState);
    forgetFailure(draft, slot);
    if (!draft.changes) return;
    runtime.draft = draft;
    commitSoon(runtime);
  } else if (slot.readers === 0) {
    slot.reservedUntil = Math.min(slot.reservedUntil, now + SEEN_MS);
    (runtime.reserved ??= new Map()).set(slot, !!throwOnError);
  }
}
