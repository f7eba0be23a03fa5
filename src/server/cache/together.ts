// A cache's replies arrive one by one. The misses of one pass must still call upstream at the same
// moment, or `batched` would split them.
let group: { lookups: Promise<unknown>[]; all: Promise<unknown> } | undefined;

/** Settles as `lookup` does, but only once all the lookups of the same synchronous run have settled. */
export function together<Value>(lookup: Promise<Value>): Promise<Value> {
  if (!group) {
    const lookups: Promise<unknown>[] = [];
    const all = Promise.resolve().then(() => {
      group = undefined;
      return Promise.allSettled(lookups);
    });
    group = { lookups, all };
  }
  group.lookups.push(lookup);
  return group.all.then(() => lookup);
}
