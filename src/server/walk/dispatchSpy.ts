import { wrapAction } from '../../shared/loaders/binding.js';
import type { AppStore } from '../../shared/types.js';
import { isObject } from '../../shared/values.js';

type Dispatch = (action: never) => unknown;

/**
 * A copy of the store that adds the type of each action to `types`, including actions that a function
 * dispatches.
 */
export function spyOnDispatch(store: AppStore, types: Set<string>): AppStore {
  const spy =
    (dispatch: Dispatch): Dispatch =>
    (action: unknown) => {
      if (isObject(action)) types.add(String(action.type));
      if (typeof action !== 'function' || 'isHeadwater' in action) return dispatch(action as never);
      return dispatch(wrapAction(action, (own, ...rest) => action(spy(own), ...rest)) as never);
    };
  return { ...store, dispatch: spy(store.dispatch) };
}
