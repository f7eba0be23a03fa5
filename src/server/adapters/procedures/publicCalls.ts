// The public calls of one page. They may be started ahead, from a plan, or be answered from the
// shared cache. Either way a result waits here, outside the store, until the tree asks for it.
import type { Slot } from '../../../shared/engine/model.js';
import { idOf, type Outcome, type Target } from '../../../shared/engine/source.js';
import { isAnswer } from '../../../shared/errors/http.js';
import { isThenable } from '../../../shared/values.js';
import { readShared, type SharedResult, type Sharer } from '../../cache/share.js';
import { CallGroup } from '../../ledger/callGroup.js';
import { argsOf, type PlannedCall } from './plans.js';

/**
 * A call that was started ahead, or can be read from the shared cache. A plan's `key` and `id` have
 * been hashed before, so a lookup is quicker with them than with equal strings that are new.
 */
export type Ahead = Pick<Slot, 'key' | 'id'>;

/** A public call that did not start when the tree asked for it. */
export interface HeadStart {
  kind?: 'planned' | 'cached';
  startedAt: number;
  endedAt?: number;
}

type Settled = (Outcome | SharedResult) & { caught?: readonly unknown[] };

interface Pending extends Target, Ahead {
  timing: HeadStart | undefined;
  outcome: Settled | undefined;
  isClaimed: boolean;
  /** A failure that no page will show. It is reported only if the tree asks for the call. */
  unshown?: { error: unknown };
  /** Set once the tree is waiting for it. */
  onSettled?(outcome: Settled): void;
}

export class PublicCalls {
  /** Those that this page's tree asked for. */
  readonly made: Slot[] = [];
  private readonly sharedResults: Pending[] = [];
  /** How many have been started, but have neither settled nor been asked for. */
  private guessesOut = 0;
  private readonly guessListeners = new Set<() => void>();
  /** By name, and then by key. Only procedures are public, so the names are theirs. */
  private readonly started = new Map<string, Map<string, Pending>>();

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
      this.begin({ source, args: argsOf(key), key, id }, 'planned');
  }

  /** The call, if its result may be at hand. */
  find(target: Target): Ahead | undefined {
    const { source, key } = target;
    if (!source.public) return undefined;
    return this.unclaimed(target) ?? (source.share && { key, id: idOf(source, key) });
  }

  /** The result, if it is at hand. One that caught a failure goes through `call`, so that the ledger hears of it. */
  take(slot: Slot): Outcome | undefined {
    const pending = this.unclaimed(slot) ?? (slot.source.share && this.begin(slot));
    if (!pending?.outcome || pending.outcome.caught?.length) return undefined;
    this.claim(slot, pending);
    return pending.outcome;
  }

  /** `calls` hears of the failures of its HTTP calls. */
  call(slot: Slot, calls: CallGroup<unknown>): PromiseLike<unknown> {
    // With no guess to claim and no cache to ask, it is a call like any other.
    if (slot.source.isManaged && !this.find(slot)) {
      this.made.push(slot);
      return this.sharer.call(slot, this.signal, calls);
    }
    const pending = this.unclaimed(slot) ?? this.begin(slot);
    this.claim(slot, pending);
    return new Promise((resolve, reject) => {
      const onSettled = (outcome: Settled): void => {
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

  private claim(slot: Slot, pending: Pending): void {
    this.made.push(slot);
    if (slot.source.share) this.sharedResults.push(pending);
    pending.isClaimed = true;
    if (pending.unshown) this.report(pending, pending.unshown.error);
  }

  private begin({ source, args, key, id }: Target & Ahead, kind?: 'planned'): Pending {
    const timing = this.headStarts?.set(id, { kind, startedAt: performance.now() }).get(id);
    const pending: Pending = {
      source,
      args,
      key,
      id,
      timing,
      outcome: undefined,
      isClaimed: false,
    };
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
        const calls = new CallGroup();
        const succeed = (data: unknown): void =>
          this.settle(pending, { data, caught: calls.failures });
        this.sharer.call(pending, this.signal, calls).then(succeed, fail);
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
    const { timing } = pending;
    if (timing) timing.endedAt = performance.now();
    if (timing && 'isCached' in outcome) timing.kind = 'cached';
    pending.outcome = outcome;
    if (pending.onSettled) pending.onSettled(outcome);
    else if ((this.guessesOut -= 1) === 0) this.guessListeners.forEach((listener) => listener());
  }

  private report(pending: Pending, error: unknown): void {
    if (!pending.isClaimed) pending.unshown = { error };
    else if (!isAnswer(error)) this.sharer.report(error, 'load', pending.source.name);
  }
}
