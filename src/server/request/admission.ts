// The queue of pages that wait for this process's one thread, under `shedAfterMs`. Without the queue, pages
// would wait unseen in the kernel and the event loop, and all be rendered in the end for visitors who have
// left.
import { singleton } from '../../shared/singleton.js';

/**
 * Node accepts one connection in each turn of the event loop, and reads it in the next. After this many turns
 * with no new request, none is waiting unseen.
 */
const QUIET_TURNS = 3;
/** Under a flood that never pauses, a page still starts after this many turns. */
const MOST_TURNS = 200;
/** How much each page's cost moves the estimate of the next page's. */
const WEIGHT = 1 / 16;
/**
 * The estimate may be far off for the pages at hand, so no page is held back until this much render time is
 * booked.
 */
const BOOKED_MS = 500;
/** After this long with no open page, the estimate is forgotten. */
const PAUSE_MS = 500;

/** Tells the queue what one of the page's passes cost. */
export type OnPass = (costMs: number) => void;

interface Waiter {
  until: number;
  isWanted(): boolean;
  resolve(isAdmitted: boolean): void;
}

class Admission {
  private waiters: Waiter[] = [];
  private quietTurns = 0;
  private turns = 0;
  private openPages = 0;
  private lastEndedAt = 0;
  private usualMs = 0;
  /**
   * When the open pages should have finished rendering. A page that waits for its API has most of that cost
   * to come.
   */
  private bookedUntil = 0;

  noteRequest(): void {
    this.quietTurns = 0;
  }

  /**
   * Waits for the page's turn, and calls `render`. Gives `false` instead if the turn has not come within
   * `limitMs`, or nobody wants the page any more.
   */
  async run(
    limitMs: number,
    render: (onPass: OnPass) => Promise<unknown>,
    isWanted = (): boolean => true,
  ): Promise<boolean> {
    const isAdmitted = await new Promise<boolean>((resolve) => {
      const count = this.waiters.push({ until: performance.now() + limitMs, isWanted, resolve });
      if (count === 1) setImmediate(() => this.step());
    });
    if (!isAdmitted) return false;
    let renderMs = 0;
    this.openPages += 1;
    try {
      await render((costMs) => (renderMs += costMs));
      return true;
    } finally {
      this.openPages -= 1;
      this.lastEndedAt = performance.now();
      this.usualMs += WEIGHT * (renderMs - this.usualMs);
    }
  }

  private step(): void {
    const now = performance.now();
    const staying: Waiter[] = [];
    for (const waiter of this.waiters) {
      if (now < waiter.until && waiter.isWanted()) staying.push(waiter);
      else waiter.resolve(false);
    }
    this.waiters = staying;
    if (this.waiters.length === 0) return;
    this.quietTurns += 1;
    this.turns += 1;
    const isBooked = this.openPages > 0 && this.bookedUntil > now + BOOKED_MS;
    if (!isBooked && (this.quietTurns >= QUIET_TURNS || this.turns >= MOST_TURNS)) this.admit(now);
    if (this.waiters.length === 0) return;
    if (isBooked && this.quietTurns >= QUIET_TURNS) setTimeout(() => this.step(), 1);
    else setImmediate(() => this.step());
  }

  private admit(now: number): void {
    this.quietTurns = this.turns = 0;
    if (this.openPages === 0) this.bookedUntil = now;
    if (this.openPages === 0 && now > this.lastEndedAt + PAUSE_MS) this.usualMs = 0;
    this.bookedUntil = Math.max(now, this.bookedUntil) + this.usualMs;
    this.waiters.shift()!.resolve(true);
  }
}

/** One queue for every `ssr()` of a process, since they share its thread. */
export const admission = singleton('admission', () => new Admission());
