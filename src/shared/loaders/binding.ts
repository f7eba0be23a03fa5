// The store as loaders get it. It notes who looks at the state, shows the server's state during
// hydration, and keeps hand-written thunks from dispatching in the body of a component, where
// React forbids updating the store's other subscribers.
import { wake } from '../engine/commit.js';
import { runtimeOf, runtimes, type Runtime } from '../engine/runtime.js';
import { currentRun } from '../engine/scope.js';
import { singleton } from '../singleton.js';
import type { AppStore, Thunk } from '../types.js';
import { POSTPONED, type LoaderStore } from './load.js';

export interface Binding {
  runtime: Runtime;
  store: LoaderStore;
  /** Set while a loader runs in the body of a component, in the browser. */
  isRendering?: boolean;
  /** Whether the run in progress left work for after the render. */
  hasPostponed?: boolean;
  /** Dispatches what was held back during a render, and wakes the readers it concerns. */
  catchUp(): void;
  unsubscribe?: () => void;
}

const bindings = singleton('bindings', () => new WeakMap<object, Binding>());

export function bindingOf(real: AppStore): Binding {
  const known = bindings.get(real);
  if (known) return known;
  const runtime = runtimeOf(real.getState, real.dispatch);
  const send = real.dispatch as (action: unknown) => unknown;
  const held: unknown[] = [];
  let depth = 0;

  const release = (): void => held.splice(0).forEach((action) => send(action));

  function getState(): unknown {
    const run = currentRun(runtime);
    // A thunk that reads what it has just written must see it, even at the cost of a warning.
    if (depth > 0 || !(run ?? binding.isRendering)) release();
    if (!run) return real.getState();
    run.isOpaque = true;
    return (run.isHydrating && runtime.serverState) || real.getState();
  }

  function dispatch(action: unknown): unknown {
    const run = currentRun(runtime);
    // A thunk that answers before React commits must not overtake its own held actions.
    if (!run) release();
    if (!run || (action as { isHeadwater?: boolean } | undefined)?.isHeadwater) return send(action);
    if (typeof action !== 'function') {
      if (!binding.isRendering || run.isHydrating) return send(action);
      binding.hasPostponed = true;
      held.push(action);
      return action;
    }
    if (depth === 0 && held.length > 0 && binding.isRendering) {
      // It would miss the held actions, and might start a second call for the same data.
      binding.hasPostponed = true;
      throw POSTPONED;
    }
    if (depth === 0) release();
    depth += 1;
    try {
      const thunk: Thunk<unknown> = (_dispatch, _getState, extra) =>
        (action as Thunk<unknown>)(dispatch, getState, extra);
      return send(thunk);
    } finally {
      depth -= 1;
    }
  }

  const binding: Binding = {
    runtime,
    store: { ...real, dispatch, getState } as LoaderStore,
    catchUp() {
      release();
      if (runtime.owed) wake(runtime);
    },
  };
  runtimes.set(getState, runtime);
  bindings.set(real, binding);
  return binding;
}
