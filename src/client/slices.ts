// The top-level slices of a state, whether that is a plain object or an Immutable.js Map.
import type { Fields } from '../shared/values.js';

interface Keyed {
  get(name: string): unknown;
  set(name: string, slice: unknown): unknown;
  delete(name: string): unknown;
}

const isKeyed = (state: unknown): state is Keyed => typeof (state as Keyed).get === 'function';

export const sliceIn = (state: unknown, name: string): unknown =>
  isKeyed(state) ? state.get(name) : (state as Fields)[name];

/** A copy with this slice, or without it if it is `undefined`. */
export function withSlice(state: unknown, name: string, slice?: unknown): unknown {
  if (isKeyed(state)) return slice === undefined ? state.delete(name) : state.set(name, slice);
  const copy = { ...(state as Fields), [name]: slice };
  if (slice === undefined) delete copy[name];
  return copy;
}
