// The pages that have been asked for ahead of need: how many are out, and how long each one counts.
import type { Runtime } from '../engine/model.js';
import { noop } from '../values.js';
import { fetchPage } from './fetchPage.js';

const TIMEOUT_MS = 3000;
const KEEP_MS = 30_000;
/** For a router that keeps out of the address bar: the time from a click to its page's first render. */
const CLICK_MS = 100;
const MOST_KEPT = 20;
/** So many may be out at a time, and may start within `SPACING_MS`. */
const MOST_OUT = 3;
const SPACING_MS = 300;

export interface Page {
  readonly url: string;
  /** The runtime's clock when it was asked for. */
  readonly tick: number;
  readonly askedAt: number;
  /** Resolves when it has arrived, or never will. */
  readonly over: Promise<void>;
  isOver: boolean;
  /** Missing until it has arrived, and for good if it did not or is void. */
  state?: unknown;
  arrivedAt?: number;
  /** Tags invalidated since it was asked for. */
  readonly outdated: string[];
  /** The ids of the results that have been taken, or that the store has had for itself. */
  readonly used: Set<string>;
}

interface Request extends Page {
  readonly controller: AbortController;
}

const withoutHash = ({ origin, pathname, search }: URL | Location): string =>
  origin + pathname + search;

export class Pages {
  /** Oldest first. */
  private requests: Request[] = [];
  /** The one that waits for its turn. A newer one takes its place. */
  private next: { request: Request; start(): void } | undefined;
  private recentStarts = 0;

  constructor(private readonly runtime: Pick<Runtime, 'clock' | 'clearedAt' | 'hydration'>) {}

  /** Those that still count, newest first. */
  current(): Page[] {
    for (const request of this.requests)
      if (request.tick < this.runtime.clearedAt) this.drop(request);
    return [...this.requests].reverse();
  }

  /** The one that a load should wait for: that of the address bar, or else one asked for by this click. */
  awaited(): Page | undefined {
    const pages = this.current();
    const page =
      pages.find(({ url }) => url === withoutHash(location)) ??
      pages.find(({ askedAt }) => performance.now() < askedAt + CLICK_MS);
    return page?.isOver ? undefined : page;
  }

  ask(target: URL): Promise<void> {
    const url = withoutHash(target);
    const known = this.current().find((page) => page.url === url && page.outdated.length === 0);
    if (known) return known.over;

    let finish!: () => void;
    const over = new Promise<void>((resolve) => (finish = resolve));
    const controller = new AbortController();
    const tick = (this.runtime.clock += 1);
    const request: Request = {
      url,
      tick,
      askedAt: performance.now(),
      over,
      isOver: false,
      outdated: [],
      used: new Set(),
      controller,
    };
    const end = (): void => {
      request.isOver = true;
      finish();
    };
    controller.signal.addEventListener('abort', end);
    if (this.next) this.drop(this.next.request);
    if (this.requests.length >= MOST_KEPT) this.drop(this.requests[0]!);
    this.requests.push(request);
    this.next = { request, start: () => void this.fetch(request).then(end) };
    this.startNext();
    return over;
  }

  dropAll(): void {
    for (const request of this.requests) this.drop(request);
  }

  private drop(request: Request): void {
    this.requests = this.requests.filter((one) => one !== request);
    if (this.next?.request === request) this.next = undefined;
    request.state = undefined;
    request.controller.abort();
  }

  private startNext(): void {
    const { next } = this;
    if (!next || this.recentStarts === MOST_OUT) return;
    this.next = undefined;
    this.recentStarts += 1;
    setTimeout(() => {
      this.recentStarts -= 1;
      this.startNext();
    }, SPACING_MS);
    // The visitor has moved on from the oldest, unless they are on their way to it.
    const out = this.requests.filter(({ isOver }) => !isOver);
    if (out.length > MOST_OUT) this.drop(out.find(({ url }) => url !== withoutHash(location))!);
    next.start();
  }

  /** One that fails is kept too, so that a click does not wait for it all over again. */
  private async fetch(request: Request): Promise<void> {
    const { controller } = request;
    const timer = setTimeout(() => controller.abort(), TIMEOUT_MS);
    setTimeout(() => this.drop(request), KEEP_MS);
    const state = await fetchPage(request.url, controller.signal)
      .then(this.runtime.hydration!.revive)
      .catch(noop);
    clearTimeout(timer);
    if (!controller.signal.aborted) Object.assign(request, { state, arrivedAt: performance.now() });
  }
}
