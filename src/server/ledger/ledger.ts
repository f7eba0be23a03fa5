// Everything that one page loads. The ledger joins equal loads, watches their calls, redacts their
// failures and keeps to `maxLoads`. It knows no library: an adapter enters the loads of each.
import type { CurrentPage } from '../../shared/currentPage.js';
import type { Run } from '../../shared/engine/model.js';
import { isExpectedError } from '../../shared/errors/http.js';
import type { PageState } from '../../shared/state/format.js';
import type { AppStore, FetchClient, LoadResult } from '../../shared/types.js';
import { isThenable, noop } from '../../shared/values.js';
import type { Privacy } from '../privacy/privacy.js';
import type { Deadline } from '../visit/deadline.js';
import type { Failures } from '../visit/failures.js';
import { redactError } from '../visit/redact.js';
import { createAccount, findCaught, findFailed, findOutstanding, isAwaited } from './account.js';
import type { Account, Outstanding } from './account.js';
import { Calls } from './calls.js';
import { Load, type Terms } from './load.js';
import { findNeeds, type Need } from './needs.js';
import { createRefusingClient, warnOfStrays } from './refusal.js';
import { PageScope } from './scope.js';

/** What the ledger asks of an adapter. */
export interface Adapter {
  beginPass?(runs: readonly Run[]): void;
  /** The state as the page renders and sends it. */
  visible?(state: unknown): unknown;
  /** What the page tells the adapter's counterpart in the browser. */
  notes?(): Partial<PageState>;
  tags?(): Iterable<string>;
  /** Whether the adapter's library got data by means that cannot be watched, outside any load. */
  hasUnseenCall?(): boolean;
}

interface Parts {
  settings: { maxLoads: number; scope?: boolean; fetchClient?: unknown };
  /** The visitor's client. */
  client: FetchClient;
  deadline: Deadline;
  failures: Failures;
  privacy: Privacy;
}

/** The promise of a load that may no longer start. It never settles, and keeps no callback in memory. */
export const NEVER = { then: noop } as unknown as PromiseLike<never>;

export class Ledger {
  /** What `currentPage()` gives. Its `fetchClient` is the watched client that the app gets. */
  readonly page: CurrentPage<AppStore>;
  readonly calls: Calls;
  readonly adapters: Adapter[] = [];
  readonly loads: Load[] = [];
  /** A pass has waited for something that suspended, such as a lazy component. */
  hasSuspended = false;
  /** Set once the page has passed `maxLoads`. `respond` throws this error in place of sending the page. */
  maxLoadsError: Error | undefined;
  private readonly known = new Map<unknown, Load>();
  /** The result of each load with `lasts: 'withItsFailure'`, as it was when the last pass began. */
  private readonly lasting = new Map<Load, LoadResult>();
  /**
   * For each name of a load: true if the API served any load of that name, and false if it denied them all.
   */
  private readonly served = new Map<string, boolean>();
  private readonly scope: PageScope | undefined;
  private readonly counts = { loads: 0, calls: 0 };
  private madeRefusingClient: FetchClient | undefined;
  private isClosed = false;
  /** No load or call was still out when the page ended. See `createRefusingClient`. */
  private seemedWhole = false;

  constructor(private readonly parts: Parts) {
    const { settings, client, deadline } = parts;
    const fetchClient: FetchClient = (...call) => {
      this.count('calls');
      if (deadline.ending) return this.refusingClient(...call);
      return this.calls.make(client, call, settings.fetchClient !== undefined);
    };
    this.page = { fetchClient, store: undefined };
    this.scope = settings.scope ? new PageScope(this.page) : undefined;
    this.calls = new Calls(this.loads, () => this.page.store?.getState(), this.scope, deadline);
  }

  /** Whether no further load may start. */
  get isOver(): boolean {
    return this.isClosed || this.parts.deadline.ending !== undefined;
  }

  get isAwaitingAny(): boolean {
    return this.loads.some(isAwaited);
  }

  private get refusingClient(): FetchClient {
    const { deadline } = this.parts;
    return (this.madeRefusingClient ??= createRefusingClient(deadline.ending!, this.seemedWhole));
  }

  /** Runs the page's work, in its scope if it has one. */
  run<Value>(work: () => Value): Value {
    return this.scope ? this.scope.run(work) : work();
  }

  /** A key is an id, a promise or a result: whatever an adapter or a pass knows the load by. */
  find(key: unknown): Load | undefined {
    return this.known.get(key);
  }

  /** Lets `find` know the load by one more key. */
  tie(key: unknown, load: Load): void {
    this.known.set(key, load);
  }

  /** Starts a load, unless the page has one with this id. */
  need(id: unknown, terms: Terms, start: () => unknown): Load {
    const load = this.find(id) ?? this.start(terms, start);
    this.tie(id, load);
    return load;
  }

  /** If `start` gives no promise, the load lasts until the calls that it caused have gone quiet. */
  start(terms: Terms, start: () => unknown): Load {
    const load = new Load(terms);
    this.count('loads', terms.name);
    load.isWatched ||= this.isOver;
    this.enter(load, this.isOver ? NEVER : this.calls.runAs(load, start));
    return load;
  }

  /**
   * Enters a load that has started. `over` is for a load whose data is stored some time after `returned`
   * settles.
   */
  enter(load: Load, returned: unknown, over?: PromiseLike<unknown>): void {
    const { calls } = this;
    const { hasOwnClient, name } = load.terms;
    const turn = hasOwnClient ? undefined : calls.wake(load.own);
    const settle = (): void => {
      load.isPending = false;
      if (!hasOwnClient) void calls.wake(load.own);
    };
    const fail = (error: unknown): void => {
      // A rejection that the page will never show is left to whoever else hears of it.
      load.error = this.isOver ? redactError(error) : this.parts.failures.redact(error, name);
      settle();
    };
    load.hasPromise = load.isPending = isThenable(returned);
    const ended = load.hasPromise
      ? Promise.resolve(returned).then(settle, fail)
      : Promise.resolve(turn).then(() => load.quiet());
    this.tie((load.promise = over ?? ended), load);
    this.loads.push(load);
  }

  /** Counts towards `maxLoads`. Calls are counted too, since one load may stand for a whole library. */
  count(kind: 'loads' | 'calls', name?: string): void {
    const { settings, deadline } = this.parts;
    if ((this.counts[kind] += 1) <= settings.maxLoads || deadline.ending) return;
    this.maxLoadsError = new Error(
      `The page was refused after ${settings.maxLoads} ${kind} (maxLoads)${name ? `, at "${name}"` : ''}. ` +
        'Look for a component that renders itself without end, load less, or raise maxLoads.',
    );
    deadline.end('refused');
  }

  /** Reports a failure that a library is about to store, and gives the error to store in its place. */
  redact(error: unknown, name: string): unknown {
    if (this.parts.deadline.ending) return redactError(error);
    return this.parts.failures.redact(error, name);
  }

  /** Calls `stop` when the response is over. */
  onEnd(stop: () => void): void {
    const { deadline, failures } = this.parts;
    deadline.signal.addEventListener('abort', () => {
      // What an event's listener throws would end the process.
      try {
        stop();
      } catch (error) {
        failures.report(error, 'load');
      }
    });
  }

  /** `runs` fills while the pass renders. */
  beginPass(runs: readonly Run[]): void {
    for (const load of this.loads)
      if (load.terms.lasts === 'withItsFailure') this.lasting.set(load, load.result);
    for (const adapter of this.adapters) adapter.beginPass?.(runs);
  }

  /** Gives the pass's needs that are still loading, or that failed. */
  endPass(runs: readonly Run[]): Need[] {
    const needs = findNeeds(runs, this.known);
    for (const need of needs) if (need.isCritical) need.load?.require(need);
    for (const load of this.loads) {
      if (load.terms.lasts !== 'withItsFailure' || !load.neededBy) continue;
      const result = this.lasting.get(load) ?? load.result;
      if (result.status === 'loading' || result.error)
        needs.push({ ...load.neededBy, result, isCritical: true, load });
    }
    return needs;
  }

  /** Whether the last pass shows all that a lasting load gave, so that the browser need not repeat it. */
  isDone(load: Load): boolean {
    const { status, error } = this.lasting.get(load) ?? {};
    const isShown = status === 'complete' && (!error || isExpectedError(error));
    // A load with no promise opens again if it calls after a pause.
    return isShown && !load.isOpen && !load.shouldRepeat;
  }

  outstanding(needs: readonly Need[]): Outstanding {
    return findOutstanding(needs, this.calls);
  }

  /** Draws up the page's account, and reports the failures that `onError` has yet to hear of. */
  account(needs: readonly Need[]): Account {
    return createAccount(needs, this.calls, this.parts.failures);
  }

  /** Reports the caught failures of loads that ended after the verdict. */
  reportCaught(): void {
    findCaught(findFailed(this.calls), this.parts.failures);
  }

  visible(state: unknown): unknown {
    return this.adapters.reduce((shown, adapter) => adapter.visible?.(shown) ?? shown, state);
  }

  notes(): Partial<PageState> {
    return Object.assign({}, ...this.adapters.map((adapter) => adapter.notes?.())) as PageState;
  }

  /**
   * Notes whether the API denied a load. Adapters call this for a result that was at hand, and so never
   * entered.
   */
  noteOutcome(name: string, isDenied: boolean): void {
    if (!this.served.get(name)) this.served.set(name, !isDenied);
  }

  wasServedByName(): ReadonlyMap<string, boolean> {
    for (const { terms, isDenied } of this.loads)
      if (terms.name) this.noteOutcome(terms.name, isDenied);
    return this.served;
  }

  /** The tags of everything that the page read. */
  tags(): string[] {
    return [...new Set(this.adapters.flatMap((adapter) => [...(adapter.tags?.() ?? [])]))].sort();
  }

  /** The page's HTML is final, so no further load may start. */
  close(): void {
    this.isClosed = true;
    const isAnyUnseen =
      this.loads.some(({ isWatched }) => !isWatched) ||
      this.adapters.some((adapter) => adapter.hasUnseenCall?.());
    if (isAnyUnseen) this.parts.privacy.noteUnseenCall();
  }

  /** The page needs nothing more. Aborts what still runs, and lets go of the visitor. */
  async end(): Promise<void> {
    const { deadline } = this.parts;
    if (deadline.signal.aborted) return;
    if (!deadline.ending) warnOfStrays(this.calls.strays);
    const isBusy =
      this.loads.some(({ isPending }) => isPending) ||
      [...this.calls.groups].some(({ busy }) => busy);
    this.seemedWhole = !isBusy;
    await deadline.close(isBusy);
    this.scope?.close(this.refusingClient);
  }
}
