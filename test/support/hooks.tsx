import { afterEach, beforeEach, expect, jest } from '@jest/globals';
import { act, cleanup, renderHook } from '@testing-library/react';
import { defineProcedure, proceduresReducer } from 'headwater';
import { StrictMode } from 'react';
import { Provider } from 'react-redux';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import { thunk } from 'redux-thunk';
import { storeWith } from '../../fixtures/apps/store.js';
import { deferred, unique } from './async.js';

// Tests that import this run on a fake clock, and fail on anything React or Headwater logs.
let complaints;
beforeEach(() => {
  globalThis.IS_REACT_ACT_ENVIRONMENT = true;
  jest.useFakeTimers({ doNotFake: ['queueMicrotask', 'nextTick', 'setImmediate'] });
  complaints = jest.spyOn(console, 'error');
});
afterEach(() => {
  cleanup();
  const { calls } = complaints.mock;
  jest.useRealTimers();
  jest.restoreAllMocks();
  expect(calls).toEqual([]);
});

export const pass = (ms = 0) => act(() => jest.advanceTimersByTimeAsync(ms));

export const newStore = (fetchClient) =>
  storeWith({ other: (state = 0, action) => (action.type === 'other' ? state + 1 : state) })({
    fetchClient,
  });

/** Its root reducer takes `{ type: 'restore', state }`, as under redux-persist. No state is a sign-out. */
export function createRestoringStore(preloadedState) {
  const reducer = combineReducers({ iguazuRPC: proceduresReducer });
  const root = (state, action) => reducer(action.type === 'restore' ? action.state : state, action);
  return legacy_createStore(root, preloadedState, applyMiddleware(thunk));
}

/** A procedure whose calls the test answers, through `calls[n].answer(data)` and `.fail(error)`. */
export function manual(options = {}) {
  const calls = [];
  const procedure = defineProcedure({
    name: unique('manual'),
    retries: 0,
    call(context) {
      const { promise, resolve, reject } = deferred();
      const settle = (how) => (value) => (how(value), pass());
      calls.push({ ...context, resolve, reject, answer: settle(resolve), fail: settle(reject) });
      return promise;
    },
    ...options,
  });
  return Object.assign(procedure, { calls });
}

/** Mounts a hook under StrictMode. */
export function mount(useHook, { store = newStore(), props } = {}) {
  const wrapper = ({ children }) => (
    <StrictMode>
      <Provider store={store}>{children}</Provider>
    </StrictMode>
  );
  const seen = [];
  const view = renderHook((given) => seen[seen.push(useHook(given)) - 1], {
    wrapper,
    initialProps: props,
  });
  const dispatch = (action) => act(async () => void store.dispatch(action));
  return { ...view, store, seen, dispatch };
}
