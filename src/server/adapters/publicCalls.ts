// The public calls of one page, whichever library makes them. They may be guessed by a plan, or be answered
// from the shared cache. Either way a result waits here, outside the store, until the page asks for it.
import { idOf, type Outcome, type Target } from '../../shared/engine/source.js';
import { isExpectedError } from '../../shared/errors/http.js';
import { isThenable } from '../../shared/values.js';
import { readShared, type SharedResult, type Sharer } from '../cache/share.js';
import { CallGroup } from '../ledger/callGroup.js';
import type { Load } from '../ledger/load.js';
import type { Guess, PublicCall, Started } from '../plans/types.js';

/**
 * A call that was started ahead, or can be read from the shared cache. A plan's `key` and `id` have
 * been hashed before, so a lookup is quicker with them than with equal strings that are new.
 */
export type Ahead = Pick<PublicCall, 'key' | 'id'>;

/** A public call that did not start when the page asked for it. */
export interface HeadStart {
  kind?: 'planned' | 'cached';
  startedAt: number;
  call: Started;
  guess: Guess | undefined;
}

type Settled = (Outcome | SharedResult) & { caught?: readonly unknown[] };

interface Pending extends Started {
  outcome: Settled | undefined;
  /** The HTTP calls that it made before any load could own them. */
  calls: CallGroup | undefined;
  isAwaited: boolean;
  /** The guesses that follow from its result. */
  followers?: NonNullable<Guess['onData']>[];
  /** A failure that no page will show. It is reported only if the page asks for the call. */
  unshown?: { error: unknown };
  /** Set once the page is waiting for it. */
  onSettled?(outcome: Settled): void;
}

const toPending = ({ source, args, key, id }: PublicCall): Pending => ({
  source,
  args,
  key,
  id,
  outcome: undefined,
  endedAt: undefined,
  isClaimed: false,
  waiters: undefined,
  calls: undefined,
  isAwaited: false,
});

export class PublicCalls {
  /** Those that the page asked for, by id. */
  private readonly claimed = new Map<string, Pending>();
  /** How many have been started, but have neither settled nor been asked for. */
  private guessesOut = 0;
  private awaitedOut = 0;
  private readonly guessListeners = new Set<() => void>();
  /** By name, and then by key. */
  private readonly started = new Map<string, Map<string, Pending>>();

  constructor(
    private readonly sharer: Sharer,
    private readonly signal: AbortSignal,
    /** A plan will want to know what the page's calls gave. */
    private readonly hasPlan: boolean,
    private readonly headStarts?: Map<string, HeadStart>,
  ) {}

  /** Those that the page asked for, in that order. */
  get made(): Started[] {
    return [...this.claimed.values()];
  }

  get hasGuessesOut(): boolean {
    return this.guessesOut > 0;
  }

  get hasAwaitedGuessesOut(): boolean {
    return this.awaitedOut > 0;
  }

  /** When the first of the shared results that the page asked for turns stale. */
  get freshUntil(): number {
    let first = Infinity;
    for (const { outcome } of this.claimed.values())
      if (outcome && 'freshUntil' in outcome) first = Math.min(first, outcome.freshUntil);
    return first;
  }

  /** Calls `listener` when the last guess settles, and the last awaited one. Gives the function that removes it. */
  onGuessesIn(listener: () => void): () => void {
    this.guessListeners.add(listener);
    return () => void this.guessListeners.delete(listener);
  }

  guess(call: PublicCall, guess: Guess): Started {
    const pending =
      this.started.get(call.source.name)?.get(call.key) ??
      this.claimed.get(call.id) ??
      this.begin(call, guess);
    const { outcome } = pending;
    const { isAwaited, onData } = guess;
    if (outcome) {
      if ('data' in outcome) onData?.(outcome.data);
      return pending;
    }
    if (onData) (pending.followers ??= []).push(onData);
    if (isAwaited && !pending.isAwaited) {
      pending.isAwaited = true;
      this.awaitedOut += 1;
    }
    return pending;
  }

  /** The call, if its result may be at hand. */
  find(target: Target): Ahead | undefined {
    const { source, key } = target;
    if (!source.public) return undefined;
    return this.unclaimed(target) ?? (source.share && { key, id: idOf(source, key) });
  }

  /** The result, if it is at hand. One with any failure goes through `call`, so that the ledger hears of that. */
  take(call: PublicCall): Outcome | undefined {
    const pending = this.unclaimed(call) ?? (call.source.share && this.begin(call));
    const { outcome, calls } = pending ?? {};
    if (!outcome || outcome.caught?.length || calls?.failures.length) return undefined;
    this.claim(pending!);
    return outcome;
  }

  /** `calls` hears how its HTTP calls went. */
  call(call: PublicCall, calls: CallGroup<Load>): PromiseLike<unknown> {
    const isPlain = call.source.isManaged && !this.find(call);
    const pending = isPlain ? toPending(call) : (this.unclaimed(call) ?? this.begin(call));
    pending.waiters = calls.owners;
    this.claim(pending);
    if (isPlain) {
      // With no guess to claim and no cache to ask, it is a call like any other.
      const answer = this.sharer.call(call, this.signal, calls);
      const settle = (outcome: Outcome): void => this.settle(pending, outcome);
      if (this.hasPlan)
        answer.then(
          (data) => settle({ data }),
          (error: unknown) => settle({ error }),
        );
      return answer;
    }
    return new Promise((resolve, reject) => {
      const onSettled = (outcome: Settled): void => {
        if (pending.calls) calls.takeOver(pending.calls);
        for (const error of outcome.caught ?? []) calls.fail(error);
        if ('error' in outcome) reject(outcome.error);
        else resolve(outcome.data);
      };
      pending.onSettled = onSettled;
      if (pending.outcome) onSettled(pending.outcome);
      else this.guessesOut -= 1;
    });
  }

  private unclaimed({ source, key }: Target): Pending | undefined {
    const pending = this.started.get(source.name)?.get(key);
    return pending?.isClaimed ? undefined : pending;
  }

  private claim(pending: Pending): void {
    this.claimed.set(pending.id, pending);
    pending.isClaimed = true;
    if (pending.unshown) this.report(pending, pending.unshown.error);
  }

  private begin(call: PublicCall, guess?: Guess): Pending {
    const { source, key, id } = call;
    const pending = toPending(call);
    const kind = guess && 'planned';
    this.headStarts?.set(id, { kind, startedAt: performance.now(), call: pending, guess });
    if (!this.started.has(source.name)) this.started.set(source.name, new Map());
    this.started.get(source.name)!.set(key, pending);
    this.guessesOut += 1;
    const fail = (error: unknown): void => {
      // A shared call outlives its page, which then cannot report it.
      if (source.share && this.signal.aborted) this.report(pending, error);
      this.settle(pending, { error });
    };
    try {
      if (source.share) this.askCache(pending, fail);
      else {
        const succeed = (data: unknown): void => this.settle(pending, { data });
        this.sharer
          .call(pending, this.signal, (pending.calls = new CallGroup()))
          .then(succeed, fail);
      }
    } catch (error) {
      fail(error);
    }
    return pending;
  }

  private askCache(pending: Pending, fail: (error: unknown) => void): void {
    const { source, args, key } = pending;
    const settle = (outcome: Outcome): void => this.settle(pending, outcome);
    const report = (error: unknown): void => this.report(pending, error);
    // A target of its own, since the call may outlive this page.
    const found = readShared(this.sharer, { source, args, key }, report);
    if (isThenable(found)) (found as Promise<Outcome>).then(settle, fail);
    else settle(found as Outcome);
  }

  private settle(pending: Pending, outcome: Settled): void {
    pending.outcome = outcome;
    pending.endedAt = performance.now();
    const headStart = this.headStarts?.get(pending.id);
    if (headStart && 'isCached' in outcome) headStart.kind = 'cached';
    // Those that follow are out before this one is counted as in.
    if ('data' in outcome && !this.signal.aborted)
      for (const follow of pending.followers ?? []) follow(outcome.data);
    pending.onSettled?.(outcome);
    const wasLastGuess = !pending.isClaimed && (this.guessesOut -= 1) === 0;
    const wasLastAwaited = pending.isAwaited && (this.awaitedOut -= 1) === 0;
    if (wasLastGuess || wasLastAwaited) this.guessListeners.forEach((listener) => listener());
  }

  private report(pending: Pending, error: unknown): void {
    if (!pending.isClaimed) pending.unshown = { error };
    else if (!isExpectedError(error)) this.sharer.report(error, 'load', pending.source.name);
  }
}
