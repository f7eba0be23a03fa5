// Everything that one page loads: who asked for it, and whether it is still out. That is the
// engine's private calls, its public ones with their guesses, and the app's own promises,
// thunks and RTK Query calls.
import { Cache } from '../../shared/engine/cache.js';
import { store } from '../../shared/engine/flight.js';
import type { Flight, Run, Runtime, Slot } from '../../shared/engine/model.js';
import { slotOf } from '../../shared/engine/runtime.js';
import type { NamedCall, Outcome, Source, Target } from '../../shared/engine/source.js';
import type { FetchClient } from '../../shared/types.js';
import { noop } from '../../shared/values.js';
import { redactError } from '../document/redact.js';
import type { Privacy } from '../privacy/privacy.js';
import type { Deadline } from '../request/deadline.js';
import type { Failures } from '../request/failures.js';
import type { VisitorClient } from './fetchClients.js';
import { findLoads, type Load } from './load.js';
import { OwnLoads } from './ownLoads.js';
import type { Plan } from './plans.js';
import type { Ahead, PublicCalls } from './publicCalls.js';
import { RtkQueries } from './rtkQueries.js';
import type { Surroundings } from './surroundings.js';
import { Thunks } from './thunks.js';

interface Parts {
  runtime: Runtime;
  client: VisitorClient;
  callPrivately(source: Source, context: NamedCall): PromiseLike<unknown>;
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
  readonly own: OwnLoads;
  private readonly surroundings: Surroundings;
  private thunkLoads: Thunks | undefined;
  private apiLoads: RtkQueries | undefined;
  private privateCalls = 0;
  private fetchesByEngine = 0;
  private hasSuspended = false;
  private isClosed = false;

  constructor(private readonly parts: Parts) {
    const { runtime, client, deadline, failures, privacy, plan, publicCalls } = parts;
    this.plan = plan;
    this.publicCalls = publicCalls;
    this.surroundings = {
      getState: runtime.getState,
      dispatch: runtime.dispatch,
      fetchClient: client.fetchClient,
      isOver: () => this.isOver,
      hasSuspended: () => this.hasSuspended,
      fetches: () => client.uses - this.fetchesByEngine,
      // Once the response is over, a rejection is only its abort.
      onRejection: (error, name) =>
        deadline.signal.aborted ? redactError(error) : failures.redact(error, name),
      onUnseenCall: () => privacy.noteUnseenCall(),
      onClose(listener) {
        // What an event's listener throws would end the process.
        deadline.signal.addEventListener('abort', () => {
          try {
            listener();
          } catch (error) {
            failures.report(error, 'load');
          }
        });
      },
    };
    this.own = new OwnLoads(this.surroundings);
    if (runtime.apis) this.apiLoads = this.rtkQueries;
    // The app's own prefetching was over, or under way, before anyone could watch it.
    for (const { source } of runtime.slots.values()) if (!source.public) privacy.noteUnseenCall();
  }

  get thunks(): Thunks {
    return (this.thunkLoads ??= new Thunks(this.surroundings));
  }

  get rtkQueries(): RtkQueries {
    return (this.apiLoads ??= new RtkQueries(this.surroundings, (this.parts.runtime.apis ??= [])));
  }

  /** The `useThunk` calls that the browser need not repeat, if there are any. */
  get doneThunks(): string[] | undefined {
    return this.thunkLoads?.done.length ? this.thunkLoads.done : undefined;
  }

  get hasStrandedThunk(): boolean {
    return Boolean(this.thunkLoads?.hasStranded);
  }

  /** The state as the page renders and sends it. */
  visible(state: unknown): unknown {
    return this.apiLoads ? this.apiLoads.visible(state) : state;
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
    const { runtime, client, callPrivately, deadline, privacy } = this.parts;
    const { source, args } = slot;
    if (this.isOver) return new Promise(noop);
    if (source.public) return this.publicCalls.call(slot);
    this.privateCalls += 1;
    const usesBefore = client.uses;
    const answer = callPrivately(source, {
      name: source.name,
      args,
      fetchClient: fetchClient ?? client.fetchClient,
      getState: runtime.getState,
      signal: deadline.signal,
    });
    this.fetchesByEngine += client.uses - usesBefore;
    if (client.uses === usesBefore) privacy.noteUnseenCall();
    return answer;
  }

  /** Adds a missing entry to the draft, if its call has a result at hand. Gives what it came to. */
  admit({ source, args }: Target, { key, id }: Ahead): Outcome | undefined {
    const { runtime } = this.parts;
    if (this.isOver) return undefined;
    const slot = slotOf(runtime, source, args, key, id);
    const outcome = slot.flight ? undefined : this.publicCalls.take(slot);
    return (
      outcome && store(runtime, (runtime.draft ??= new Cache(runtime.getState)), slot, outcome)
    );
  }

  /** Gives the pass's loads that are still loading, or that failed. */
  endPass(runs: readonly Run[]): Load[] {
    const loads = findLoads(runs);
    this.own.endPass(loads);
    return this.thunkLoads ? loads.concat(this.thunkLoads.endPass()) : loads;
  }

  outstanding(loads: readonly Load[]): Outstanding {
    const critical = new Set<PromiseLike<unknown>>();
    const noncritical = new Set<PromiseLike<unknown>>();
    for (const load of this.own.awaited().concat(loads)) {
      const promise = this.own.promiseOf(load);
      if (promise) (load.isCritical ? critical : noncritical).add(promise);
    }
    return { critical, noncritical };
  }

  /** The critical loads that a pass shows as loading, and that more time could finish. */
  unfinished(loads: readonly Load[]): Load[] {
    const { own } = this;
    return loads.filter(
      (load) => load.isCritical && (own.promiseOf(load) || own.mayBeWaitingForAnother(load)),
    );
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
    const hasOthers = this.hasSuspended || this.own.hasCalls || this.thunkLoads || this.apiLoads;
    return hasOthers ? undefined : this.privateCalls;
  }
}
