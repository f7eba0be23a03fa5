// In development React warns when a component's body updates other components, and `useAsync` runs
// its loader there. So the plain actions of a hand-written thunk are held until the render is over,
// and the loader then runs again, before the browser paints. Production has no such warning, but
// takes the same path, so that it behaves as development does.
import type { Run } from '../engine/model.js';
import { within } from '../engine/scope.js';
import { isExpectedError } from '../errors/http.js';
import type { LoadResult, Thunk } from '../types.js';
import { wrapAction, type Binding, type Gate } from './binding.js';
import { asLoader } from './storeReader.js';

const POSTPONED = Symbol('postponed');

export class RenderGate implements Gate {
  /** Set while `useAsync` is in the body of a component. */
  isRendering = false;
  private readonly held: (() => unknown)[] = [];
  private thunkDepth = 0;
  /** An earlier load's actions are still held, so the running load sees a state that lacks them. */
  private isBehind = false;

  constructor(private readonly binding: Binding) {}

  beforeRead(): void {
    // A thunk that reads what it has just written must see it, even at the cost of a warning.
    if (this.thunkDepth > 0 || !this.isRendering) this.release();
  }

  dispatch(action: unknown, run: Run | undefined, send: (action: unknown) => unknown): unknown {
    if (!run || !this.isRendering || run.isHydrating) {
      this.release();
      return send(action);
    }
    if (this.isBehind) {
      // This load might start a second call for data that the held actions mark as loading.
      run.isIncomplete = true;
      throw POSTPONED;
    }
    if (typeof action !== 'function') {
      this.hold(run, () => send(action));
      return action;
    }
    this.thunkDepth += 1;
    try {
      return send(this.behindGate(action as Thunk<unknown>));
    } finally {
      this.thunkDepth -= 1;
    }
  }

  /** Calls a load function, or puts it off if it would miss the held actions. */
  load(load: () => LoadResult): LoadResult {
    this.isBehind = this.held.length > 0;
    try {
      return load();
    } catch (error) {
      if (error === POSTPONED) return { status: 'loading' };
      throw error;
    } finally {
      this.isBehind = false;
    }
  }

  private behindGate(thunk: Thunk<unknown>): unknown {
    const { store } = this.binding;
    return wrapAction(thunk, (dispatch, getState, ...extra) => {
      try {
        // RTK Query checks each `dispatch` only once, so every thunk gets a new one.
        return thunk(
          (...action) => store.dispatch(...(action as [never])),
          store.getState,
          ...extra,
        );
      } catch (error) {
        if (isExpectedError(error)) throw error;
        // Some thunks work only with the store's own `dispatch`, as RTK Query's do.
        this.release();
        return thunk(dispatch, getState, ...extra);
      }
    });
  }

  private hold(run: Run, send: () => unknown): void {
    run.isIncomplete = true;
    const isFirst =
      this.held.push(() =>
        asLoader(run.runtime, () => within({ actsAsServer: false, run }, send)),
      ) === 1;
    // The render may never commit, so a microtask releases the actions if nothing else has.
    if (isFirst)
      Promise.resolve()
        .then(() => this.release())
        .catch(console.error);
  }

  private release(): void {
    for (const send of this.held.splice(0)) send();
  }
}
