// How a procedure, or the REST or GraphQL adapter, takes a result from the inbox.
import { peek } from '../engine/advance.js';
import { Cache, findBranch, type Entry } from '../engine/cache.js';
import { commitSoon } from '../engine/commit.js';
import { storeOutcome } from '../engine/flight.js';
import { RESERVED_MS } from '../engine/handover.js';
import type { Entries, Run, Runtime, Slot } from '../engine/model.js';
import { reuse } from '../engine/reuse.js';
import { currentScope } from '../engine/scope.js';
import { readEntry, type QueryOptions } from '../engine/source.js';
import { slice as proceduresSlice } from '../procedures/registry.js';
import type { Claim, Found, PageInbox } from './inbox.js';

/** Whether the server would have made this read, so that a prefetched page should have its result. */
const isFlagged = (run: Run | undefined, options: QueryOptions & { ssr?: unknown }): boolean =>
  !!(
    options.ssr ??
    (!currentScope().isDeferred && (run?.code as { ssr?: unknown } | undefined)?.ssr)
  );

/**
 * Whether a page's data differs from the store's. A collection also writes its items, and the store's
 * may be newer.
 */
function disagrees(runtime: Entries, state: unknown, { source: { slice } }: Slot): boolean {
  const own = runtime.draft ?? new Cache(runtime.getState);
  return Object.entries(findBranch(state, slice)!).some(([name, table]) =>
    Object.entries(table).some(([key, { data }]) => {
      const stored = own.get({ slice, name }, key)?.data;
      return stored !== undefined && reuse(stored, data) !== stored;
    }),
  );
}

const claimFor = (runtime: Entries, slot: Slot): Claim<Entry> => ({
  id: slot.id,
  public: slot.source.public,
  share: slot.source.share,
  tagsOf: ({ tags }) => tags,
  read(state) {
    const entry = findBranch(state, slot.source.slice) && readEntry(new Cache(() => state), slot);
    // An error is not taken: the browser makes the call itself, and gets the error unredacted.
    if (!entry || entry.error || entry.stale) return undefined;
    const isCollection = slot.source.read && Array.isArray(entry.data);
    return isCollection && disagrees(runtime, state, slot) ? undefined : entry;
  },
});

function put(runtime: Runtime, slot: Slot, { result: { data }, at }: Found<Entry>): void {
  storeOutcome(runtime, (runtime.draft ??= new Cache(runtime.getState)), slot, { data });
  // The result is as old as its page.
  slot.result!.at = at;
  slot.reservedUntil = at + RESERVED_MS;
  commitSoon(runtime);
}

export function admitEntry(
  inbox: PageInbox,
  slot: Slot,
  run: Run | undefined,
  options: QueryOptions,
): void {
  const { runtime } = inbox;
  // A procedure from `setProcedures` keeps a cache of its own, which may not hold results as they came.
  const isServed = slot.source.isManaged || slot.source.slice !== proceduresSlice;
  if (!isServed || run?.isHydrating || slot.flight) return;
  if (!peek(runtime, slot)) {
    const claim = claimFor(runtime, slot);
    const found = inbox.find(claim);
    const awaited = !found && isFlagged(run, options) && inbox.awaited(slot.id);
    if (found) put(runtime, slot, found);
    else if (awaited) {
      const outcome = inbox.findLater(awaited, claim).then((got) => got && { data: got.data });
      (runtime.lateResults ??= new Map()).set(slot.id, outcome);
    }
  }
  inbox.close(slot.id);
}
