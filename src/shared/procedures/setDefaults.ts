import { createThunk } from '../store/runtime.js';
import type { Flight, Runtime } from '../engine/model.js';
import type { Defaults } from '../engine/source.js';
import type { Thunk } from '../types.js';
import { later } from '../values.js';
import { checkDefaults } from './check.js';

function reportFailure(runtime: Runtime, { slot, outcome }: Flight): void {
  if (runtime.server || !outcome || !('error' in outcome)) return;
  const call = { procedure: slot.source.name, args: slot.args, isMutation: !slot.id };
  // `onError` may well dispatch, so it must not run in the middle of a commit.
  later(() => runtime.defaults?.onError?.(outcome.error, call));
}

/**
 * A thunk that gives this store's procedures the options that they leave out, and names the one
 * listener for their errors in the browser. Dispatch it before anything loads. Its options are merged
 * over any earlier defaults.
 *
 * @example store.dispatch(setDefaults({ retries: 0, onError: (error) => report(error) }))
 */
export function setDefaults(defaults: Defaults): Thunk<void> {
  if (process.env.NODE_ENV !== 'production') checkDefaults(defaults);
  return createThunk((runtime) => {
    runtime.defaults = { ...runtime.defaults, ...defaults };
    runtime.onLanded ??= (flight) => reportFailure(runtime, flight);
  });
}
