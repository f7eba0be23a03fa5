// RTK Query's hook shows its last data while it is skipped, or loads another argument. After a
// sign-out that data is the old visitor's, so this file hides it.
import { useRef } from 'react';
import type { Traffic } from '../engine/model.js';
import type { Fields } from '../values.js';

/** Each state's copy without data, remembered so that an unchanged result stays the same object. */
const hidden = /* @__PURE__ */ new WeakMap<object, object>();

/**
 * Gives a function that takes an earlier visitor's data out of the hook's state, or nothing if the
 * hook can have none.
 */
export function useOwnData({
  signedOutAt,
}: Pick<Traffic, 'signedOutAt'>): ((state: object) => object) | undefined {
  /** The tick of the last sign-out before the hook mounted, or before it last got data. */
  const since = useRef(signedOutAt);
  if (since.current === signedOutAt) return undefined;
  return (state) => {
    const { data, currentData, isFetching } = state as Fields;
    if (currentData !== undefined) since.current = signedOutAt;
    if (data === undefined || since.current === signedOutAt) return state;
    if (!hidden.has(state))
      hidden.set(state, { ...state, data: undefined, isSuccess: false, isLoading: isFetching });
    return hidden.get(state)!;
  };
}
