// What holds for both adapters, including what both originals got wrong.
import { describe, expect, jest, test } from '@jest/globals';
import { configureStore } from '@reduxjs/toolkit';
import { build } from 'esbuild';
import { clearCache, HttpError } from 'headwater';
import * as graphql from 'headwater/graphql';
import * as rest from 'headwater/rest';
import { fromJS, Map } from 'immutable';
import { applyMiddleware, combineReducers, legacy_createStore } from 'redux';
import { withExtraArgument } from 'redux-thunk';
import { createStore, reducers } from '../../fixtures/adapters/store.js';
import { unique } from '../support/async.js';
import { failureOf, manualFetch, manualStore, reply, silence } from './support.js';

const adapters = {
  rest(opts) {
    rest.configureIguazuREST({ resources: { u: { fetch: () => ({ url: '/u/:id', opts }) } } });
    const args = (id = 1) => ({ resource: 'u', id });
    return {
      configure: rest.configureIguazuREST,
      key: 'resources',
      ask: (more, id) => rest.queryResource({ ...args(id), ...more }),
      write: () => rest.updateResource(args()),
      clear: () => rest.clearResource(args()),
      select: rest.getResource(args()),
      body: (n) => ({ n }),
    };
  },
  graphql(opts) {
    const endpointName = unique('endpoint');
    graphql.addGraphQLEndpoints({ name: endpointName, fetch: () => ({ url: '/graphql', opts }) });
    const args = (id = 1) => ({ endpointName, query: '{ n }', variables: { id } });
    return {
      configure: graphql.configureIguazuGraphQL,
      key: 'iguazuGraphQL',
      ask: (more, id) => graphql.queryGraphQLData({ ...args(id), ...more }),
      write: () => graphql.mutateGraphQLData({ endpointName, mutation: 'mutation { n }' }),
      clear: () => graphql.clearQueryData(args()),
      select: (state) => graphql.getStateOfQuery(args())(state)?.data,
      body: (n) => ({ data: { n, __typename: 'N' } }),
    };
  },
};

const storeOf = (reducer, state) => (extra) =>
  legacy_createStore(reducer, state, applyMiddleware(withExtraArgument(extra)));

describe.each(Object.entries(adapters))('%s', (name, create) => {
  test('reads a response that has json() and no text()', async () => {
    const { ask, body, configure, select } = create();
    configure({
      baseFetch: async () => ({ ...reply(), text: undefined, json: async () => body(1) }),
    });
    const store = createStore({});
    await store.dispatch(ask()).promise;
    expect(select(store.getState())).toMatchObject({ n: 1 });
  });

  test('uses fetchClient, then baseFetch, then the global fetch of the moment', async () => {
    const { ask, body, configure } = create();
    const answering = (n) => async () => reply(body(n));
    const answerFor = async (store) => {
      await store.dispatch(ask()).promise;
      return store.dispatch(ask()).data.n;
    };
    jest.spyOn(globalThis, 'fetch').mockImplementation(answering('global'));
    expect(await answerFor(createStore())).toBe('global');
    expect(configure({ baseFetch: answering('base') })).toBeUndefined();
    configure({ defaultOpts: {} });
    expect(await answerFor(createStore())).toBe('base');
    expect(await answerFor(createStore({ fetchClient: answering('own') }))).toBe('own');
    expect(() => configure({ baseFetch: 'fetch' })).toThrow('baseFetch must be a function');
  });

  test('an older response does not overwrite a forced refetch', async () => {
    const { ask, body, select } = create();
    const { dispatch, calls, read, run } = manualStore();
    dispatch(ask());
    await run(ask({ forceFetch: true }), body('new'));
    await calls[0].answer(body('old'));
    expect(read(select).n).toBe('new');
  });

  test.each(['its own clear', 'clearCache'])('nothing in flight outlives %s', async (how) => {
    const { ask, body, select, clear } = create();
    const { dispatch, calls, read, run } = manualStore();
    dispatch(ask());
    dispatch(how === 'clearCache' ? clearCache() : clear());
    await calls[0].answer(body('old'));
    expect(read(select)).toBeUndefined();
    await run(ask(), body('new'));
    expect(read(select).n).toBe('new');
  });

  test('a write that spans clearCache stores nothing, and outdates what loaded since', async () => {
    const { ask, body, select, write } = create();
    const { dispatch, calls, read, run } = manualStore();
    dispatch(write());
    dispatch(clearCache());
    await run(ask(), body('since'));
    await calls[0].answer(body('written'));
    expect(read(select).n).toBe('since');
    await run(ask(), body('again'));
    expect(read(select).n).toBe('again');
  });

  test('the store is updated before the caller hears, and writes are never joined', async () => {
    const { ask, body, select, write } = create();
    const { dispatch, calls, read } = manualStore();
    const seen = dispatch(ask()).promise.then(() => read(select).n);
    await calls[0].answer(body(1));
    expect(await seen).toBe(1);
    dispatch(write());
    dispatch(write());
    expect(calls).toHaveLength(3);
  });

  test('a subscriber that throws is reported, and is no failure of the request', async () => {
    const { ask, body } = create();
    const { dispatch, run, subscribe } = manualStore();
    const [logged, error] = [silence('error'), new Error('subscriber')];
    subscribe(() => {
      throw error;
    });
    expect(await run(ask(), body(1))).toMatchObject(body(1));
    expect(dispatch(ask()).data.n).toBe(1);
    expect(logged.mock.calls).toEqual([[error]]);
  });

  test('an error page that is not JSON keeps its status, and a network error is unchanged', async () => {
    const { ask } = create();
    const { dispatch, calls, run } = manualStore();
    const error = await failureOf(run(ask(), '<h1>Down</h1>', { status: 503 }));
    expect(error).toBeInstanceOf(HttpError);
    expect(error).toMatchObject({
      message: 'Bad (http://api.test/x)',
      status: 503,
      body: '<h1>Down</h1>',
    });
    expect(dispatch(ask()).error).toBe(error);
    const offline = new TypeError('offline');
    const { promise } = dispatch(ask({}, 2));
    await calls[1].fail(offline);
    expect(await failureOf(promise)).toBe(offline);
  });

  test.each([
    ['an object', Object.freeze({ 'X-A': 'later', 'Content-Type': 'text/x' })],
    [
      'pairs',
      [
        ['X-A', 'later'],
        ['Content-Type', 'text/x'],
      ],
    ],
    ['Headers', new Headers({ 'X-A': 'later', 'Content-Type': 'text/x' })],
  ])('headers given as %s are merged without regard to case', (_name, headers) => {
    const { ask, configure } = create({ headers });
    const defaults = { headers: { 'x-a': 'earlier', 'x-b': 'kept' }, nested: { n: 1 } };
    configure({ defaultOpts: defaults });
    const { dispatch, calls } = manualStore();
    dispatch(ask());
    const { init } = calls[0];
    expect(Object.fromEntries(new Headers(init.headers))).toMatchObject({
      'x-a': 'later',
      'x-b': 'kept',
      'content-type': 'text/x',
    });
    init.headers['x-b'] = init.nested.n = 'changed';
    expect(defaults).toEqual({ headers: { 'x-a': 'earlier', 'x-b': 'kept' }, nested: { n: 1 } });
  });

  test('state passes Redux Toolkit’s checks and survives JSON, failures included', async () => {
    const { ask, body, write } = create({ headers: { authorization: 'secret' } });
    const logged = silence('error');
    const { dispatch, run, getState } = manualStore((extraArgument) =>
      configureStore({
        reducer: reducers,
        middleware: (defaults) =>
          defaults({
            thunk: { extraArgument },
            immutableCheck: { warnAfter: Infinity },
            serializableCheck: { warnAfter: Infinity },
          }),
      }),
    );
    await run(write(), body(0));
    await run(ask({ forceFetch: true }), body(1));
    await failureOf(run(ask({}, 2), {}, { status: 404 }));
    dispatch(ask({}, 3));
    expect(logged).not.toHaveBeenCalled();

    const text = JSON.stringify(getState());
    expect(text).not.toContain('secret');
    const { calls, fetchClient } = manualFetch();
    const revived = createStore({ fetchClient, preloadedState: JSON.parse(text) });
    expect(revived.dispatch(ask()).data.n).toBe(1);
    expect(revived.dispatch(ask({}, 2)).error).toBeInstanceOf(HttpError);
    expect(calls).toHaveLength(0);
    expect(revived.dispatch(ask({}, 3)).status).toBe('loading');
    expect(calls).toHaveLength(1);
  });

  test('is found in an Immutable root, also after fromJS, and through getToState', async () => {
    const { ask, body, select, key, configure } = create();
    const root = (state = Map(), action) => state.update(key, (own) => reducers[key](own, action));
    const first = manualStore(storeOf(root));
    await first.run(ask(), body(1));
    const revived = fromJS(JSON.parse(JSON.stringify(first.getState())));
    expect(select(storeOf(root, revived)().getState()).n).toBe(1);

    const moved = manualStore(storeOf(combineReducers({ moved: reducers[key] })));
    expect(() => moved.dispatch(ask())).toThrow(/Mount \w+Reducer at/);
    configure({ getToState: (state) => state.moved ?? state[key] });
    await moved.run(ask(), body(2));
    expect(moved.read(select).n).toBe(2);
  });

  test('bundles without Immutable.js, graphql or the other adapter', async () => {
    const entryPoints = [`src/shared/${name}/index.ts`];
    const { metafile } = await build({ entryPoints, bundle: true, write: false, metafile: true });
    const files = Object.keys(metafile.inputs);
    const foreign = files.filter((file) => !/^src\/shared\/(?!rest|graphql|procedures)/.test(file));
    expect(foreign.filter((file) => !file.startsWith(`src/shared/${name}/`))).toEqual(
      name === 'rest' ? [] : [expect.stringContaining('@0no-co/graphql.web')],
    );
  });
});
