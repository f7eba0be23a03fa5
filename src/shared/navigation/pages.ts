// The prefetched pages: how many requests may be out, and how long each page's results can be used.
// The request for a dropped page still runs to its end, since its response may carry a new cookie.
import type { Runtime } from '../engine/model.js';
import { noop } from '../values.js';
import { fetchPage, type Fetched } from './fetchPage.js';

/** How long anything waits for a page. */
const TIMEOUT_MS = 3000;
/** How long a page's results can be used, and the longest that its request may stay open. */
const KEEP_MS = 30_000;
/** The time from a click to its page's first render, for a router that leaves the address bar alone. */
const CLICK_MS = 100;
const MAX_KEPT = 20;
/** At most this many requests are out at a time, and at most this many start within `SPACING_MS`. */
const MAX_OUT = 3;
const SPACING_MS = 300;

export interface Page {
  readonly url: string;
  readonly askedAt: number;
  /** When the visitor last changed any data before the page was asked for. */
  readonly changedAt: number;
  /** Resolves when the page has arrived, or is no longer waited for. */
  readonly over: Promise<void>;
  isOver: boolean;
  /** Missing until the page has arrived, and for good if it came too late. */
  arrival?: Fetched & { at: number };
  /** The tags that were invalidated since the page was asked for. */
  readonly outdated: string[];
  /** The ids of the results that have been taken, or that the store has loaded for itself. */
  readonly used: Set<string>;
  end(): void;
}

const pageUrlOf = ({ origin, pathname, search }: URL | Location): string =>
  origin + pathname + search;

export class Pages {
  /** The pages whose results can still be used, newest first. */
  current: readonly Page[] = [];
  /** The page whose request waits for its turn. A newer page takes its place. */
  private next: Page | undefined;
  private readonly out = new Set<AbortController>();
  private recentStarts = 0;

  constructor(private readonly runtime: Pick<Runtime, 'changedAt' | 'hydration' | 'onSignOut'>) {
    // A sign-out aborts the requests, since a response could renew the old visitor's cookie.
    runtime.onSignOut.add(() => this.out.forEach((controller) => controller.abort()));
  }

  /**
   * The page that a load should wait for: the page in the address bar, or else a page that this click
   * asked for.
   */
  awaited(): Page | undefined {
    const page =
      this.current.find(({ url }) => url === pageUrlOf(location)) ??
      this.current.find(({ askedAt }) => performance.now() < askedAt + CLICK_MS);
    return page?.isOver || page === this.next ? undefined : page;
  }

  ask(target: URL): Promise<void> {
    const url = pageUrlOf(target);
    const known = this.current.find((page) => page.url === url && page.outdated.length === 0);
    if (known) return known.over;

    let finish!: () => void;
    const page: Page = {
      url,
      askedAt: performance.now(),
      changedAt: this.runtime.changedAt,
      over: new Promise((resolve) => (finish = resolve)),
      isOver: false,
      outdated: [],
      used: new Set(),
      end() {
        page.isOver = true;
        finish();
      },
    };
    // A page that is slow or fails stays in the list, so that a click does not wait for it all over again.
    setTimeout(() => (page === this.next ? this.drop(page) : page.end()), TIMEOUT_MS);
    if (this.next) this.drop(this.next);
    if (this.current.length >= MAX_KEPT) this.drop(this.current.at(-1)!);
    this.current = [page, ...this.current];
    this.next = page;
    this.startNext();
    return page.over;
  }

  dropAll(): void {
    for (const page of this.current) this.drop(page);
  }

  private drop(page: Page): void {
    this.current = this.current.filter((one) => one !== page);
    if (this.next === page) this.next = undefined;
    page.arrival = undefined;
    page.end();
  }

  private startNext(): void {
    const { next } = this;
    if (!next || Math.max(this.recentStarts, this.out.size) >= MAX_OUT) return;
    this.next = undefined;
    this.recentStarts += 1;
    setTimeout(() => {
      this.recentStarts -= 1;
      this.startNext();
    }, SPACING_MS);
    void this.fetch(next);
  }

  private async fetch(page: Page): Promise<void> {
    const { revive } = this.runtime.hydration!;
    const controller = new AbortController();
    this.out.add(controller);
    setTimeout(() => {
      if (this.out.has(controller)) controller.abort();
      this.drop(page);
    }, KEEP_MS);
    await fetchPage(page.url, controller.signal)
      .then((fetched) => {
        if (fetched && !page.isOver)
          page.arrival = { ...fetched, state: revive(fetched.state), at: performance.now() };
      })
      .catch(noop);
    page.end();
    this.out.delete(controller);
    this.startNext();
  }
}
