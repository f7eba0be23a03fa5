// The results in prefetched pages wait here, outside the store, until something asks for one. This
// alone decides whether a result may stand in for a call, whichever library would have made that.
import type { Runtime } from '../engine/model.js';
import { shareTag, type Sharing } from '../engine/source.js';
import { Pages, type Page } from './pages.js';

/** `Age` is in whole seconds, and leaves out the time that the page took to render. */
const DOUBT_MS = 3000;

/** What a reader lacks. */
export interface Claim<Result> extends Sharing {
  id: string;
  /** Finds it in a page's state. */
  read(state: unknown): Result | undefined;
  tagsOf?(result: Result): readonly string[] | undefined;
}

export interface Found<Result> {
  result: Result;
  /** When it was loaded, on the clock of `performance.now()`. */
  at: number;
}

function findIn<Result>(page: Page, claim: Claim<Result>): Found<Result> | undefined {
  const { arrival } = page;
  if (!arrival || (arrival.isForNobody && !claim.public)) return undefined;
  const { ttlMs = 0, staleMs = 0 } = claim.share ?? {};
  const cachedMs = (arrival.ageMs === undefined ? 0 : arrival.ageMs + DOUBT_MS) + ttlMs + staleMs;
  if (page.askedAt - cachedMs < page.changedAt) return undefined;
  const result = claim.read(arrival.state);
  if (!result || shareTag(page.outdated, claim.tagsOf?.(result))) return undefined;
  return { result, at: arrival.at - (arrival.ageMs ?? 0) };
}

export class PageInbox {
  readonly pages: Pages;

  constructor(readonly runtime: Runtime) {
    this.pages = new Pages(runtime);
  }

  /** The newest result that is at hand. It stays until `close`. */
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

  /** What such a page brings. */
  async findLater<Result>(page: Page, claim: Claim<Result>): Promise<Result | undefined> {
    await page.over;
    return findIn(page, claim)?.result;
  }

  /** The store has this result or is getting it, and what it has from now on is at least as new. */
  close(id: string): void {
    for (const { used } of this.pages.current) used.add(id);
  }

  outdate(tags?: readonly string[]): void {
    if (!tags) this.pages.dropAll();
    else for (const { outdated } of this.pages.current) outdated.push(...tags);
  }
}
