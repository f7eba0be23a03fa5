// The store as loaders get it. It notes who looks at the state, and shows the server's state
// during hydration, also to the thunks that a loader dispatches.
import { RUNTIME, runtimeOf, type Runtime } from '../engine/runtime.js';
import { currentRun } from '../engine/scope.js';
import type { AppStore, Thunk } from '../types.js';
import type { Gate } from './gate.js';
import type { LoaderStore } from './load.js';

export interface Binding {
  runtime: Runtime;
  store: LoaderStore;
  /** Present once `useAsync` has been used. */
  gate?: Gate;
  unsubscribe?: () => void;
}

export function bindingOf(real: AppStore): Binding {
  const runtime: Runtime & { binding?: Binding } = runtimeOf(real.getState, real.dispatch);
  if (runtime.binding) return runtime.binding;

  function getState(): unknown {
    const run = currentRun(runtime);
    binding.gate?.beforeRead();
    if (run) run.isOpaque = true;
    return (run?.isHydrating && runtime.serverState) || real.getState();
  }

  function dispatch(action: unknown): unknown {
    if ((action as { isHeadwater?: boolean })?.isHeadwater) return real.dispatch(action as never);
    const thunk: Thunk<unknown> = (_dispatch, _getState, extra) =>
      (action as Thunk<unknown>)(dispatch, getState, extra);
    const sent = typeof action === 'function' && currentRun(runtime) ? thunk : action;
    const send = (): unknown => real.dispatch(sent as never);
    return binding.gate ? binding.gate.dispatch(action, send) : send();
  }

  const binding: Binding = {
    runtime,
    store: Object.assign({}, real, { dispatch, getState }) as LoaderStore,
  };
  getState[RUNTIME] = runtime;
  return (runtime.binding = binding);
}
