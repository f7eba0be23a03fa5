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
  /** When the last try ended. */
  since: number;
  retryAfterMs: number;
  reportedAt: number;
}

export class Rests<Reason = 'failed'> {
  private readonly keys = new LRUCache<string, Rest<Reason>>({ max: REMEMBERED_KEYS });

  /** Whether a stale copy should be left as it is for now. */
  isResting(key: string): boolean {
    const rest = this.keys.get(key);
    return !!rest && performance.now() < rest.since + Math.max(rest.restMs, rest.retryAfterMs);
  }

  /** Why the last try failed, if that was only lately. With no copy to serve, `Retry-After` would spare the API nothing. */
  reasonFor(key: string): Reason | undefined {
    const rest = this.keys.get(key);
    return rest && performance.now() < rest.since + rest.restMs ? rest.reason : undefined;
  }

  /** Whether `onError` has heard of its trouble lately, and need not again. */
  wasReported(key: string): boolean {
    return performance.now() < (this.keys.get(key)?.reportedAt ?? -Infinity) + REPORT_EVERY_MS;
  }

  /** Each in a row makes the rest longer. `isLasting`: the app itself stands in the way, and no failure. */
  note(
    key: string,
    reason: Reason,
    { isLasting = false, retryAfterMs = 0, isReporting = false },
  ): void {
    const { firstMs, growth, longestMs } = isLasting ? LONG : SHORT;
    const last = this.keys.get(key);
    const restMs = Math.min(Math.max(firstMs, growth * (last?.restMs ?? 0)), longestMs);
    const now = performance.now();
    this.keys.set(key, {
      reason,
      restMs,
      since: now,
      retryAfterMs: Math.min(retryAfterMs, LONG.longestMs),
      reportedAt: isReporting ? now : (last?.reportedAt ?? -Infinity),
    });
  }

  forget(key: string): void {
    this.keys.delete(key);
  }
}
