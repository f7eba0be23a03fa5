// One rule for stored pages and shared results: what could not be refreshed is left alone for a while.
import { LRUCache } from 'lru-cache';

/** After a failure the rests are short, so that storing resumes soon after the API does. */
const SHORT = { firstMs: 1000, growth: 2, longestMs: 4000 };
const LONG = { firstMs: 10_000, growth: 4, longestMs: 3_600_000 };
const REPORT_EVERY_MS = 60_000;
const REMEMBERED_KEYS = 10_000;

interface Rest<Reason> {
  reason: Reason;
  restMs: number;
  until: number;
  reportedAt: number;
}

export class Rests<Reason = 'failed'> {
  private readonly keys = new LRUCache<string, Rest<Reason>>({ max: REMEMBERED_KEYS });

  /** Why it is resting, if it is. */
  reasonFor(key: string): Reason | undefined {
    const rest = this.keys.get(key);
    return rest && performance.now() < rest.until ? rest.reason : undefined;
  }

  /** Whether `onError` has heard of its trouble lately, and need not again. */
  isReported(key: string): boolean {
    return performance.now() < (this.keys.get(key)?.reportedAt ?? -Infinity) + REPORT_EVERY_MS;
  }

  /** Each in a row makes the rest longer. `isLasting`: the app itself stands in the way, and no failure. */
  note(
    key: string,
    reason: Reason,
    { isLasting = false, retryAfterMs = 0, isReported = false },
  ): void {
    const { firstMs, growth, longestMs } = isLasting ? LONG : SHORT;
    const last = this.keys.get(key);
    const restMs = Math.min(Math.max(firstMs, growth * (last?.restMs ?? 0)), longestMs);
    const now = performance.now();
    this.keys.set(key, {
      reason,
      restMs,
      until: now + Math.max(restMs, Math.min(retryAfterMs, LONG.longestMs)),
      reportedAt: isReported ? now : (last?.reportedAt ?? -Infinity),
    });
  }

  forget(key: string): void {
    this.keys.delete(key);
  }
}
