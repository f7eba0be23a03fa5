// The reader behind `connectAsync` and `useAsync`, whose loaders are given the store.
//
//   The loader runs again after            Unless
//   an entry that it read changes
//   one of the app's actions
//   another change to the state            it does not read the state, or made the change itself,
//                                          or is echoing (see `isEchoing`)
import { holdWakes, wake } from '../engine/commit.js';
import type { Entries, Run, OwnCall, Wakes } from '../engine/model.js';
import { locationOf } from '../errors/http.js';
import type { LoadResult } from '../types.js';
import { later } from '../values.js';
import type { Binding } from './binding.js';
import type { UpdateOptions } from './config.js';
import { forEachLoad } from './load.js';
import { Reader, type Loader } from './reader.js';

export interface StoreLoader<Value> extends Loader<Value> {
  limiter?: UpdateOptions['stateChangeLimiter'];
}

const isLoading = ({ status }: LoadResult): boolean => status === 'loading';

/** Runs `act` as part of a loader. Other readers hear of its actions when the render or wake is over. */
export function asLoader<Result>(runtime: Entries & Wakes, act: () => Result): Result {
  const before = runtime.getState();
  try {
    return holdWakes(runtime, act);
  } finally {
    if (runtime.getState() !== before) {
      runtime.pendingWake ??= 'own';
      later(() => runtime.pendingWake && wake(runtime));
    }
  }
}

export class StoreReader<Value> extends Reader<Value> {
  private readonly limiter: StoreLoader<Value>['limiter'];
  /** The state and `externalActionCount`, as the last run left them. */
  private seenState: unknown;
  private seenActionCount: number | undefined;
  /**
   * The last run reacted to another loader's action by dispatching, and is still loading. Two such loaders
   * would set each other off without end, so this reader waits for an action that no loader dispatched.
   */
  private isEchoing = false;
  /** Until the component's mount is over, a run takes over the calls that are out. See standingCalls.ts. */
  private isMounting = true;

  /** `outgoing` is the component's reader for its previous inputs. It is kept until this reader has mounted. */
  constructor(
    private readonly binding: Binding,
    loader: StoreLoader<Value>,
    private outgoing?: StoreReader<Value>,
  ) {
    super(binding.runtime, loader, outgoing);
    this.limiter = loader.limiter;
  }

  override findRedirect(): string | undefined {
    let to: string | undefined;
    for (const result of Object.values(this.run?.results ?? {})) {
      forEachLoad(result, (load, isCritical) => isCritical && (to ??= locationOf(load.error)));
    }
    return to;
  }

  protected override createListener(): (isForeign: boolean) => void {
    this.outgoing = undefined;
    // The other components of this commit subscribe, and catch up, before any microtask.
    this.isMounting = true;
    later(() => (this.isMounting = false));
    const refresh = (): void => this.refresh();
    const limited = this.limiter?.(refresh) ?? refresh;
    return (isForeign) => {
      if (this.hasExternalActions()) this.isMounting = false;
      if (this.isAffected(isForeign)) limited();
    };
  }

  protected override hasMissedAnything(): boolean {
    this.binding.gate?.beforeRead();
    return this.run!.isIncomplete || this.isAffected(this.runtime.getState() !== this.seenState);
  }

  protected override perform(run: Run, isServer: boolean): Value {
    const last = this.run;
    // Only a `forceFetch` that is still on is remembered, so a loader that has stopped forcing may
    // force again.
    for (const { slot, askedWith } of last?.reads ?? []) {
      if (askedWith.forceFetch) run.forced.set(slot, last!.forced.get(slot));
    }
    const hasRun = this.seenActionCount !== undefined;
    if (hasRun && this.isMounting) run.standingCalls = last?.ownCalls;
    const stateBefore = this.runtime.getState();
    try {
      return asLoader(this.runtime, () => super.perform(run, isServer));
    } finally {
      this.noteRun(run, stateBefore);
    }
  }

  private hasExternalActions(): boolean {
    return this.runtime.externalActionCount !== this.seenActionCount;
  }

  private isAffected(isForeign: boolean): boolean {
    const { reads, isOpaque } = this.run!;
    if (isForeign || this.hasReadChanged()) return true;
    if (this.isEchoing && !this.hasExternalActions()) return false;
    const readsState = isOpaque || reads.length === 0;
    return readsState && this.runtime.getState() !== this.seenState;
  }

  private noteRun(run: Run, stateBefore: unknown): void {
    const { runtime, outgoing } = this;
    // A load whose call is still out was skipped, and so missed the change. It catches up when the
    // call is over.
    if (stateBefore !== this.seenState) {
      for (const call of run.standingCalls?.values() ?? []) if (call.isOut) this.catchUpAfter(call);
    }
    const state = (this.seenState = runtime.getState());
    const hasDispatched = state !== stateBefore;
    const isStillLoading = Object.values(run.results ?? {}).some(isLoading);
    this.isEchoing = hasDispatched && !this.hasExternalActions() && isStillLoading;
    this.seenActionCount = runtime.externalActionCount;
    // What the component dispatched for its new inputs must not make the outgoing reader run with the
    // old inputs.
    if (hasDispatched && outgoing) outgoing.seenState = state;
    // The next loader to hydrate must see this run's actions, so that it joins any call that they started.
    const { hydration } = runtime;
    if (run.isHydrating && hydration && hydration.sentState === stateBefore)
      hydration.sentState = state;
  }

  private catchUpAfter(call: OwnCall): void {
    call.settled.then(() => {
      const isStillShown = [...(this.run!.ownCalls?.values() ?? [])].includes(call);
      if (isStillShown) this.refresh();
    });
  }
}
