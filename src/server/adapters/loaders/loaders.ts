// The load functions of `connectAsync` and `useAsync`: when one is asked again, and which of its
// results are loads of the app's own.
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

/** `unwrap()` rejects so when a thunk's `condition` has declined, which is no failure. */
function unlessDeclined(error: unknown): void {
  if (!(isObject(error) && error.name === 'ConditionError')) throw error;
}

export class Loaders implements Adapter {
  private readonly askers = new Askers();
  /** The last of each load function. */
  private readonly attempts = new Map<string, Attempt>();
  /** Counts the changes to the state that no load function made while it was being asked. */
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
    const { runtime, reads, sideChecks } = run;
    const last = attempts.size > 0 ? attempts.get(askers.nameOf(run) + path) : undefined;
    const stateBefore = runtime.getState();
    if (stateBefore !== this.stateLeft) this.changesByOthers += 1;
    this.stateLeft = stateBefore;
    if (last && this.stands(last, run, stateBefore)) {
      reads.push(...last.reads);
      return last.result;
    }

    const readsBefore = reads.length;
    const load = new Load(TERMS);
    const result = ledger.calls.runAs(load, loadFunction);
    const stateAfter = (this.stateLeft = runtime.getState());
    const previous = last?.wasShown ? undefined : last;
    const isPromised = isOwnPromise(result, run, readsBefore);
    // One that was told that this is the server may have chosen not to run.
    const isBare =
      result.status === 'loading' && !hasPromise(result) && run.sideChecks === sideChecks;
    const isSequel = previous && (previous.load.hasPromise || previous.load.isOpen);
    // A promise that is known is one that a load function passes on, or shares with another.
    if (isPromised && ledger.find(result.promise)?.isOpen) return result;

    if (isPromised || (isBare && !isSequel)) {
      const asked = { load, result, stateBefore, stateAfter, reads: reads.slice(readsBefore) };
      const attempt = createAttempt({ ...asked, changesByOthers: this.changesByOthers }, previous);
      attempts.set(askers.nameOf(run) + path, attempt);
      ledger.tie(isPromised ? result.promise : result, load);
      // A new promise for a call that is out was judged when that call was made.
      load.isWatched ||= Boolean(previous?.load.isOpen);
      const promise = isPromised && Promise.resolve(result.promise).catch(unlessDeclined);
      if (isPromised || !previous) ledger.count('loads');
      if (!attempt.isHopeless) ledger.enter(load, promise);
      else if (promise) void handled(promise);
    } else if (last) {
      if (previous || result.status !== 'loading') ledger.tie(result, last.load);
      last.wasShown ||= result.status !== 'loading';
    }
    return result;
  }

  /** Whether an attempt's result may be given again, in place of asking its load function, which might call again. */
  private stands(attempt: Attempt, { runtime }: Run, state: unknown): boolean {
    const { ledger } = this;
    const { load, result, reads, isHopeless } = attempt;
    // One that neither gave a promise nor called has no call to repeat.
    const isSpent = load.isLastTry && (load.hasPromise || load.groups.length > 0);
    if (!load.isOpen && !isSpent) return false;
    // After a suspension components come in another order, so data could reach a look-alike.
    if (load.isOpen && result.data != null && ledger.hasSuspended) return false;
    // While the page waits, this render will be discarded, so an old result is safe.
    const isUnseen = (isAwaited(load) || (isHopeless && ledger.isAwaitingAny)) && !ledger.isOver;
    // A procedure's result may be what it is waiting for.
    if (isUnseen && !reads.some((read) => hasChanged(runtime, read))) return true;
    return hasNothingNew(attempt, state, this.changesByOthers);
  }
}
