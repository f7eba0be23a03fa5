// The app's load functions, from pass to pass: when one is asked, and what it leaves to wait for.
import type { Run } from '../../shared/engine/model.js';
import { hasChanged } from '../../shared/engine/query.js';
import { isOwnPromise } from '../../shared/loaders/load.js';
import type { LoadResult } from '../../shared/types.js';
import { Askers } from './askers.js';
import { hasPromise, type Load } from './load.js';
import { isLastChance, OwnCalls, type OwnCall } from './ownCalls.js';
import type { Surroundings } from './surroundings.js';

export class OwnLoads {
  private readonly calls: OwnCalls;
  private readonly askers = new Askers();
  /** The first critical load that needed each call. */
  private readonly neededBy = new Map<OwnCall, Load>();
  /** Results that are loading and never had a promise, although their load meant to run here. */
  private readonly unpromised = new Set<LoadResult>();
  /** The state as the last load that was asked left it. */
  private stateLeft: unknown;

  constructor(private readonly page: Surroundings) {
    // Once the page is over, a rejection is only its abort.
    this.calls = new OwnCalls((error) => (page.isOver() ? undefined : page.onRejection(error)));
  }

  /** Whether any load has handed over a promise of the app's. */
  get hasCalls(): boolean {
    return this.calls.all.length > 0;
  }

  beginPass(runs: readonly Run[]): void {
    this.askers.beginPass(runs);
  }

  endPass(loads: readonly Load[]): void {
    if (!this.hasCalls) return;
    for (const load of loads) {
      const call = load.isCritical && this.calls.behind(load.result);
      if (call && !call.isHopeless && !this.neededBy.has(call)) this.neededBy.set(call, load);
    }
  }

  /** Calls a load function, unless what it gave in an earlier pass still stands. */
  ask(run: Run, path: string, load: () => LoadResult): LoadResult {
    const { page, calls, askers } = this;
    const last = this.hasCalls ? calls.lastOf(askers.nameOf(run) + path) : undefined;
    const stateBefore = page.getState();
    if (stateBefore !== this.stateLeft) calls.changesByOthers += 1;
    this.stateLeft = stateBefore;
    if (last && this.stands(last, run, stateBefore)) {
      run.reads.push(...last.reads);
      return last.result;
    }

    const { sideChecks } = run;
    const readsBefore = run.reads.length;
    const fetchesBefore = page.fetches();
    const result = load();
    this.stateLeft = page.getState();
    const hasFetched = page.fetches() !== fetchesBefore;
    const meansToRunHere = run.sideChecks === sideChecks;
    if (isOwnPromise(result, run, readsBefore)) {
      const reads = run.reads.slice(readsBefore);
      const asked = { result, reads, stateBefore, stateAfter: this.stateLeft };
      const call = calls.add(askers.nameOf(run) + path, asked);
      // One that gives a new promise for a call that is out was judged when it made that call.
      if (call && !hasFetched && !call.previous?.isOut) page.onUnseenCall();
    } else if (last) {
      calls.noteSequel(last, result);
    } else if (result.status === 'loading' && !hasPromise(result) && meansToRunHere) {
      this.unpromised.add(result);
      if (!hasFetched) page.onUnseenCall();
    }
    return result;
  }

  /** Whether a call's result may be given again, in place of asking its load, which might call again. */
  private stands(call: OwnCall, { runtime }: Run, state: unknown): boolean {
    // While the page waits, no pass is the last, and an old result is shown to nobody.
    const isAwaited = call.isOut && this.neededBy.has(call);
    const isUnseen =
      (isAwaited || (call.isHopeless && this.awaited().length > 0)) && !this.page.isOver();
    if (!call.isOut && !isLastChance(call)) return false;
    // After a suspension components come in another order, so data could reach a look-alike.
    if (call.isOut && call.result.data != null && this.page.hasSuspended()) return false;
    // A procedure's result may be what it is waiting for.
    if (isUnseen && !call.reads.some((read) => hasChanged(runtime, read))) return true;
    return this.calls.hasNothingNew(call, state);
  }

  /** The critical loads, of this pass or an earlier one, whose promises are still out. */
  awaited(): Load[] {
    if (this.neededBy.size === 0) return [];
    return [...this.neededBy].filter(([call]) => call.isOut).map(([, load]) => load);
  }

  /** The promise after which a load that is loading deserves another pass. */
  promiseOf({ result }: Load): PromiseLike<unknown> | undefined {
    if (result.status !== 'loading') return undefined;
    const call = this.hasCalls && this.calls.behind(result);
    if (!call) return hasPromise(result) ? (result.promise as PromiseLike<unknown>) : undefined;
    if (call.isOut) return call.isHopeless ? undefined : call.promise;
    // It settled while a stream was rendering the pass.
    return hasPromise(result) && !isLastChance(call) ? call.promise : undefined;
  }

  /** One with no promise may be waiting for a call that another started, or it did under other props. */
  mayBeWaitingForAnother({ result }: Load): boolean {
    return this.unpromised.has(result) && this.awaited().length > 0;
  }

  /** Whether a load is left loading, when the app can hardly have meant that. */
  isStranded({ result }: Load): boolean {
    if (this.unpromised.has(result)) return true;
    const call = result.status === 'loading' && this.calls.behind(result);
    // As when a thunk declines to call because a noncritical load already has.
    return Boolean(call && isLastChance(call)) && this.calls.all.some(({ isOut }) => isOut);
  }

  /** What the load's own promise was rejected with, redacted. */
  rejectionOf({ result }: Load): unknown {
    const call = this.calls.behind(result);
    return result.status === 'loading' && call?.wasShown ? undefined : call?.rejection;
  }
}
