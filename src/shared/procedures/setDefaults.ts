import { listenToLandings } from '../engine/landings.js';
import { createThunk } from '../store/runtime.js';
import type { Defaults } from '../engine/source.js';
import type { Thunk } from '../types.js';
import { checkDefaults } from './check.js';

/**
 * A thunk that gives this store's procedures the options that they leave out, and names the one
 * listener for their failures in the browser. Dispatch it before anything loads. It adds to earlier ones.
 *
 * @example store.dispatch(setDefaults({ retries: 0, onError: (error) => report(error) }))
 */
export function setDefaults(defaults: Defaults): Thunk<void> {
  if (process.env.NODE_ENV !== 'production') checkDefaults(defaults);
  return createThunk((runtime) => {
    runtime.defaults = { ...runtime.defaults, ...defaults };
    listenToLandings(runtime);
  });
}
