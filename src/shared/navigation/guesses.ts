// The results in prefetched pages are guesses, since the server lacks the browser's state. Each waits
// outside the store until something asks for it.
import { peek } from '../engine/advance.js';
import { Cache, findBranch } from '../engine/cache.js';
import { commitSoon } from '../engine/commit.js';
import { store } from '../engine/flight.js';
import { RESERVED_MS } from '../engine/handover.js';
import type { Guesses, Run, Runtime, Slot } from '../engine/model.js';
import { reuse } from '../engine/reuse.js';
import { currentScope } from '../engine/scope.js';
import { readEntry, shareTag, type Outcome, type QueryOptions } from '../engine/source.js';
import { slice as proceduresSlice } from '../procedures/registry.js';
import { Pages, type Page } from './pages.js';

/** Whether the server would have loaded it. */
const isFlagged = (run: Run | undefined, options: QueryOptions & { ssr?: unknown }): unknown =>
  options.ssr ?? (!currentScope().isDeferred && (run?.code as { ssr?: unknown } | undefined)?.ssr);

export class PageGuesses implements Guesses {
  readonly pages: Pages;

  constructor(private readonly runtime: Runtime) {
    this.pages = new Pages(runtime);
  }

  outdate(tags?: readonly string[]): void {
    if (!tags) this.pages.dropAll();
    else for (const { outdated } of this.pages.current()) outdated.push(...tags);
  }

  admit(slot: Slot, run: Run | undefined, options: QueryOptions): void {
    const { runtime, pages } = this;
    const current = pages.current();
    // A procedure from `setProcedures` keeps a cache of its own, which may not hold results as they came.
    const isServed = slot.source.isManaged || slot.source.slice !== proceduresSlice;
    if (current.length === 0 || !isServed || run?.isHydrating || slot.flight) return;
    const isMissing = !peek(runtime, slot);
    const isStored = isMissing && current.some((page) => this.storeFrom(page, slot));
    const awaited = isMissing && !isStored && isFlagged(run, options) ? pages.awaited() : undefined;
    if (awaited && !awaited.used.has(slot.id)) {
      const outcome = awaited.over.then(() => this.resultIn(awaited, slot));
      (runtime.lateResults ??= new Map()).set(slot.id, outcome);
    }
    // What the store has from now on is at least as new.
    for (const { used } of current) used.add(slot.id);
  }

  private storeFrom(page: Page, slot: Slot): boolean {
    const { runtime } = this;
    const outcome = !page.used.has(slot.id) && this.resultIn(page, slot);
    if (!outcome) return false;
    store(runtime, (runtime.draft ??= new Cache(runtime.getState)), slot, outcome);
    // It is as old as its page.
    slot.result!.at = page.arrivedAt!;
    slot.reservedUntil = page.arrivedAt! + RESERVED_MS;
    commitSoon(runtime);
    return true;
  }

  /** A failure is left for the browser to meet itself, unredacted. */
  private resultIn(page: Page, slot: Slot): Outcome | undefined {
    const isCurrent =
      this.pages.current().includes(page) && findBranch(page.state, slot.source.slice);
    const entry = isCurrent && readEntry(new Cache(() => page.state), slot);
    if (!entry || entry.error || entry.stale || shareTag(page.outdated, entry.tags))
      return undefined;
    const isCollection = slot.source.read && Array.isArray(entry.data);
    return isCollection && this.disagreesWith(page, slot) ? undefined : { data: entry.data };
  }

  /** A collection also writes its items, and the store's may be the newer. */
  private disagreesWith(page: Page, { source: { slice } }: Slot): boolean {
    const own = this.runtime.draft ?? new Cache(this.runtime.getState);
    return Object.entries(findBranch(page.state, slice)!).some(([name, table]) =>
      Object.entries(table).some(([key, { data }]) => {
        const stored = own.get({ slice, name }, key)?.data;
        return stored !== undefined && reuse(stored, data) !== stored;
      }),
    );
  }
}
