// The public calls of one page, whichever library makes them. A plan may start them early, or the shared
// cache may have their results. Either way a result waits here, outside the store, until the page asks for
// it.
import { idOf, type Outcome, type Target } from '../../shared/engine/source.js';
import { isExpectedError } from '../../shared/errors/http.js';
import { isThenable } from '../../shared/values.js';
import { readShared, type SharedResult, type Sharer } from '../cache/share.js';
import { CallGroup } from '../ledger/callGroup.js';
import type { Load } from '../ledger/load.js';
import { argsTextOf } from '../plans/json.js';
import type { Guess, PublicCall, StartedCall } from '../plans/types.js';

/**
 * Identifies a call that was started ahead, or can be read from the shared cache. A plan's own `key` and `id`
 * strings have been hashed before, so a map finds them sooner than equal strings that are new.
 */
export type Ahead = Pick<PublicCall, 'key' | 'id'>;

/** For the trace: a public call that a plan started early, or that went to the shared cache. */
export interface HeadStart {
  kind?: 'planned' | 'cached';
  startedAt: number;
  call: StartedCall;
  guess: Guess | undefined;
}

type Settled = (Outcome | SharedResult) & { caught?: readonly unknown[] };

interface Pending extends StartedCall {
  outcome: Settled | undefined;
  /** The HTTP calls that this call made before any load could own them. */
  calls: CallGroup | undefined;
  isAwaited: boolean;
  /** Callbacks that start further guesses from this call's result. */
  followers?: NonNullable<Guess['onData']>[];
  /** A failure that is held back, and reported only if the page asks for the call. */
  unreported?: { error: unknown };
  /** Set once the page is waiting for the call. */
  onSettled?(outcome: Settled): void;
}

const toPending = ({ source, args, key, id }: PublicCall): Pending => ({
  source,
  args,
  key,
  id,
  argsText: argsTextOf({ args, key }),
  outcome: undefined,
  endedAt: undefined,
  isClaimed: false,
  waiters: undefined,
  calls: undefined,
  isAwaited: false,
});

export class PublicCalls {
  /** The calls that the page asked for, by id. */
  private readonly claimed = new Map<string, Pending>();
  /** How many calls have been started, but have neither settled nor been asked for. */
  private guessesOut = 0;
  private awaitedOut = 0;
  private readonly guessListeners = new Set<() => void>();
  /** The calls that were guessed or sent to the shared cache, by source name and then by key. */
  private readonly started = new Map<string, Map<string, Pending>>();

  constructor(
    private readonly sharer: Sharer,
    private readonly signal: AbortSignal,
    /** With a plan, every call's outcome is recorded, so that the plan can learn from it. */
    private readonly hasPlan: boolean,
    private readonly headStarts?: Map<string, HeadStart>,
  ) {}

  /** The calls that the page asked for, in the order that it asked. */
  get made(): StartedCall[] {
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

  /**
   * Calls `listener` when the last guess settles, and when the last awaited guess does. Gives a function that
   * removes the listener.
   */
  onGuessesIn(listener: () => void): () => void {
    this.guessListeners.add(listener);
    return () => void this.guessListeners.delete(listener);
  }

  guess(call: PublicCall, guess: Guess): StartedCall {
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

  /** Gives the target's key and id if its result may be at hand, from a guess or from the shared cache. */
  find(target: Target): Ahead | undefined {
    const { source, key } = target;
    if (!source.public) return undefined;
    return this.unclaimed(target) ?? (source.share && { key, id: idOf(source, key) });
  }

  /**
   * Claims a call's outcome, if it is at hand. A call that met a failure on the way is left for `call`, so
   * that the ledger hears of the failure.
   */
  take(call: PublicCall): Outcome | undefined {
    const pending = this.unclaimed(call) ?? (call.source.share && this.begin(call));
    const { outcome, calls } = pending ?? {};
    if (!outcome || outcome.caught?.length || calls?.failures.length) return undefined;
    this.claim(pending!);
    return outcome;
  }

  /** Makes a call for the page, or claims the guess that made it. `calls` hears how its HTTP calls went. */
  call(call: PublicCall, calls: CallGroup<Load>): PromiseLike<unknown> {
    const isPlain = call.source.isManaged && !this.find(call);
    const pending = isPlain ? toPending(call) : (this.unclaimed(call) ?? this.begin(call));
    pending.waiters = calls.owners;
    this.claim(pending);
    if (isPlain) {
      // There is no guess to claim and no cache to ask, so make the call directly.
      const promise = this.sharer.call(call, this.signal, calls);
      const settle = (outcome: Outcome): void => this.settle(pending, outcome);
      if (this.hasPlan)
        promise.then(
          (data) => settle({ data }),
          (error: unknown) => settle({ error }),
        );
      return promise;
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

  private unclaimed(target: Target): Pending | undefined {
    const pending = this.started.get(target.source.name)?.get(target.key);
    return pending && !pending.isClaimed && pending.argsText === argsTextOf(target)
      ? pending
      : undefined;
  }

  private claim(pending: Pending): void {
    this.claimed.set(pending.id, pending);
    pending.isClaimed = true;
    if (pending.unreported) this.report(pending, pending.unreported.error);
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
      // The page has ended and cannot report this shared call's error, so report it here.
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
    // Pass a bare copy of the target: the call may outlive this page, and `pending` would keep the page
    // alive.
    const found = readShared(this.sharer, { source, args, key }, report);
    if (isThenable(found)) (found as Promise<Outcome>).then(settle, fail);
    else settle(found as Outcome);
  }

  private settle(pending: Pending, outcome: Settled): void {
    pending.outcome = outcome;
    pending.endedAt = performance.now();
    const headStart = this.headStarts?.get(pending.id);
    if (headStart && 'isCached' in outcome) headStart.kind = 'cached';
    // Start the follow-up guesses first, so that the count of guesses does not touch zero in between.
    if ('data' in outcome && !this.signal.aborted)
      for (const follow of pending.followers ?? []) follow(outcome.data);
    pending.onSettled?.(outcome);
    const wasLastGuess = !pending.isClaimed && (this.guessesOut -= 1) === 0;
    const wasLastAwaited = pending.isAwaited && (this.awaitedOut -= 1) === 0;
    if (wasLastGuess || wasLastAwaited) this.guessListeners.forEach((listener) => listener());
  }

  private report(pending: Pending, error: unknown): void {
    if (!pending.isClaimed) pending.unreported = { error };
    else if (!isExpectedError(error)) this.sharer.report(error, 'load', pending.source.name);
  }
}
