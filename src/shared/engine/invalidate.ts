import { expectThat } from '../values.js';
import { advance, soon } from './advance.js';
import type { Cache } from './cache.js';
import type { Runtime } from './model.js';
import { hasAnyTag } from './source.js';

export function toTags(place: string, tags: string | readonly string[]): readonly string[] {
  const list = [tags].flat();
  if (process.env.NODE_ENV !== 'production' && list.some((tag) => typeof tag !== 'string')) {
    expectThat(false, `${place}: tags`, 'strings', tags);
  }
  return list;
}

export function markStale(runtime: Runtime, cache: Cache, tags: readonly string[]): void {
  if (tags.length === 0) return;
  runtime.lateResults?.clear();
  for (const table of cache.tables()) {
    for (const [key, entry] of cache.entries(table)) {
      if (hasAnyTag(tags, entry.tags)) cache.set(table, key, { ...entry, stale: true });
    }
  }
  for (const flight of runtime.flights) {
    const { slot } = flight;
    if (!slot.id) continue;
    (flight.invalidated ??= []).push(...tags);
    if (flight.abort)
      soon(runtime, () => slot.flight === flight && advance(runtime, slot, 'change'));
  }
}
