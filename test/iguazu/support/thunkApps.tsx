// Generated apps that load with thunks of their own, in the styles that iguazu's users write.
import { createNextState } from '@reduxjs/toolkit';
import fc from 'fast-check';
import { Component } from 'react';
import { applyMiddleware, legacy_createStore } from 'redux';
import { thunk } from 'redux-thunk';
import { deferred } from '../../support/async.js';

const aLoad = fc.record({
  id: fc.constantFrom('a', 'b', 'c', 'bad'),
  /** Its thunk dispatches an action before it calls. */
  hasStart: fc.boolean(),
  /** What it gives while its call is out: a new call, the stored promise, or no promise at all. */
  guard: fc.constantFrom('none', 'promise', 'flag'),
  /** Whether the load result holds the thunk's promise. */
  handsOver: fc.constantFrom(true, true, true, false),
});

// iguazu runs a loader's last key first, which would decide who calls if two wanted the same item.
const someLoads = fc.uniqueArray(aLoad, { minLength: 1, maxLength: 2, selector: ({ id }) => id });

export const thunkApp = fc.record({
  reducer: fc.constantFrom('immutable', 'immer'),
  components: fc.array(fc.record({ loads: someLoads, onMount: fc.boolean() }), {
    minLength: 1,
    maxLength: 3,
  }),
});

const reducers = {
  immutable: (state, { type, id, ...fields }) => {
    if (type === 'item') return { ...state, items: { ...state.items, [id]: fields } };
    return type === 'seen' ? { ...state, seen: state.seen + 1 } : state;
  },
  // Immer keeps the same state when an action changes nothing, as a repeated start does.
  immer: (state, { type, id, ...fields }) =>
    createNextState(state, (draft) => {
      if (type === 'item') Object.assign((draft.items[id] ??= {}), fields);
      if (type === 'seen') draft.seen += 1;
    }),
};

/** More than any of these apps can need. Past it a loop is cut, so that it fails no stack. */
const RUNAWAY = 40;

/** One side of a comparison. `bind(loadDataAsProps, View)` makes a component. */
export function createThunkApp({ reducer, components }, bind, { onCall } = {}) {
  const calls = [];
  const out = new Map();
  const reduce = (state = { items: {}, seen: 0 }, action) => reducers[reducer](state, action);
  const store = legacy_createStore(reduce, applyMiddleware(thunk));

  const fetchItem =
    ({ id, hasStart }) =>
    (dispatch) => {
      if (calls.length >= RUNAWAY) return new Promise(() => {});
      const { promise, resolve, reject } = deferred();
      const answer = () => (id === 'bad' ? reject(new Error('bad')) : resolve(`data ${id}`));
      calls.push({ id, answer });
      onCall?.(calls.at(-1));
      const stored = promise.then(
        (data) => dispatch({ type: 'item', id, data, isFetching: false }),
        () => dispatch({ type: 'item', id, error: 'failed', isFetching: false }),
      );
      out.set(id, stored);
      if (hasStart) dispatch({ type: 'item', id, isFetching: true });
      return stored;
    };

  const query = (load) => (dispatch, getState) => {
    const { id, guard, handsOver } = load;
    const { data, error, isFetching } = getState().items[id] ?? {};
    if (data ?? error) return { status: 'complete', data, error };
    if (guard === 'flag' && isFetching) return { status: 'loading' };
    const promise = (guard === 'promise' && out.get(id)) || dispatch(fetchItem(load));
    return { status: 'loading', promise: handsOver ? promise : undefined };
  };

  const shown = [];
  const elements = components.map(({ loads, onMount }, index) => {
    const loadDataAsProps = ({ store: { dispatch } }) =>
      Object.fromEntries(loads.map((load, at) => [`k${at}`, () => dispatch(query(load))]));
    loadDataAsProps.ssr = true;
    class View extends Component {
      componentDidMount = () => onMount && store.dispatch({ type: 'seen' });
      render() {
        const { k0, k1, loadStatus, loadErrors } = this.props;
        shown[index] = { k0, k1, loadStatus, loadErrors };
        return null;
      }
    }
    const Bound = bind(loadDataAsProps, View);
    return <Bound key={index} />;
  });

  return {
    store,
    elements,
    shown,
    calls,
    hasRunAway: () => calls.length >= RUNAWAY,
    ids: () => calls.map(({ id }) => id).sort(),
    countOf: (wanted) => calls.filter(({ id }) => id === wanted).length,
    answer: (wanted) => calls.find(({ id }) => id === wanted).answer(),
  };
}

export const connectWith = (api) => (loadDataAsProps, View) =>
  api.connectAsync({ loadDataAsProps })(View);
