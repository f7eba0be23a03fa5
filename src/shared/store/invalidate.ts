import { afterRefetches, peek } from '../engine/advance.js';
import { CLEAR } from '../engine/cache.js';
import { noteChange } from '../engine/change.js';
import { commit, holdWakes, wake } from '../engine/commit.js';
import { markStale, toTags } from '../engine/invalidate.js';
import type { Slot } from '../engine/model.js';
import { noticeSignOut, signOut } from '../engine/signOut.js';
import { hasAnyTag } from '../engine/source.js';
import type { Thunk } from '../types.js';
import { createThunk } from './runtime.js';

/**
 * Marks every entry with one of these tags as out of date. Those on screen are refetched, and keep
 * their data meanwhile. A matching call in flight is made again. The promise resolves when those
 * calls have settled, and never rejects.
 *
 * @example await dispatch(invalidate(['favourites']))
 */
export function invalidate(tags: string | readonly string[]): Thunk<Promise<void>> {
  const list = toTags('invalidate()', tags);
  return createThunk((runtime) => {
    const matches = (slot: Slot): boolean =>
      hasAnyTag(list, peek(runtime, slot)?.tags, slot.source.tags?.(slot.args, undefined));
    const since = runtime.clock;
    noteChange(runtime, list);
    // Refetching one page of a list refetches the others, whatever their tags, so wait for its whole source.
    const shown = [...runtime.slots.values()].filter((slot) => slot.readers > 0);
    const sources = new Set(
      shown
        .filter((slot) => hasAnyTag(list, peek(runtime, slot)?.tags))
        .map(({ source }) => source),
    );
    const isConcerned = (slot: Slot): boolean =>
      matches(slot) || (sources.has(slot.source) && slot.flight!.startedAt > since);
    commit(runtime, (cache) => markStale(runtime, cache, list));
    return afterRefetches(runtime, since, isConcerned).catch(console.error);
  });
}

/**
 * Signs out: forgets all that procedures and RTK Query have loaded. No call now in flight can bring
 * that data back. Components that stay mounted load their data again.
 *
 * @example dispatch(clearCache())
 */
export function clearCache(): Thunk<void> {
  return createThunk((runtime) => {
    noticeSignOut(runtime);
    const { signedOutAt } = runtime;
    holdWakes(runtime, () => runtime.dispatch({ type: CLEAR }));
    if (runtime.signedOutAt === signedOutAt) signOut(runtime);
    wake(runtime, 'foreign');
  });
}
