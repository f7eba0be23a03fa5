// Changing an entry directly. No call that is now in flight may undo such a change.
import type { Cache } from './cache.js';
import { supersede } from './cancel.js';
import { scheduleEviction } from './evict.js';
import { storeOutcome } from './flight.js';
import type { Runtime, Slot } from './model.js';
import { slotOf } from './slots.js';
import { hasAnyTag, type Target } from './source.js';

/**
 * Sets an entry's data. `isDerived` says that the new data was made from the old, so a stale entry
 * stays stale.
 */
export function overwrite(
  runtime: Runtime,
  cache: Cache,
  slot: Slot,
  data: unknown,
  isDerived: boolean,
): void {
  const { source, key, flight } = slot;
  const before = cache.get(source, key);
  flight?.resolve(data);
  supersede(runtime, slot);
  if (!isDerived) slot.setAt = runtime.clock;
  storeOutcome(runtime, cache, slot, { data });
  const after = cache.get(source, key)!;
  // The refetch that an invalidation promised its readers must still happen.
  const isInvalidated =
    before?.stale || flight?.isRepeat || hasAnyTag(flight?.invalidated, after.tags);
  if (isInvalidated && (isDerived || slot.readers > 0))
    cache.set(source, key, { ...after, stale: true });
  scheduleEviction(runtime, slot);
}

/** Keeps the calls now in flight for a target from writing. */
export function overtake(runtime: Runtime, { source, args, key }: Target): void {
  const slot = slotOf(runtime, source, args, key);
  supersede(runtime, slot);
  scheduleEviction(runtime, slot);
}

/** Drops an entry. No call now in flight can bring it back. */
export function forget(runtime: Runtime, cache: Cache, target: Target): void {
  overtake(runtime, target);
  cache.set(target.source, target.key, undefined);
}
