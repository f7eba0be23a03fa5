// React forbids updating other components from the body of one, and `useAsync` runs its loader
// there. So the plain actions of a hand-written thunk are held until the render is over, and the
// loader then runs again, before the browser paints.
import { currentRun } from '../engine/scope.js';
import type { LoadResult } from '../types.js';
import type { Binding } from './binding.js';

export interface Gate {
  /** Set while `useAsync` is in the body of a component. */
  isRendering: boolean;
  dispatch(action: unknown, send: () => unknown): unknown;
  beforeRead(): void;
  /** Calls a load function, or puts it off if it would miss the held actions. */
  load(load: () => LoadResult): LoadResult;
}

const POSTPONED = Symbol('postponed');

export function createGate({ runtime }: Binding): Gate {
  const held: (() => unknown)[] = [];
  const release = (): void => held.splice(0).forEach((send) => send());
  let thunkDepth = 0;
  let isInLoad = false;

  const gate: Gate = {
    isRendering: false,
    beforeRead() {
      // A thunk that reads what it has just written must see it, even at the cost of a warning.
      if (thunkDepth > 0 || !gate.isRendering) release();
    },
    dispatch(action, send) {
      const run = currentRun(runtime);
      if (!run || !gate.isRendering || run.isHydrating) {
        release();
        return send();
      }
      if (typeof action !== 'function') {
        run.isIncomplete = true;
        // The render may never commit.
        if (held.push(send) === 1) Promise.resolve().then(release).catch(console.error);
        return action;
      }
      if (thunkDepth === 0 && held.length > 0 && isInLoad) {
        // It might start a second call for the data that the held actions mark as loading.
        run.isIncomplete = true;
        throw POSTPONED;
      }
      thunkDepth += 1;
      try {
        return send();
      } finally {
        thunkDepth -= 1;
      }
    },
    load(load) {
      isInLoad = true;
      try {
        return load();
      } catch (error) {
        if (error === POSTPONED) return { status: 'loading' };
        throw error;
      } finally {
        isInLoad = false;
      }
    },
  };
  return gate;
}
