// The results in prefetched pages wait here, outside the store, until something asks for one. This
// file alone decides whether a result may replace a call, whichever library would have made the call.
import type { Runtime } from '../engine/model.js';
import { hasAnyTag, type Sharing } from '../engine/source.js';
import { Pages, type Page } from './pages.js';

/** A margin added to `Age`, which is in whole seconds and leaves out the time that the page took to render. */
const AGE_MARGIN_MS = 3000;

/** Describes the result that a reader lacks. */
export interface Claim<Result> extends Sharing {
  id: string;
  /** Finds the result in a page's state. */
  read(state: unknown): Result | undefined;
  tagsOf?(result: Result): readonly string[] | undefined;
}

export interface Found<Result> {
  result: Result;
  /** When the result was loaded, on the clock of `performance.now()`. */
  at: number;
}

function findIn<Result>(page: Page, claim: Claim<Result>): Found<Result> | undefined {
  const { arrival } = page;
  if (!arrival || (arrival.isForNobody && !claim.public)) return undefined;
  const { ttlMs = 0, staleMs = 0 } = claim.share ?? {};
  const cachedMs =
    (arrival.ageMs === undefined ? 0 : arrival.ageMs + AGE_MARGIN_MS) + ttlMs + staleMs;
  if (page.askedAt - cachedMs < page.changedAt) return undefined;
  const result = claim.read(arrival.state);
  if (!result || hasAnyTag(page.outdated, claim.tagsOf?.(result))) return undefined;
  return { result, at: arrival.at - (arrival.ageMs ?? 0) };
}

export class PageInbox {
  readonly pages: Pages;

  constructor(readonly runtime: Runtime) {
    this.pages = new Pages(runtime);
  }

  /** The newest usable result that has arrived. It can be found again until `close` is called with its id. */
  find<Result>(claim: Claim<Result>): Found<Result> | undefined {
    for (const page of this.pages.current) {
      const found = !page.used.has(claim.id) && findIn(page, claim);
      if (found) return found;
    }
    return undefined;
  }

  /** The page that may yet bring a result, if the visitor is on their way to it. */
  awaited(id: string): Page | undefined {
    const page = this.pages.awaited();
    return page?.used.has(id) ? undefined : page;
  }

  /** Waits for a page that `awaited` gave, and gives its result if that is usable. */
  async findLater<Result>(page: Page, claim: Claim<Result>): Promise<Result | undefined> {
    await page.over;
    return findIn(page, claim)?.result;
  }

  /**
   * Stops the current pages from giving this result. The store has it or is getting it, in a version
   * at least as new.
   */
  close(id: string): void {
    for (const { used } of this.pages.current) used.add(id);
  }

  outdate(tags?: readonly string[]): void {
    if (!tags) this.pages.dropAll();
    else for (const { outdated } of this.pages.current) outdated.push(...tags);
  }
}
