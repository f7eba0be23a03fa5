// Decides who gets a result that arrives with no reader mounted. The render that asked for it should:
// a suspended render must find its error, or it would call for ever. A later visit should call again.
// React does not say which of the two a render is, so such a result is reserved for a short time.
import { Cache, type Entry } from './cache.js';
import { commitSoon } from './commit.js';
import type { Run, Runtime, Slot } from './model.js';
import { readEntry, type QueryOptions } from './source.js';

/** Time for React to resume a render, and commit it. */
export const RESERVED_MS = 1000;
/**
 * Once a render has seen an error, the reservation shrinks to the time that React needs to repeat the
 * render. React may wait 300 ms first.
 */
const SEEN_MS = 400;

/** A time before any other. It is finite, so that `staleMs: Infinity` still counts the entry as fresh. */
const LONG_AGO = -1e15;

export const isReserved = (slot: Slot): boolean => performance.now() < slot.reservedUntil;

/**
 * Reserves a result that lands with no reader. An error is reserved only if a component waited for the call.
 */
export function reserve(slot: Slot, isForComponent: boolean): void {
  const isWanted = slot.readers === 0 && (isForComponent || !slot.result!.hasFailed);
  slot.reservedUntil = isWanted ? performance.now() + RESERVED_MS : 0;
}

/**
 * Keeps the errors that a suspended render may have seen reserved until `promise` lets it resume. An
 * error that was thrown at a boundary is reserved again only then: an earlier render means that the
 * boundary was reset.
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

/**
 * Drops an entry's error. An error is kept only while something shows it, so that the next visit calls again.
 */
export function forgetFailure(cache: Cache, slot: Slot): void {
  const { source, key } = slot;
  if (source.release) return source.release(cache, slot);
  const { error, held, ...entry } = cache.get(source, key) ?? {};
  if (!error || !(source.isManaged ?? held)) return;
  cache.set(source, key, 'data' in entry ? { ...entry, stale: true } : undefined);
}

/**
 * Starts the bookkeeping for an entry that the browser's engine did not store: the server's, or one
 * that the app restored.
 */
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
  // The entry's age counts from now, so the server's clock is never compared with the browser's.
  const at = isServers && isPageOld ? LONG_AGO : performance.now();
  slot.result = { at, hasFailed: !!(isServers && entry.error), calledAt: 0 };
  if (isServers && (entry.error || entry.held)) slot.reservedUntil = Infinity;
}

/** Runs when a reader meets an error or a held result. Forgets that entry, unless it is in use or reserved. */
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
  // Code outside a component shares a recent error, so that asking in a loop does not call each time.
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
