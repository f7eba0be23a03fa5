// Stores, procedures and thunks as an iguazu app writes them, with calls that the test settles.
import { afterEach, beforeEach, expect, jest } from '@jest/globals';
import { queryProcedureResult, setProcedures } from 'headwater';
import { storeWith } from '../../../fixtures/apps/store.js';
import { deferred, unique } from '../../support/async.js';
import { isAboutEmptyApp } from '../../support/emptyApp.js';

export const nextTask = () => new Promise((resolve) => setTimeout(resolve));

/** Gathers warnings and errors. A test takes out those it expects, and any other fails it. */
export function watchConsole() {
  const messages = [];
  beforeEach(() => {
    for (const level of ['warn', 'error']) {
      jest
        .spyOn(console, level)
        .mockImplementation(
          (...parts) => isAboutEmptyApp(parts[0]) || messages.push(parts.join(' ')),
        );
    }
  });
  afterEach(() => {
    jest.restoreAllMocks();
    expect(messages.splice(0)).toEqual([]);
  });
  return messages;
}

export const miss = () => {
  throw new Error('miss');
};

/** The usual ways to write `buildUpdatedCache`. */
export const keeps = {
  everything: ({ cache, args, result, error }) =>
    (error ?? result) === undefined ? cache.delete(args.id) : cache.set(args.id, error ?? result),
  resultField: ({ cache, args, result }) => cache.set(args.id, result),
  successes: ({ cache, args, result }) => (result ? cache.set(args.id, result) : cache),
};

export const byId = {
  getResultFromCache: ({ args, cache }) => (cache.has(args.id) ? cache.get(args.id) : miss()),
  buildUpdatedCache: keeps.everything,
  cacheModifier:
    ({ cache }) =>
    (id, value) =>
      value === undefined ? cache.delete(id) : cache.set(id, value),
};

/** Registers a procedure. Each of its `calls` has the context it was given, `resolve` and `reject`. */
export function rpc(hooks = {}) {
  const procedureName = unique('rpc');
  const calls = [];
  const call = (context) => calls[calls.push({ ...context, ...deferred() }) - 1].promise;
  setProcedures({ [procedureName]: { ...byId, call, ...hooks } });
  return {
    procedureName,
    calls,
    ids: () => calls.map(({ args }) => args.id),
    of: (id) => ({ procedureName, args: { id } }),
    query: (id, rest) => queryProcedureResult({ procedureName, args: { id }, ...rest }),
  };
}

export const createStore = storeWith({
  notes: (state = {}, { type, id, note }) => (type === 'note' ? { ...state, [id]: note } : state),
  count: (state = 0, { type }) => (type === 'bump' ? state + 1 : state),
});

/** A hand-written thunk that records its start at once, and keeps its load result in the store. */
export function handWritten(fetchNote) {
  const calls = [];
  const query = (id) => (dispatch, getState) => {
    const known = getState().notes[id];
    if (known) return known;
    const call = { id, ...deferred() };
    calls.push(call);
    const promise = (fetchNote?.(id) ?? call.promise).then((data) => {
      dispatch({ type: 'note', id, note: { status: 'complete', data } });
      return data;
    });
    const note = { status: 'loading', promise };
    dispatch({ type: 'note', id, note });
    return note;
  };
  return { calls, query };
}

export const done = (data) => ({ status: 'complete', data, promise: Promise.resolve(data) });

export function failed(error) {
  const promise = Promise.reject(error);
  promise.catch(() => {});
  return { status: 'complete', error, promise };
}

export const pending = (promise = new Promise(() => {})) => ({ status: 'loading', promise });

export const flagged = (loadDataAsProps) => Object.assign(loadDataAsProps, { ssr: true });
