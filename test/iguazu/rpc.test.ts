import { afterEach, describe, expect, jest, test } from '@jest/globals';
import {
  clearProcedureResult,
  configureIguazuRPC,
  getProcedureResult,
  proceduresReducer,
  queryProcedureResult,
  setProcedures,
} from 'headwater';
import { fromJS, Map as ImmutableMap } from 'immutable';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import { thunk } from 'redux-thunk';
import { unique } from '../support/async.js';
import { byId, createStore, keeps, miss, rpc, watchConsole } from './support/app.js';

const messages = watchConsole();
const error = new Error('no');
const echo = async ({ args }) => `item ${args.id}`;
const refuse = () => Promise.reject(error);
const cached = (store, source, id) => getProcedureResult(source.of(id))(store.getState());

describe('registering', () => {
  test('configureIguazuRPC takes procedures, and buildUpdatedCache and args are optional', async () => {
    const procedureName = unique('bare');
    const hooks = { getResultFromCache: miss, call: async ({ args }) => `args: ${args}` };
    configureIguazuRPC({ procedures: { [procedureName]: hooks } });
    const { dispatch } = createStore();
    const { promise } = dispatch(queryProcedureResult({ procedureName }));
    await expect(promise).resolves.toBe('args: undefined');
    expect(() => dispatch(clearProcedureResult({ procedureName }))).not.toThrow();
  });

  test('a name defined again warns, and is replaced', async () => {
    const { procedureName, query } = rpc();
    setProcedures({ [procedureName]: { ...byId, call: echo } });
    expect(messages.splice(0)).toEqual([expect.stringContaining(procedureName)]);
    await expect(createStore().dispatch(query('a')).promise).resolves.toBe('item a');
  });

  test('an unknown name, a missing hook and a call without a promise all throw', () => {
    const { dispatch } = createStore();
    const unknown = { procedureName: 'unknown' };
    expect(() => queryProcedureResult(unknown)).toThrow('no procedure "unknown"');
    expect(() => getProcedureResult(unknown)).toThrow('no procedure "unknown"');
    expect(() => dispatch(clearProcedureResult(unknown))).toThrow('no procedure "unknown"');
    expect(() => setProcedures({})).toThrow('at least one procedure');
    expect(() => rpc({ getResultFromCache: undefined })).toThrow('getResultFromCache must be');
    expect(() => rpc({ call: undefined })).toThrow('call must be');
    expect(() => dispatch(rpc({ call: () => 1 }).query('a'))).toThrow('must be a Promise');
  });
});

describe('querying', () => {
  test('a miss is loading, and its promise gives what the cache then reads', async () => {
    const items = rpc({
      call: echo,
      buildUpdatedCache: ({ cache, args, result }) => cache.set(args.id, result.toUpperCase()),
    });
    const store = createStore();
    const first = store.dispatch(items.query('a'));
    expect(first).toStrictEqual({ status: 'loading', promise: expect.any(Promise) });
    await expect(first.promise).resolves.toBe('ITEM A');
    const { promise, ...hit } = store.dispatch(items.query('a'));
    expect(hit).toStrictEqual({ status: 'complete', data: 'ITEM A', error: null });
    await expect(promise).resolves.toBe('ITEM A');
  });

  test('a cached Error has no data, and its promise resolves with it', async () => {
    const items = rpc({ call: refuse });
    const store = createStore();
    await expect(store.dispatch(items.query('a')).promise).resolves.toBe(error);
    const hit = store.dispatch(items.query('a'));
    expect([hit.status, hit.data]).toEqual(['complete', null]);
    for (const seen of [hit.error, await hit.promise, cached(store, items, 'a')]) {
      expect(seen).toBe(error);
    }
  });

  test('equal arguments share a call, and forceFetch skips the cache and the sharing', async () => {
    const { query, calls } = rpc();
    const { dispatch } = createStore();
    const { promise } = dispatch(query('a', { args: { id: 'a', page: { x: 1, y: 2 } } }));
    dispatch(query('a', { args: { page: { y: 2, x: 1 }, id: 'a' } }));
    expect(calls).toHaveLength(1);
    dispatch(query('a', { args: calls[0].args, forceFetch: true }));
    calls[0].resolve('A');
    await promise;
    expect(dispatch(query('a', { forceFetch: true })).status).toBe('loading');
    expect(calls).toHaveLength(3);
  });

  test('call gets getState, and the thunk’s fetchClient or else the global fetch', () => {
    const { query, calls } = rpc();
    const fetchClient = jest.fn();
    const store = createStore({ fetchClient });
    store.dispatch(query('a'));
    const reducer = combineReducers({ iguazuRPC: proceduresReducer });
    legacy_createStore(reducer, applyMiddleware(thunk)).dispatch(query('a'));
    expect(calls.map((call) => call.fetchClient)).toEqual([fetchClient, fetch]);
    expect(calls[0].getState()).toBe(store.getState());
  });

  test('getProcedureResult takes a state or getState, and never calls', async () => {
    const items = rpc({ call: jest.fn(echo) });
    const store = createStore();
    const select = getProcedureResult(items.of('a'));
    const before = store.getState();
    await store.dispatch(items.query('a')).promise;
    const read = [before, store.getState(), store.getState].map((state) => select(state));
    expect(read).toEqual([undefined, 'item a', 'item a']);
  });

  test('a procedure that caches nothing resolves, and calls on each dispatch', async () => {
    let count = 0;
    const items = rpc({ getResultFromCache: miss, call: async () => (count += 1) });
    const { dispatch } = createStore();
    expect(await dispatch(items.query('a')).promise).toBe(1);
    expect(await dispatch(items.query('a')).promise).toBe(2);
  });

  test('a failure that the cache drops is still reported, though not by the selector', async () => {
    const call = jest.fn(refuse);
    const items = rpc({ call, buildUpdatedCache: keeps.resultField });
    const store = createStore();
    await expect(store.dispatch(items.query('a')).promise).resolves.toBe(error);
    expect(store.dispatch(items.query('a'))).toMatchObject({ status: 'complete', error });
    expect(cached(store, items, 'a')).toBeUndefined();
    expect(call).toHaveBeenCalledTimes(1);
  });

  test('getResultFromCache may expire a result by the clock', async () => {
    let isExpired = false;
    const getResultFromCache = (input) => (isExpired ? miss() : byId.getResultFromCache(input));
    const items = rpc({ getResultFromCache, call: async () => ({}) });
    const { dispatch } = createStore();
    await dispatch(items.query('a')).promise;
    expect(dispatch(items.query('a')).status).toBe('complete');
    isExpired = true;
    expect(dispatch(items.query('a')).status).toBe('loading');
  });

  test('the newer call wins, and a cleared entry stays cleared', async () => {
    const items = rpc();
    const store = createStore();
    const promises = [{}, { forceFetch: true }, { forceFetch: true }].map(
      (options) => store.dispatch(items.query('a', options)).promise,
    );
    const land = (index) => (items.calls[index].resolve(`call ${index}`), promises[index]);
    await land(1);
    await land(0);
    expect(cached(store, items, 'a')).toBe('call 1');
    store.dispatch(clearProcedureResult(items.of('a')));
    await land(2);
    expect(cached(store, items, 'a')).toBeUndefined();
  });
});

describe('caches', () => {
  test('buildUpdatedCache starts from an empty Map, and hears of results, errors and clearing', async () => {
    const buildUpdatedCache = jest.fn(({ args }) => [args.id]);
    const items = rpc({ buildUpdatedCache, getResultFromCache: ({ cache }) => cache[0] ?? miss() });
    const { dispatch } = createStore();
    const promises = ['a', 'b'].map((id) => dispatch(items.query(id)).promise);
    items.calls[0].resolve('A');
    items.calls[1].reject(error);
    await Promise.all(promises);
    dispatch(clearProcedureResult(items.of('c')));
    expect(buildUpdatedCache.mock.calls.flat()).toEqual([
      { cache: ImmutableMap(), args: { id: 'a' }, result: 'A' },
      { cache: ['a'], args: { id: 'b' }, error },
      { cache: ['b'], args: { id: 'c' } },
    ]);
  });

  test('a cache may be changed in place', async () => {
    let count = 0;
    const items = rpc({
      call: async () => ({ count: (count += 1) }),
      buildUpdatedCache: ({ cache, args, result }) =>
        (cache instanceof Map ? cache : new Map()).set(args.id, result),
    });
    const { dispatch } = createStore();
    await dispatch(items.query('a')).promise;
    await dispatch(items.query('a', { forceFetch: true })).promise;
    expect(dispatch(items.query('a')).data).toEqual({ count: 2 });
  });

  test('clearing removes one result', async () => {
    const items = rpc({ call: echo });
    const store = createStore();
    await Promise.all(['a', 'b'].map((id) => store.dispatch(items.query(id)).promise));
    store.dispatch(clearProcedureResult(items.of('a')));
    expect([cached(store, items, 'a'), cached(store, items, 'b')]).toEqual([undefined, 'item b']);
  });

  test('modifyOtherCaches runs after success only, and sees its own cache as it was', async () => {
    const items = rpc({ call: echo });
    const returned = [];
    const modifyOtherCaches = jest.fn(({ result }) => ({
      [items.procedureName]: (modify) => returned.push(modify('a'), modify('b', result)),
    }));
    const saves = rpc({ modifyOtherCaches });
    const store = createStore();
    await store.dispatch(items.query('a')).promise;
    const promises = ['bad', 'good'].map((id) => store.dispatch(saves.query(id)).promise);
    saves.calls[0].reject(error);
    await promises[0];
    expect(cached(store, items, 'a')).toBe('item a');
    saves.calls[1].resolve('saved');
    await promises[1];
    expect([cached(store, items, 'a'), cached(store, items, 'b')]).toEqual([undefined, 'saved']);
    expect(modifyOtherCaches.mock.calls.flat()).toEqual([
      { cache: ImmutableMap({ bad: error }), args: { id: 'good' }, result: 'saved' },
    ]);
    expect(returned).toEqual([undefined, undefined]);
  });

  test('a failed entry that another procedure deletes is fetched again', async () => {
    const items = rpc({ call: refuse, buildUpdatedCache: keeps.resultField });
    const modifyOtherCaches = () => ({ [items.procedureName]: (modify) => modify('a') });
    const { dispatch } = createStore();
    await dispatch(items.query('a')).promise;
    await dispatch(rpc({ call: echo, modifyOtherCaches }).query('a')).promise;
    expect(dispatch(items.query('a')).status).toBe('loading');
  });
});

describe('state', () => {
  afterEach(() => configureIguazuRPC({ getToState: (state) => state.iguazuRPC }));

  const viaJson = (state) => JSON.parse(JSON.stringify(state));
  function copy(value) {
    if (Object(value) !== value) return value;
    if (Array.isArray(value)) return value.map(copy);
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, copy(inner)]));
  }
  const plainRoot = combineReducers({ calls: proceduresReducer });
  const immutableRoot = (state = ImmutableMap(), action) =>
    state.set('calls', proceduresReducer(state.get('calls'), action));
  const inImmutable = (state) => state.get('calls');

  test.each([
    ['a plain root through JSON', plainRoot, (state) => state.calls, viaJson],
    ['a plain root through structuredClone', plainRoot, (state) => state.calls, structuredClone],
    ['a plain root through a copy that ignores toJSON', plainRoot, (state) => state.calls, copy],
    [
      'an Immutable root through JSON',
      immutableRoot,
      inImmutable,
      (state) => fromJS(viaJson(state)),
    ],
    [
      'an Immutable root through toJS and JSON',
      immutableRoot,
      inImmutable,
      (state) => fromJS(viaJson(state.toJS())),
    ],
  ])('%s keeps results and errors, and takes more', async (_, reducer, getToState, send) => {
    configureIguazuRPC({ getToState });
    const items = rpc({
      call: async ({ args }) => (args.id === 'bad' ? refuse() : { list: [args.id] }),
    });
    const first = legacy_createStore(reducer, applyMiddleware(thunk));
    await Promise.all([1, 'bad'].map((id) => first.dispatch(items.query(id)).promise));

    const second = legacy_createStore(reducer, send(first.getState()), applyMiddleware(thunk));
    expect(cached(second, items, 1)).toEqual({ list: [1] });
    expect(second.dispatch(items.query('bad')).error).toEqual(error);
    await expect(second.dispatch(items.query(2)).promise).resolves.toEqual({ list: [2] });
    expect(second.dispatch(items.query(1)).status).toBe('complete');
  });
});
