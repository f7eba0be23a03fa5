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
import { Askers } from './askers.js';
import type { VisitorClient } from './fetchClients.js';
import { findLoads, hasPromise, type Load } from './load.js';
import { isLastChance, OwnCalls, type OwnCall } from './ownCalls.js';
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
  private readonly own: OwnCalls;
  private askers = new Askers([]);
  /** The first load that needed each of the app's own calls. */
  private readonly neededBy = new Map<OwnCall, Load>();
  /** Results that are loading and never had a promise, although their load meant to run here. */
  private readonly unpromised = new Set<LoadResult>();
  private privateCalls = 0;
  private hasSuspended = false;
  private isClosed = false;
  private stateAfterPass: unknown;

  constructor(private readonly parts: Parts) {
    const { runtime, failures, privacy, plan, publicCalls } = parts;
    this.plan = plan;
    this.publicCalls = publicCalls;
    // Once the page is over, a rejection is only its abort.
    this.own = new OwnCalls((error) => (this.isOver ? undefined : failures.redact(error)));
    // The app's own prefetching was over, or under way, before anyone could watch it.
    for (const { source } of runtime.slots.values()) if (!source.public) privacy.noteUnseenCall();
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
    const last = this.hasOwnCalls ? this.own.lastOf(this.askers.nameOf(run) + path) : undefined;
    const stateBefore = runtime.getState();
    if (last && this.stands(last, stateBefore)) {
      run.reads.push(...last.reads);
      return last.result;
    }

    const { sideChecks } = run;
    const readsBefore = run.reads.length;
    const usesBefore = client.uses;
    const result = failures.redactResult(load());
    const hasFetched = client.uses !== usesBefore;
    if (isOwnPromise(result, run, readsBefore)) {
      const stateAfter = runtime.getState();
      const asked = { result, reads: run.reads.slice(readsBefore), stateBefore, stateAfter };
      const call = this.own.add(this.askers.nameOf(run) + path, asked);
      if (call && !hasFetched && !call.previous?.isOut) privacy.noteUnseenCall();
    } else if (last) {
      this.own.noteSequel(last, result);
    } else if (
      result.status === 'loading' &&
      !hasPromise(result) &&
      run.sideChecks === sideChecks
    ) {
      this.unpromised.add(result);
      if (!hasFetched) privacy.noteUnseenCall();
    }
    return result;
  }

  /** Whether a call's result may be given again, in place of asking its load, which might call again. */
  private stands(call: OwnCall, state: unknown): boolean {
    // After a suspension components come in another order, so data could reach a look-alike.
    if (this.hasSuspended && call.result.data != null) return false;
    // While the page waits for it, no pass is the last, and an old result is shown to nobody.
    const isAwaited = call.isOut && this.neededBy.has(call) && !this.isOver;
    if (isAwaited && call.reads.length === 0) return true;
    return (call.isOut || isLastChance(call)) && this.own.isAsItWas(call, state);
  }

  private get hasOwnCalls(): boolean {
    return this.own.all.length > 0;
  }

  beginPass(runs: readonly Run[]): void {
    if (this.parts.runtime.getState() !== this.stateAfterPass) this.own.news += 1;
    this.askers = new Askers(runs);
  }

  /** Gives the pass's loads that are still loading, or that failed. */
  endPass(runs: readonly Run[]): Load[] {
    this.stateAfterPass = this.parts.runtime.getState();
    const loads = findLoads(runs);
    if (!this.hasOwnCalls) return loads;
    for (const load of loads) {
      const call = load.isCritical && this.own.behind(load.result);
      if (call && !call.isHopeless && !this.neededBy.has(call)) this.neededBy.set(call, load);
    }
    return loads;
  }

  /** The critical loads, of this pass or an earlier one, whose own promises are still out. */
  awaited(): Load[] {
    if (this.neededBy.size === 0) return [];
    return [...this.neededBy].filter(([call]) => call.isOut).map(([, load]) => load);
  }

  /** The promise that ends a load's loading, if there is one worth waiting for. */
  private promiseOf({ result }: Load): PromiseLike<unknown> | undefined {
    if (result.status !== 'loading') return undefined;
    const call = this.hasOwnCalls && this.own.behind(result);
    if (call) return call.isOut && !call.isHopeless ? call.promise : undefined;
    return hasPromise(result) ? (result.promise as PromiseLike<unknown>) : undefined;
  }

  outstanding(loads: readonly Load[]): Outstanding {
    const critical = new Set<PromiseLike<unknown>>();
    const noncritical = new Set<PromiseLike<unknown>>();
    for (const load of this.awaited().concat(loads)) {
      const promise = this.promiseOf(load);
      if (promise) (load.isCritical ? critical : noncritical).add(promise);
    }
    return { critical, noncritical };
  }

  /** The critical loads that a pass shows as loading, and that more time could finish. */
  unfinished(loads: readonly Load[]): Load[] {
    // One with no promise may be waiting for a call that another started, or it did under other props.
    const isAnyAwaited = this.awaited().length > 0;
    return loads.filter(
      (load) =>
        load.isCritical &&
        (this.promiseOf(load) || (isAnyAwaited && this.unpromised.has(load.result))),
    );
  }

  /** The critical loads that a pass shows as loading, when the app can hardly have meant that. */
  stranded(loads: readonly Load[]): Load[] {
    // As when a thunk declines to call because a noncritical load already has.
    const isAnotherOut = this.own.all.some(({ isOut }) => isOut);
    return loads.filter(({ isCritical, result }) => {
      const call = this.own.behind(result);
      const isStalled = call && result.status === 'loading' && isLastChance(call);
      return isCritical && (this.unpromised.has(result) || (isStalled && isAnotherOut));
    });
  }

  /** What the load's own promise was rejected with, redacted. */
  rejectionOf({ result }: Load): unknown {
    const call = this.own.behind(result);
    return result.status === 'loading' && call?.wasShown ? undefined : call?.rejection;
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
    return this.hasSuspended || this.hasOwnCalls ? undefined : this.privateCalls;
  }
}
