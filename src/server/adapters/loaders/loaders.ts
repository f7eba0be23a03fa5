// The load functions of `connectAsync` and `useAsync`. This adapter decides when a function is asked again,
// and enters the loads that the app makes by itself, outside the engine, in the ledger.
import type { Run } from '../../../shared/engine/model.js';
import { hasChanged } from '../../../shared/engine/query.js';
import { isOwnPromise } from '../../../shared/loaders/load.js';
import type { LoadResult } from '../../../shared/types.js';
import { handled, isObject } from '../../../shared/values.js';
import { isAwaited } from '../../ledger/account.js';
import type { Adapter, Ledger } from '../../ledger/ledger.js';
import { Load, type Terms } from '../../ledger/load.js';
import { hasPromise } from '../../ledger/needs.js';
import { Askers } from './askers.js';
import { createAttempt, hasNothingNew, type Attempt } from './attempts.js';

const TERMS: Terms = { lasts: 'untilSettled' };

/** `unwrap()` rejects with a ConditionError when a thunk's `condition` has declined, which is no failure. */
function unlessDeclined(error: unknown): void {
  if (!(isObject(error) && error.name === 'ConditionError')) throw error;
}

export class Loaders implements Adapter {
  private readonly askers = new Askers();
  /** The latest attempt of each load function, by the name of its run and its path. */
  private readonly attempts = new Map<string, Attempt>();
  /** Counts the changes to the state that happened while no load function was being asked. */
  private changesByOthers = 0;
  /** The state as the last load function that was asked left it. */
  private stateLeft: unknown;

  constructor(private readonly ledger: Ledger) {}

  beginPass(runs: readonly Run[]): void {
    this.askers.beginPass(runs);
  }

  /** Calls a load function, unless what it gave in an earlier pass still stands. */
  ask(run: Run, path: string, loadFunction: () => LoadResult): LoadResult {
    const { ledger, attempts, askers } = this;
    const { runtime, reads, serverChecks } = run;
    const last = attempts.size > 0 ? attempts.get(askers.nameOf(run) + path) : undefined;
    const stateBefore = runtime.getState();
    if (stateBefore !== this.stateLeft) this.changesByOthers += 1;
    this.stateLeft = stateBefore;
    if (last && this.canReuse(last, run, stateBefore)) {
      reads.push(...last.reads);
      return last.result;
    }

    const readsBefore = reads.length;
    const load = new Load(TERMS);
    const result = ledger.calls.runAs(load, loadFunction);
    const stateAfter = (this.stateLeft = runtime.getState());
    const previous = last?.hasCompleted ? undefined : last;
    const isPromised = isOwnPromise(result, run, readsBefore);
    // Loading, with no promise. A function that read `isServer` does not count: it may have chosen not to
    // run.
    const isLoadingWithoutPromise =
      result.status === 'loading' && !hasPromise(result) && run.serverChecks === serverChecks;
    const continuesPrevious = previous && (previous.load.hasPromise || previous.load.isOpen);
    // The ledger already waits for this promise: the function passed it on, or shares it with another
    // function.
    if (isPromised && ledger.find(result.promise)?.isOpen) return result;

    if (isPromised || (isLoadingWithoutPromise && !continuesPrevious)) {
      const asked = { load, result, stateBefore, stateAfter, reads: reads.slice(readsBefore) };
      const attempt = createAttempt({ ...asked, changesByOthers: this.changesByOthers }, previous);
      attempts.set(askers.nameOf(run) + path, attempt);
      ledger.tie(isPromised ? result.promise : result, load);
      // If the previous attempt's call is still out, its effect on privacy was judged when that call was
      // made.
      load.isWatched ||= Boolean(previous?.load.isOpen);
      const promise = isPromised && Promise.resolve(result.promise).catch(unlessDeclined);
      if (isPromised || !previous) ledger.count('loads');
      if (!attempt.isHopeless) ledger.enter(load, promise);
      else if (promise) void handled(promise);
    } else if (last) {
      if (previous || result.status !== 'loading') ledger.tie(result, last.load);
      last.hasCompleted ||= result.status !== 'loading';
    }
    return result;
  }

  /** Whether to reuse an attempt's result rather than ask its load function, which might repeat the call. */
  private canReuse(attempt: Attempt, { runtime }: Run, state: unknown): boolean {
    const { ledger } = this;
    const { load, result, reads, isHopeless } = attempt;
    // A load that gave no promise and made no call has nothing to repeat, so asking again is harmless.
    const isOutOfTries = load.isLastTry && (load.hasPromise || load.groups.length > 0);
    if (!load.isOpen && !isOutOfTries) return false;
    // After a suspension components render in another order, so reused data could reach a look-alike.
    if (load.isOpen && result.data != null && ledger.hasSuspended) return false;
    // While the page waits, this render will be discarded, so an old result is safe.
    const isRenderDiscarded =
      (isAwaited(load) || (isHopeless && ledger.isAwaitingAny)) && !ledger.isOver;
    // Ask again if an entry that the function read has changed, since it may be waiting for that result.
    if (isRenderDiscarded && !reads.some((read) => hasChanged(runtime, read))) return true;
    return hasNothingNew(attempt, state, this.changesByOthers);
  }
}
