// Everything that one page loads: who asked for it, and whether it is still out. That is the
// engine's private calls, its public ones with their guesses, and the app's own promises.
import { Cache } from '../../shared/engine/cache.js';
import { store } from '../../shared/engine/flight.js';
import { peek } from '../../shared/engine/query.js';
import type { Flight, Runtime, Slot } from '../../shared/engine/runtime.js';
import type { Run } from '../../shared/engine/scope.js';
import { isOwnPromise } from '../../shared/loaders/load.js';
import type { FetchClient, LoadResult } from '../../shared/types.js';
import { noop } from '../../shared/values.js';
import type { Privacy } from '../privacy/privacy.js';
import type { Deadline } from '../request/deadline.js';
import type { Failures } from '../request/failures.js';
import type { VisitorClient } from './fetchClients.js';
import { findLoads, hasPromise, type Load } from './load.js';
import { OwnLoads, type Turn } from './ownLoads.js';
import type { Plan } from './plans.js';
import type { PublicCalls } from './publicCalls.js';

interface Parts {
  runtime: Runtime;
  client: VisitorClient;
  publicCalls: PublicCalls;
  plan: Plan | undefined;
  deadline: Deadline;
  failures: Failures;
  privacy: Privacy;
}

/** What a pass leaves to wait for. */
export interface Outstanding {
  critical: Set<PromiseLike<unknown>>;
  noncritical: Set<PromiseLike<unknown>>;
}

export class Loads {
  readonly plan: Plan | undefined;
  readonly publicCalls: PublicCalls;
  private readonly own: OwnLoads;
  /** The results of load functions that are loading, and never had a promise. */
  private readonly unpromised = new Set<LoadResult>();
  private privateCalls = 0;
  private hasSuspended = false;
  private isClosed = false;
  private stateAfterPass: unknown;
  /** Something has reached the store since the last pass. */
  private hasNews = false;

  constructor(private readonly parts: Parts) {
    const { runtime, failures, plan, publicCalls } = parts;
    this.plan = plan;
    this.publicCalls = publicCalls;
    // Once the page is over, a rejection is only its abort.
    this.own = new OwnLoads(runtime.getState, (error) =>
      this.isOver ? undefined : failures.redact(error),
    );
  }

  private get isOver(): boolean {
    return this.isClosed || this.parts.deadline.ending !== undefined;
  }

  /** The page's HTML is final, so no further call may start. */
  close(): void {
    this.isClosed = true;
  }

  /** Makes one of the engine's calls. */
  call(slot: Slot, fetchClient: FetchClient | undefined): PromiseLike<unknown> {
    const { runtime, client, deadline, privacy } = this.parts;
    const { source, args } = slot;
    if (this.isOver) return new Promise(noop);
    if (source.public) return this.publicCalls.call(slot);
    this.privateCalls += 1;
    const usesBefore = client.uses;
    const answer = source.call({
      args,
      fetchClient: fetchClient ?? client.fetchClient,
      getState: runtime.getState,
      signal: deadline.signal,
    });
    if (client.uses === usesBefore) privacy.noteUnseenCall();
    return answer;
  }

  /** Adds a missing entry to the draft, if a plan or the shared cache has it at hand. Tells if so. */
  admit(slot: Slot): boolean {
    const { runtime } = this.parts;
    if (slot.flight || !this.publicCalls.mayHave(slot) || this.isOver) return false;
    const outcome = !peek(runtime, slot) && this.publicCalls.take(slot);
    if (outcome) store(runtime, (runtime.draft ??= new Cache(runtime.getState)), slot, outcome);
    return Boolean(outcome);
  }

  /** Calls a load function, unless what it gave in an earlier pass still stands. */
  ask(run: Run, path: string, load: () => LoadResult): LoadResult {
    const { runtime, client, failures, privacy } = this.parts;
    const last = this.own.lastTurn(run, path);
    if (last && this.stands(last)) return last.result;

    const state = runtime.getState();
    const readsBefore = run.reads.length;
    const usesBefore = client.uses;
    const result = failures.redactResult(load());
    if (isOwnPromise(result, run, readsBefore)) {
      const readsEntries = run.reads.length > readsBefore;
      const isNew = !this.own.turnOf(result);
      if (isNew && !readsEntries && client.uses === usesBefore) privacy.noteUnseenCall();
      this.own.notePromise(run, path, { result, state, readsEntries });
    } else if (last) {
      this.own.noteSequel(result, last);
    } else if (result.status === 'loading' && !hasPromise(result)) {
      this.unpromised.add(result);
    }
    return result;
  }

  private stands(turn: Turn): boolean {
    if (!turn.isOut) return this.own.isSpent(turn);
    if (turn.readsEntries) return false;
    if (!this.hasNews) return true;
    // The page may be sent with this load still out, and must then agree with its state.
    const mayShowProgress = !turn.isCritical && turn.result.data != null;
    return !mayShowProgress && !this.parts.deadline.ending;
  }

  beginPass(runs: readonly Run[]): void {
    this.hasNews = this.parts.runtime.getState() !== this.stateAfterPass;
    this.own.beginPass(runs);
  }

  /** Gives the pass's loads that are still loading, or that failed. */
  endPass(runs: readonly Run[]): Load[] {
    this.stateAfterPass = this.parts.runtime.getState();
    const loads = findLoads(runs);
    for (const { result, isCritical } of this.own.isEmpty ? [] : loads) {
      const turn = this.own.turnOf(result);
      if (turn && isCritical) turn.isCritical = true;
    }
    return loads;
  }

  /** Whether it is loading, and waiting can end that. */
  private isOut({ result }: Load): boolean {
    const turn = this.own.turnOf(result);
    if (turn) return result.status === 'loading' && turn.isOut && !turn.isRetry;
    // It may be waiting for the call that another component started, or it did under other props.
    if (this.unpromised.has(result)) return this.own.criticalPromises().length > 0;
    return hasPromise(result);
  }

  /** The critical loads of a pass that are still out. */
  unfinished(loads: readonly Load[]): Load[] {
    return loads.filter((load) => load.isCritical && this.isOut(load));
  }

  outstanding(loads: readonly Load[]): Outstanding {
    const critical = new Set(this.own.criticalPromises());
    const noncritical = new Set<PromiseLike<unknown>>();
    for (const load of loads) {
      const promise = this.own.turnOf(load.result)?.promise ?? load.result.promise;
      if (!this.isOut(load) || this.unpromised.has(load.result)) continue;
      (load.isCritical ? critical : noncritical).add(promise as PromiseLike<unknown>);
    }
    return { critical, noncritical };
  }

  /** What the load's own promise was rejected with, redacted. */
  rejectionOf({ result }: Load): unknown {
    return this.own.turnOf(result)?.rejection;
  }

  /** Whether it is loading by accident: it gave the server nothing to wait for, and did not mean to. */
  lacksPromise({ run, result }: Load): boolean {
    return this.unpromised.has(result) && !run.leftToBrowser?.includes(result);
  }

  /** The engine's calls that are still out, among those that these runs are waiting for. */
  callsOutFor(runs: readonly Run[]): Flight[] {
    const { flights } = this.parts.runtime;
    if (flights.size === 0) return [];
    const out = new Set<Flight>();
    for (const { reads } of runs) {
      for (const { flight, isLoading } of reads) {
        if (flight && isLoading && flights.has(flight)) out.add(flight);
      }
    }
    return [...out];
  }

  /** Whether a call that is still out was asked for in one pass, but not in the next. */
  hasAbandoned(before: readonly Run[], now: readonly Run[]): boolean {
    const wanted = new Set(this.callsOutFor(now));
    return this.callsOutFor(before).some((flight) => !wanted.has(flight));
  }

  /** The page waited for something that suspended, such as a lazy component. */
  noteSuspension(): void {
    this.hasSuspended = true;
  }

  /** The private calls so far. Missing if the page also waits for things that cannot be counted. */
  countOfPrivateCalls(): number | undefined {
    return this.hasSuspended || !this.own.isEmpty ? undefined : this.privateCalls;
  }
}
