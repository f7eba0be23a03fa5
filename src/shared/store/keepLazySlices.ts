import type { StoreEnhancer } from 'redux';
import { CLEAR } from '../engine/cache.js';
import { isPlainObject, type Fields } from '../values.js';
import { hasSignedOut } from './runtime.js';

type Reducer = (state: unknown, action: { type: string }) => unknown;

const PROBE = { type: '@@headwater/probe' };
const DROP = { type: '@@headwater/drop' };

const pick = (state: Fields, isWanted: (name: string) => boolean): Fields =>
  Object.fromEntries(Object.entries(state).filter(([name]) => isWanted(name)));

/**
 * A proxy of `state` that calls `onRead` at each read. A reducer that reads none of its state has
 * started afresh.
 */
function watching(state: Fields, onRead: () => void): Fields {
  return new Proxy(state, {
    get(target, name) {
      onRead();
      return Reflect.get(target, name) as unknown;
    },
  });
}

/** Wraps a root reducer so that it keeps `names`: the preloaded slices that no reducer has taken so far. */
const keeping =
  (reducer: Reducer, names: Set<string>): Reducer =>
  (state, action) => {
    if (names.size === 0 || !isPlainObject(state)) return reducer(state, action);
    // `combineSlices` tells nobody of an injection, but the reducer's initial state shows which
    // slices it now has.
    for (const name in reducer(undefined, PROBE) as Fields) names.delete(name);
    if (names.size === 0) return reducer(state, action);

    const taken = pick(state, (name) => !names.has(name));
    let hasRead = Object.keys(taken).length === 0;
    const given = watching(taken, () => (hasRead = true));
    const next = reducer(given, action) as Fields;
    if (action.type === DROP.type || (!hasRead && next !== given)) {
      // The visitor has signed out, or the app has reset a root that holds no reducer of Headwater's.
      names.clear();
      return next === given ? taken : next;
    }
    return next === given ? state : { ...pick(state, (name) => names.has(name)), ...next };
  };

/**
 * A store enhancer. It keeps the server's state for a slice until that slice's reducer is injected, by
 * `combineSlices` or `replaceReducer`.
 *
 * @example configureStore({ reducer, preloadedState, enhancers: (get) => get().concat(keepLazySlices) })
 */
export const keepLazySlices: StoreEnhancer = (createStore) => (reducer, preloadedState) => {
  const names = new Set(isPlainObject(preloadedState) ? Object.keys(preloadedState) : []);
  const wrap = (own: unknown): never => keeping(own as Reducer, names) as never;
  const store = createStore(wrap(reducer) as typeof reducer, preloadedState);
  const dispatch: typeof store.dispatch = (action) => {
    const returned = store.dispatch(action);
    if (names.size > 0 && (action.type === CLEAR || hasSignedOut(store)))
      store.dispatch(DROP as never);
    return returned;
  };
  return {
    ...store,
    dispatch,
    replaceReducer: (next: unknown) => store.replaceReducer(wrap(next)),
  };
};
