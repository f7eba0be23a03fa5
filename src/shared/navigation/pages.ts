// The pages that have been asked for ahead of need: how many are out, and how long each one counts.
// A page that no longer counts is still let arrive, since its response may carry a new cookie.
import type { Runtime } from '../engine/model.js';
import { noop } from '../values.js';
import { fetchPage, type Fetched } from './fetchPage.js';

/** How long anything waits for a page. */
const TIMEOUT_MS = 3000;
/** How long a page counts, and the longest that its request may stay open. */
const KEEP_MS = 30_000;
/** For a router that keeps out of the address bar: the time from a click to its page's first render. */
const CLICK_MS = 100;
const MOST_KEPT = 20;
/** So many may be out at a time, and may start within `SPACING_MS`. */
const MOST_OUT = 3;
const SPACING_MS = 300;

export interface Page {
  readonly url: string;
  readonly askedAt: number;
  /** The visitor's last change before then. */
  readonly changedAt: number;
  /** Resolves when it has arrived, or is no longer waited for. */
  readonly over: Promise<void>;
  isOver: boolean;
  /** Missing until it has arrived, and for good if it did not in time. */
  arrival?: Fetched & { at: number };
  /** Tags invalidated since it was asked for. */
  readonly outdated: string[];
  /** The ids of the results that have been taken, or that the store has had for itself. */
  readonly used: Set<string>;
  end(): void;
}

const withoutHash = ({ origin, pathname, search }: URL | Location): string =>
  origin + pathname + search;

export class Pages {
  /** Those that still count, newest first. */
  current: readonly Page[] = [];
  /** The one that waits for its turn. A newer one takes its place. */
  private next: Page | undefined;
  private readonly out = new Set<AbortController>();
  private recentStarts = 0;

  constructor(private readonly runtime: Pick<Runtime, 'changedAt' | 'hydration' | 'onSignOut'>) {
    // A response could renew the old visitor's cookie.
    runtime.onSignOut.add(() => this.out.forEach((controller) => controller.abort()));
  }

  /** The one that a load should wait for: that of the address bar, or else one asked for by this click. */
  awaited(): Page | undefined {
    const page =
      this.current.find(({ url }) => url === withoutHash(location)) ??
      this.current.find(({ askedAt }) => performance.now() < askedAt + CLICK_MS);
    return page?.isOver || page === this.next ? undefined : page;
  }

  ask(target: URL): Promise<void> {
    const url = withoutHash(target);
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
    // One that is slow or fails is kept, so that a click does not wait for it all over again.
    setTimeout(() => (page === this.next ? this.drop(page) : page.end()), TIMEOUT_MS);
    if (this.next) this.drop(this.next);
    if (this.current.length >= MOST_KEPT) this.drop(this.current.at(-1)!);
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
    if (!next || Math.max(this.recentStarts, this.out.size) >= MOST_OUT) return;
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
