// The public calls of one page. They may be started ahead, from a plan, or be answered from the
// shared cache. Either way a result waits here, outside the store, until the tree asks for it.
import type { Slot } from '../../shared/engine/model.js';
import type { Outcome, Target } from '../../shared/engine/source.js';
import { isAnswer } from '../../shared/errors/http.js';
import { isThenable } from '../../shared/values.js';
import { readShared, type SharedResult, type Sharer } from '../cache/share.js';
import type { HeadStart } from '../trace/tracer.js';
import { argsOf, type PlannedCall } from './plans.js';

interface Pending {
  outcome?: Outcome | SharedResult;
  isClaimed?: boolean;
  /** A failure that no page will show. It is reported only if the tree asks for the call. */
  unshown?: { error: unknown };
  /** Set once the tree is waiting for it. */
  onSettled?(outcome: Outcome): void;
}

export class PublicCalls {
  /** Those that this page's tree asked for. */
  readonly made: Slot[] = [];
  private readonly sharedResults: Pending[] = [];
  /** How many have been started, but have neither settled nor been asked for. */
  private guessesOut = 0;
  private readonly guessListeners = new Set<() => void>();
  private readonly unclaimed = new Map<string, Pending>();

  constructor(
    private readonly sharer: Sharer,
    private readonly signal: AbortSignal,
    private readonly headStarts?: Map<string, HeadStart>,
  ) {}

  get hasGuessesOut(): boolean {
    return this.guessesOut > 0;
  }

  /** When the first of the shared results that the tree asked for turns stale. */
  get freshUntil(): number {
    const times = this.sharedResults.map(({ outcome }) =>
      outcome && 'freshUntil' in outcome ? outcome.freshUntil : Infinity,
    );
    return times.reduce((first, time) => Math.min(first, time), Infinity);
  }

  /** Calls `listener` when the last guess settles. Gives the function that removes it. */
  onGuessesIn(listener: () => void): () => void {
    this.guessListeners.add(listener);
    return () => void this.guessListeners.delete(listener);
  }

  startPlan(plan: readonly PlannedCall[]): void {
    for (const { source, key, id } of plan)
      this.begin({ source, key, args: argsOf(key) }, id, 'planned');
  }

  mayHave({ source }: Target): boolean {
    return Boolean(source.public) && (this.unclaimed.size > 0 || source.share !== undefined);
  }

  /** The result, if it is at hand. */
  take(slot: Slot): Outcome | undefined {
    const pending = this.unclaimed.get(slot.id) ?? (slot.source.share && this.begin(slot, slot.id));
    if (pending?.outcome) this.claim(slot, pending);
    return pending?.outcome;
  }

  call(slot: Slot): PromiseLike<unknown> {
    // With no guess to claim and no cache to ask, it is a call like any other.
    if (slot.source.isManaged && !this.mayHave(slot) && !this.headStarts) {
      this.made.push(slot);
      return this.sharer.call(slot, this.signal);
    }
    const pending = this.unclaimed.get(slot.id) ?? this.begin(slot, slot.id);
    this.claim(slot, pending);
    return new Promise((resolve, reject) => {
      pending.onSettled = (outcome) =>
        'error' in outcome ? reject(outcome.error) : resolve(outcome.data);
      if (pending.outcome) pending.onSettled(pending.outcome);
      else this.guessesOut -= 1;
    });
  }

  private claim(slot: Slot, pending: Pending): void {
    this.unclaimed.delete(slot.id);
    this.made.push(slot);
    if (slot.source.share) this.sharedResults.push(pending);
    pending.isClaimed = true;
    if (pending.unshown) this.report(slot, pending, pending.unshown.error);
  }

  private report({ source }: Target, pending: Pending, error: unknown): void {
    if (!pending.isClaimed) pending.unshown = { error };
    else if (!isAnswer(error)) this.sharer.report(error, 'load', source.name);
  }

  private begin({ source, args, key }: Target, id: string, kind?: 'planned'): Pending {
    const target = { source, args, key };
    const pending: Pending = {};
    this.unclaimed.set(id, pending);
    this.guessesOut += 1;
    const timing = this.headStarts?.set(id, { kind, startedAt: performance.now() }).get(id);
    const settle = (outcome: Outcome): void => {
      if (timing) timing.endedAt = performance.now();
      if (timing && 'isCached' in outcome) timing.kind = 'cached';
      pending.outcome = outcome;
      if (pending.onSettled) pending.onSettled(outcome);
      else if ((this.guessesOut -= 1) === 0) this.guessListeners.forEach((listener) => listener());
    };
    const report = (error: unknown): void => this.report(target, pending, error);
    const fail = (error: unknown): void => {
      // A shared call outlives its page, which then cannot report it.
      if (source.share && this.signal.aborted) report(error);
      settle({ error });
    };
    try {
      if (source.share) {
        const found = readShared(this.sharer, target, report);
        if (isThenable(found)) (found as Promise<Outcome>).then(settle, fail);
        else settle(found as Outcome);
      } else this.sharer.call(target, this.signal).then((data) => settle({ data }), fail);
    } catch (error) {
      fail(error);
    }
    return pending;
  }
}
