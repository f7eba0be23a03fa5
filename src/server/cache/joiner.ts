// Requests that miss the same key share one piece of work. A request never joins work that an invalidation
// may have overtaken before that request asked.
import { noop } from '../../shared/values.js';
import type { Lookup } from './sharedCache.js';

export interface Work<Value> {
  value: Promise<Value>;
  /** Settles when the value has been stored, or will not be. */
  over: Promise<unknown>;
}

interface Running<Value> extends Work<Value> {
  /** Counts up with each piece of work, and so tells whether the work began after a request first asked. */
  number: number;
  generation: number | undefined;
}

/**
 * Either the value, or when to ask the cache again. A caller that then still misses passes `since` back to
 * `join`.
 */
export type Turn<Value> =
  { value: Promise<Value>; isJoined: boolean } | { over: Promise<unknown>; since: number };

export class Joiner<Value> {
  private readonly running = new Map<string, Running<Value>>();
  private count = 0;

  has(key: string): boolean {
    return this.running.has(key);
  }

  join(
    key: string,
    lookup: Lookup<unknown> | undefined,
    begin: () => Work<Value>,
    since = this.count,
  ): Turn<Value> {
    const running = this.running.get(key);
    const startedAt = running?.generation ?? -1;
    if (running && (running.number > since || (lookup && startedAt >= lookup.generation))) {
      return { value: running.value, isJoined: true };
    }
    // Something was invalidated since the work began. The value's tags are not known yet, so wait and look
    // again.
    if (running && lookup && lookup.invalidatedAt <= startedAt)
      return { over: running.over, since };

    const { value, over } = begin();
    const own: Running<Value> = {
      value,
      over: over
        .then(noop, noop)
        .then(() => this.running.get(key) === own && this.running.delete(key)),
      number: (this.count += 1),
      generation: lookup?.generation,
    };
    this.running.set(key, own);
    return { value, isJoined: false };
  }
}
