import type { Thunk } from '../types.js';
import { expectThat } from '../values.js';
import { CLEAR, type Cache } from './cache.js';
import { commit, holdWakes, wake } from './commit.js';
import { start, supersede } from './flight.js';
import { createThunk, type Runtime } from './runtime.js';

export function toTags(place: string, tags: string | readonly string[]): readonly string[] {
  const list = [tags].flat();
  if (process.env.NODE_ENV !== 'production' && list.some((tag) => typeof tag !== 'string')) {
    expectThat(false, `${place}: tags`, 'strings', tags);
  }
  return list;
}

export function markStale(runtime: Runtime, cache: Cache, tags: readonly string[]): void {
  const matches = (own?: readonly string[]): boolean =>
    own?.some((tag) => tags.includes(tag)) ?? false;
  if (tags.length === 0) return;
  runtime.late?.clear();
  for (const table of cache.tables()) {
    for (const [key, entry] of cache.entries(table)) {
      if (matches(entry.tags)) cache.set(table, key, { ...entry, stale: true });
    }
  }
  for (const flight of [...runtime.flights]) {
    const { source, args, key, id } = flight.slot;
    if (!id) continue;
    (flight.invalidated ??= []).push(...tags);
    if (flight.abort && matches(cache.get(source, key)?.tags ?? source.tags?.(args, undefined))) {
      start(runtime, flight.slot);
    }
  }
}

/**
 * Marks every entry with one of these tags as out of date. Those on screen are refetched at once,
 * and keep their data meanwhile. A matching call in flight is made again.
 *
 * @example dispatch(invalidate(['favourites']))
 */
export function invalidate(tags: string | readonly string[]): Thunk<void> {
  const list = toTags('invalidate()', tags);
  return createThunk((runtime) => commit(runtime, (cache) => markStale(runtime, cache, list)));
}

/**
 * Forgets everything that was loaded, as at sign-out. No call now in flight can bring it back.
 * Components that stay mounted load their data again.
 *
 * @example dispatch(clearCache())
 */
export function clearCache(): Thunk<void> {
  return createThunk((runtime) => {
    runtime.late?.clear();
    runtime.draft = undefined;
    runtime.clearedAt = runtime.clock += 1;
    for (const flight of runtime.flights) flight.isVoid = true;
    for (const slot of runtime.slots.values()) {
      supersede(runtime, slot);
      slot.overlay = undefined;
    }
    holdWakes(runtime, () => runtime.dispatch({ type: CLEAR }));
    wake(runtime, 'foreign');
  });
}
