// How a procedure, or an adapter that is built on them, takes a result from the inbox.
import { peek } from '../engine/advance.js';
import { Cache, findBranch, type Entry } from '../engine/cache.js';
import { commitSoon } from '../engine/commit.js';
import { store } from '../engine/flight.js';
import { RESERVED_MS } from '../engine/handover.js';
import type { Entries, Run, Runtime, Slot } from '../engine/model.js';
import { reuse } from '../engine/reuse.js';
import { currentScope } from '../engine/scope.js';
import { readEntry, type QueryOptions } from '../engine/source.js';
import { slice as proceduresSlice } from '../procedures/registry.js';
import type { Claim, Found, PageInbox } from './inbox.js';

/** Whether the server would have loaded it. */
const isFlagged = (run: Run | undefined, options: QueryOptions & { ssr?: unknown }): boolean =>
  !!(
    options.ssr ??
    (!currentScope().isDeferred && (run?.code as { ssr?: unknown } | undefined)?.ssr)
  );

/** A collection also writes its items, and the store's may be the newer. */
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
    // A failure is left for the browser to meet itself, unredacted.
    if (!entry || entry.error || entry.stale) return undefined;
    const isCollection = slot.source.read && Array.isArray(entry.data);
    return isCollection && disagrees(runtime, state, slot) ? undefined : entry;
  },
});

function put(runtime: Runtime, slot: Slot, { result: { data }, at }: Found<Entry>): void {
  store(runtime, (runtime.draft ??= new Cache(runtime.getState)), slot, { data });
  // It is as old as its page.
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
