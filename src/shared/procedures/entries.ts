import { noteChange } from '../engine/change.js';
import { keyOf } from '../engine/key.js';
import { idOf } from '../engine/source.js';
import { forget, overwrite } from '../engine/write.js';
import { writing } from '../store/writing.js';
import type { Thunk } from '../types.js';
import { sourceOf, type Procedure } from './defineProcedure.js';

/**
 * A thunk that drops one entry. No call now in flight can bring the entry back, and a component that
 * shows the entry calls again.
 *
 * @example dispatch(removeEntry(getPost, { id }))
 */
export function removeEntry<Args, Data>(
  procedure: Procedure<Args, Data>,
  args: NoInfer<Args>,
): Thunk<void> {
  const target = { source: sourceOf(procedure), args, key: keyOf(args) };
  return writing((runtime, cache) => forget(runtime, cache, target));
}

/**
 * A thunk that does as `procedure.set` for every entry that has data. Where `update` gives
 * `undefined`, nothing is written.
 *
 * @example dispatch(updateEntries(listPosts, (posts) => posts.filter((post) => post.id !== id)))
 */
export function updateEntries<Args, Data>(
  procedure: Procedure<Args, Data>,
  update: (data: NoInfer<Data>) => NoInfer<Data> | undefined,
): Thunk<void> {
  const source = sourceOf(procedure);
  return writing((runtime, cache) => {
    noteChange(runtime);
    for (const [key, entry] of cache.entries(source)) {
      const data = 'data' in entry ? update(entry.data as Data) : undefined;
      if (data === undefined) continue;
      const slot = runtime.slots.get(idOf(source, key));
      // An entry of the server's that nothing has read has no slot, so its arguments are unknown.
      if (slot) overwrite(runtime, cache, slot, data, true);
      else cache.set(source, key, { ...entry, data });
    }
  });
}
