// Ties a store to its loaders. On the server they get the store itself. In the browser they get a
// proxy that notes who looks at the state, and shows the server's state during hydration.
import type { Run, Runtime } from '../engine/model.js';
import { RUNTIME, runtimeOfStore } from '../store/runtime.js';
import { currentRun } from '../engine/scope.js';
import type { AppStore, Thunk } from '../types.js';
import { isThenable } from '../values.js';
import type { LoaderStore } from './load.js';

/** Comes between a loader and the store, to hold actions back. See gate.ts. */
export interface Gate {
  dispatch(action: unknown, run: Run | undefined, send: (action: unknown) => unknown): unknown;
  beforeRead(): void;
}

export interface Binding {
  runtime: Runtime;
  store: LoaderStore;
  gate?: Gate;
}

/** Makes `act` a replacement for `thunk`. It gets the thunk's properties, so middleware treats it the same. */
export const wrapAction = (thunk: unknown, act: Thunk<unknown>): unknown =>
  Object.assign(act, thunk);

function bindInBrowser(real: AppStore, runtime: Runtime): Binding {
  const sentState = (): unknown => runtime.hydration?.sentState;
  const isBehind = (run?: Run): boolean => Boolean(run?.isHydrating && sentState());

  function getState(): unknown {
    const run = currentRun(runtime);
    binding.gate?.beforeRead();
    if (run) run.isOpaque = true;
    return isBehind(run) ? sentState() : real.getState();
  }
  getState[RUNTIME] = runtime;

  function dispatch(action: unknown, ...rest: unknown[]): unknown {
    const send = (sent: unknown): unknown => real.dispatch(sent as never, ...(rest as []));
    const run = currentRun(runtime);
    if ((action as { isHeadwater?: boolean })?.isHeadwater) return send(action);

    // A thunk gets the store's own `dispatch` and `getState`, by which RTK Query and others know the
    // store. So its reads cannot be tracked, and the run counts as having read the whole state.
    let sent = action;
    if (run && typeof action === 'function') {
      run.isOpaque = true;
      if (isBehind(run) && sentState() !== real.getState()) {
        sent = wrapAction(action, (own, _getState, ...extra) => action(own, getState, ...extra));
      }
    }
    const returned = binding.gate ? binding.gate.dispatch(sent, run, send) : send(sent);
    if (run && isThenable(returned)) run.dispatched = returned;
    return returned;
  }

  // Every other member is the store's own, including any that the app adds later.
  const store = new Proxy(Object.isFrozen(real) ? { ...real } : real, {
    get(target, name) {
      if (name === 'dispatch') return dispatch;
      return name === 'getState' ? getState : (Reflect.get(target, name) as unknown);
    },
  }) as LoaderStore;
  const binding: Binding = { runtime, store };
  return binding;
}

export function bindingOf(real: AppStore): Binding {
  const runtime: Runtime & { binding?: Binding } = runtimeOfStore(real);
  return (runtime.binding ??= runtime.server
    ? { runtime, store: real as LoaderStore }
    : bindInBrowser(real, runtime));
}
