// A reader runs one component's loader for one set of inputs, and runs it again when something it
// read has changed. It has the shape that `useSyncExternalStore` wants, but needs no React.
//
//   The loader runs again after            Unless
//   an entry that it read changes
//   one of the app's actions               it is pure
//   another change to the state            it does not read the state, or made the change itself,
//                                          or is echoing (see `isEchoing`)
import { holdWakes, wake } from '../engine/commit.js';
import { hasChanged } from '../engine/query.js';
import type { Runtime } from '../engine/runtime.js';
import { within, type StandingCall, type Run, type Scope } from '../engine/scope.js';
import { watch } from '../engine/watch.js';
import { locationOf } from '../errors/http.js';
import type { LoadResult } from '../types.js';
import { hasWindow, noop } from '../values.js';
import type { Binding } from './binding.js';
import type { UpdateOptions } from './config.js';
import { forEachLoad, type LoaderStore } from './load.js';

export interface Loader<Value> extends Pick<Run, 'name' | 'props' | 'code'> {
  /** Sets `run.results`, and gives back `previous` itself when nothing has changed. */
  load(store: LoaderStore, run: Run, isServer: boolean, previous: Value | undefined): Value;
  /** It depends on nothing but the entries it reads. Other loaders run after every action. */
  isPure?: boolean;
  limiter?: UpdateOptions['stateChangeLimiter'];
}

export interface Reader<Value> {
  binding: Binding;
  run?: Run;
  value?: Value;
  get(): Value;
  getServer(): Value;
  subscribe(onChange: () => void): () => void;
  /** Told that the state has changed only by what the component dispatched for its next inputs. */
  skipTo(state: unknown): void;
}

/** Where a critical load's `redirect()` leads. */
export function redirectOf(run: Run | undefined): string | undefined {
  let to: string | undefined;
  for (const result of Object.values(run?.results ?? {})) {
    forEachLoad(result, (load, isCritical) => isCritical && (to ??= locationOf(load.error)));
  }
  return to;
}

const isLoading = ({ status }: LoadResult): boolean => status === 'loading';

const catchUp = (runtime: Runtime): unknown => runtime.owed && wake(runtime);

/** Runs `act` as part of a loader. Other readers hear of its actions when the render or wake is over. */
export function asLoader<Result>(scope: Scope & { run: Run }, act: () => Result): Result {
  const { runtime } = scope.run;
  const before = runtime.getState();
  try {
    return holdWakes(runtime, () => within(scope, act));
  } finally {
    if (runtime.getState() !== before) {
      runtime.owed ??= 'own';
      void Promise.resolve().then(() => catchUp(runtime));
    }
  }
}

export function createReader<Value>(
  binding: Binding,
  loader: Loader<Value>,
  previous?: Reader<Value>,
): Reader<Value> {
  const { runtime, store } = binding;
  let isCurrent = false;
  let server: { value: Value } | undefined;
  let unwatch: (() => void)[] | undefined;
  /** Runs the loader again, if the component is mounted. */
  let refresh = noop;
  /** The state and the count of news, as the last run left them. */
  let seenState: unknown;
  let seenNews: number | undefined;
  /**
   * Its last run answered another loader's action with one of its own, and is still loading. Two such
   * loaders would set each other off without end, so it waits for news.
   */
  let isEchoing = false;

  /** Until its mount is over, a run takes over the calls that are out. See standingCalls.ts. */
  let isMounting = true;

  const hasNews = (): boolean => binding.news !== seenNews;
  const isMounted = (): boolean => unwatch !== undefined;

  function beginRun(isServer: boolean): Run {
    const last = reader.run;
    const run: Run = {
      runtime,
      name: loader.name,
      // With no window this is an app's own server render, where calls do start.
      isHydrating: isServer && hasWindow(),
      reads: [],
      previousReads: last?.reads ?? [],
      forced: new Map(),
      sideChecks: 0,
    };
    // A loader that has stopped forcing may force again.
    for (const { slot, options } of run.previousReads) {
      if (options.forceFetch) run.forced.set(slot, last?.forced.get(slot));
    }
    const hasRun = seenNews !== undefined;
    if (hasRun && isMounting) run.standingCalls = last?.ownCalls;
    return run;
  }

  function execute(isServer: boolean): Value {
    const run = beginRun(isServer);
    const before = runtime.getState();
    try {
      reader.value = asLoader({ isServer, isFlagged: true, run }, () =>
        loader.load(store, run, isServer, reader.value),
      );
      return reader.value;
    } finally {
      endRun(run, before);
    }
  }

  function endRun(run: Run, stateBefore: unknown): void {
    reader.run = run;
    // A load that was not asked has missed any change. It catches up when its call is over.
    if (stateBefore !== seenState) {
      for (const call of run.standingCalls?.values() ?? []) if (call.isOut) catchUpAfter(call);
    }
    seenState = runtime.getState();
    const hasDispatched = seenState !== stateBefore;
    isEchoing = hasDispatched && !hasNews() && Object.values(run.results ?? {}).some(isLoading);
    seenNews = binding.news;
    if (hasDispatched) previous?.skipTo(seenState);
    // The next loader to hydrate should join the call that this one started.
    if (run.isHydrating && runtime.serverState === stateBefore) runtime.serverState = seenState;
    if (isMounted()) rewatch();
  }

  function catchUpAfter(call: StandingCall): void {
    call.settled.then(() => {
      const isStillShown = [...(reader.run!.ownCalls?.values() ?? [])].includes(call);
      if (isStillShown) refresh();
    });
  }

  function rewatch(): void {
    const stale = unwatch;
    unwatch = reader.run!.reads.map((read) => watch(runtime, read));
    stale?.forEach((stop) => stop());
  }

  const hasReadChanged = (): boolean => reader.run!.reads.some((read) => hasChanged(runtime, read));

  function isAffected(isForeign: boolean): boolean {
    const { reads, isOpaque } = reader.run!;
    if (loader.isPure) return hasReadChanged();
    if (isForeign || hasReadChanged()) return true;
    const readsState = isOpaque || reads.length === 0;
    if (isEchoing && !hasNews()) return false;
    return readsState && runtime.getState() !== seenState;
  }

  const reader: Reader<Value> = {
    binding,
    run: previous?.run,
    value: previous?.value,
    get() {
      // Nothing wakes a reader whose render suspended, so it has to look for itself.
      if (!isCurrent || (!isMounted() && hasReadChanged())) execute(false);
      isCurrent = true;
      return reader.value as Value;
    },
    getServer: () => (server ??= { value: execute(true) }).value,
    skipTo: (state) => void (seenState = state),
    subscribe(onChange) {
      previous = undefined;
      // The other components of this commit subscribe, and catch up, before any microtask.
      isMounting = true;
      void Promise.resolve().then(() => (isMounting = false));
      refresh = () => {
        isCurrent = false;
        onChange();
      };
      const limited = loader.limiter?.(() => refresh()) ?? refresh;
      const listener = (isForeign: boolean): void => {
        if (hasNews()) isMounting = false;
        if (isAffected(isForeign)) limited();
      };

      // Things may have moved on between the render and this effect.
      binding.gate?.beforeRead();
      const hasMoved = runtime.getState() !== seenState;
      if (!isCurrent || reader.run!.isIncomplete || isAffected(hasMoved)) refresh();
      rewatch();
      runtime.readers.add(listener);
      catchUp(runtime);

      return () => {
        refresh = noop;
        runtime.readers.delete(listener);
        unwatch?.forEach((stop) => stop());
        unwatch = undefined;
      };
    },
  };
  return reader;
}
