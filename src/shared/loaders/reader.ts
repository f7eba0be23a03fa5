// A reader runs one component's loader for one set of inputs, and runs it again when something it
// read has changed. It has the shape that `useSyncExternalStore` wants, but needs no React.
import { holdWakes, wake } from '../engine/commit.js';
import { hasChanged } from '../engine/query.js';
import { within, type Run } from '../engine/scope.js';
import { watch } from '../engine/watch.js';
import { locationOf } from '../errors/http.js';
import { hasWindow } from '../values.js';
import type { Binding } from './binding.js';
import type { UpdateOptions } from './config.js';
import { forEachLoad, type LoaderStore } from './load.js';

export interface Loader<Value> {
  name: string;
  props?: unknown;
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
}

/** Where a critical load's `redirect()` leads. */
export function redirectOf(run: Run | undefined): string | undefined {
  let to: string | undefined;
  for (const result of Object.values(run?.results ?? {})) {
    forEachLoad(result, (load, isCritical) => isCritical && (to ??= locationOf(load.error)));
  }
  return to;
}

export function createReader<Value>(
  binding: Binding,
  loader: Loader<Value>,
  previous?: Reader<Value>,
): Reader<Value> {
  const { runtime, store } = binding;
  let isCurrent = false;
  let server: { value: Value } | undefined;
  let stateBefore: unknown;
  let unwatch: (() => void)[] | undefined;

  const catchUp = (): unknown => runtime.owed && wake(runtime);

  function execute(isServer: boolean): Value {
    const last = reader.run;
    const run: Run = {
      runtime,
      name: loader.name,
      // With no window this is an app's own server render, where calls do start.
      isHydrating: isServer && hasWindow(),
      reads: [],
      previousReads: last?.reads ?? [],
      forced: new Map(),
    };
    // A loader that has stopped forcing may force again.
    for (const { slot, options } of run.previousReads) {
      if (options.forceFetch) run.forced.set(slot, last?.forced.get(slot));
    }
    stateBefore = runtime.getState();
    try {
      reader.value = holdWakes(runtime, () =>
        within({ isServer, isFlagged: true, run }, () =>
          loader.load(store, run, isServer, reader.value),
        ),
      );
      return reader.value;
    } finally {
      reader.run = run;
      // The next loader to hydrate should join the call that this one started.
      if (run.isHydrating && runtime.serverState === stateBefore) {
        runtime.serverState = runtime.getState();
      }
      if (runtime.getState() !== stateBefore) {
        // Other readers hear of its dispatch when the render, or the wake, that ran it is over.
        runtime.owed = 'foreign';
        void Promise.resolve().then(catchUp);
      }
      if (unwatch) rewatch();
    }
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
    const readsState = isOpaque || reads.length === 0;
    return isForeign || (readsState && runtime.getState() !== stateBefore) || hasReadChanged();
  }

  const reader: Reader<Value> = {
    binding,
    run: previous?.run,
    value: previous?.value,
    get() {
      // Nothing wakes a reader whose render suspended, so it has to look for itself.
      if (!isCurrent || (!unwatch && hasReadChanged())) execute(false);
      isCurrent = true;
      return reader.value as Value;
    },
    getServer: () => (server ??= { value: execute(true) }).value,
    subscribe(onChange) {
      let isMounted = true;
      const refresh = (): void => {
        if (!isMounted) return;
        isCurrent = false;
        onChange();
      };
      const limited = loader.limiter?.(refresh) ?? refresh;
      const listener = (isForeign: boolean): void => {
        if (isAffected(isForeign)) limited();
      };

      // Things may have moved on between the render and this effect.
      const hasMoved = runtime.getState() !== stateBefore;
      if (!isCurrent || reader.run!.isIncomplete || isAffected(hasMoved)) refresh();
      rewatch();
      runtime.readers.add(listener);
      binding.unsubscribe ??= store.subscribe(() => {
        if (!runtime.isBusy) wake(runtime, 'foreign');
      });
      catchUp();

      return () => {
        isMounted = false;
        runtime.readers.delete(listener);
        unwatch?.forEach((stop) => stop());
        unwatch = undefined;
        if (runtime.readers.size > 0) return;
        binding.unsubscribe?.();
        binding.unsubscribe = undefined;
      };
    },
  };
  return reader;
}
