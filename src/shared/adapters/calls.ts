// The few ways in which both adapters drive the engine.
import type { Cache } from '../engine/cache.js';
import { scheduleEviction } from '../engine/evict.js';
import { supersede } from '../engine/flight.js';
import { query, toResult } from '../engine/query.js';
import { slotOf, type Runtime } from '../engine/runtime.js';
import type { Read } from '../engine/scope.js';
import type { Target } from '../engine/source.js';

export function load(
  runtime: Runtime,
  { source, args, key }: Target,
  forceFetch?: boolean,
): Read & { promise: Promise<unknown> } {
  const read = query(runtime, slotOf(runtime, source, args, key), { forceFetch });
  // Someone else's forced refetch does not hold up a caller who is content with the cache.
  const flight = read.isLoading || read.entry?.stale ? read.flight : undefined;
  return { ...read, promise: toResult({ ...read, flight }).promise };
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
