// One rule for stored pages and shared results: a key that could not be refreshed is not tried again for a
// while. That pause is called a rest.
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

  /**
   * Why the last try failed, if that was lately. `Retry-After` is ignored here: with no copy to serve,
   * obeying it would spare the API nothing.
   */
  reasonFor(key: string): Reason | undefined {
    const rest = this.keys.get(key);
    return rest && performance.now() < rest.since + rest.restMs ? rest.reason : undefined;
  }

  /** Whether `onError` has lately heard of this key's trouble, and so need not hear of it again. */
  wasReported(key: string): boolean {
    return performance.now() < (this.keys.get(key)?.reportedAt ?? -Infinity) + REPORT_EVERY_MS;
  }

  /**
   * Starts a rest, which grows with each unsuccessful try in a row. `isLasting` says that the cause is the
   * app's own doing, and not a failure, so the rests are long.
   */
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
