/** @jest-environment ./test/support/jsdomWithNode.cjs */
import { describe, expect, test } from '@jest/globals';
import { configureStore, createAsyncThunk } from '@reduxjs/toolkit';
import { act } from '@testing-library/react';
import { clearCache, proceduresReducer, useAsync, useQuery, useThunk } from 'headwater';
import { createApi } from 'headwater/rtk-query';
import { Activity, lazy, memo, Suspense, useLayoutEffect, useState } from 'react';
import { useSelector } from 'react-redux';
import { combineReducers } from 'redux';
import { createStore } from '../../fixtures/apps/store.js';
import { deferred, sleep, until } from '../support/async.js';
import { procedure, render } from '../support/page.js';
import { hydrateHtml, roundTrip, settle } from '../support/roundTrip.js';

/** An app with one reader of each kind. Each call gives the name of whoever was signed in as it began. */
function createApp({ hasProcedures = true } = {}) {
  const session = { name: 'Ada', gate: undefined };
  async function call() {
    const { name } = session;
    await session.gate;
    return name;
  }
  const getName = procedure(call);
  const api = createApi({
    ssr: true,
    baseQuery: async () => ({ data: await call() }),
    endpoints: (build) => ({ name: build.query({ query: () => '' }) }),
  });
  const fetchName = createAsyncThunk('name', call);
  const isName = (action) =>
    fetchName.fulfilled.match(action) || api.endpoints.name.matchFulfilled(action);
  const reducer = combineReducers({
    ...(hasProcedures && { iguazuRPC: proceduresReducer }),
    api: api.reducer,
    name: (state = null, action) => (isName(action) ? action.payload : state),
  });
  const loadDataAsProps = ({ store }) => ({ name: () => store.dispatch(getName.query()) });
  loadDataAsProps.ssr = true;
  return {
    session,
    api,
    createStore: ({ preloadedState }) =>
      configureStore({
        reducer: (state, action) => reducer(action.type === 'signOut' ? undefined : state, action),
        middleware: (get) => get({ serializableCheck: false }).concat(api.middleware),
        preloadedState,
      }),
    hooks: {
      useQuery: () => useQuery(getName, undefined, { ssr: true, keepPreviousData: true }).data,
      useAsync: () => useAsync(loadDataAsProps, {}).name,
      'RTK Query': () => api.useNameQuery().data,
      useThunk: function useName() {
        useThunk(fetchName, undefined, { ssr: true, abort: true });
        return useSelector((state) => state.name);
      },
    },
  };
}

const RESET = { type: 'signOut' };
const WAYS = [
  ...['useQuery', 'useAsync', 'RTK Query'].map((hook) => [hook, 'clearCache', clearCache()]),
  ...['useQuery', 'useAsync', 'RTK Query', 'useThunk'].map((hook) => [hook, 'a reset', RESET]),
];

describe.each(WAYS)('with %s, after %s', (hook, _name, signOut) => {
  /** `commits` gathers what the reader shows after the sign-out. */
  async function open(wrap, { isServed = true } = {}) {
    const { session, hooks, createStore } = createApp({ hasProcedures: hook !== 'RTK Query' });
    const commits = [];
    const Name = memo(function Name() {
      const name = hooks[hook]() ?? 'loading';
      useLayoutEffect(() => void commits.push(name));
      return name;
    });
    const { html } = await render(isServed ? wrap(Name, true) : 'nothing', { createStore });
    const gate = deferred();
    if (!isServed) session.gate = gate.promise;
    const page = await hydrateHtml(isServed ? html : '<div id="root">', wrap(Name), {
      createStore,
    });
    async function changeVisitor() {
      Object.assign(session, { name: 'Bob', gate: undefined });
      await act(async () => page.store.dispatch(signOut));
      commits.length = 0;
      gate.resolve();
      await settle();
    }
    return { ...page, commits, changeVisitor };
  }

  test('a memoised reader in a hidden <Activity> commits nothing of the old visitor’s', async () => {
    let setMode;
    function Tab({ children }) {
      const [mode, set] = useState('visible');
      setMode = set;
      return <Activity mode={mode}>{children}</Activity>;
    }
    const { shown, commits, changeVisitor } = await open((Name) => (
      <Tab>
        <Name />
      </Tab>
    ));
    expect(shown()).toBe('Ada');
    act(() => setMode('hidden'));
    await changeVisitor();
    act(() => setMode('visible'));
    await settle();
    expect([commits.includes('Ada'), shown()]).toEqual([false, 'Bob']);
  });

  test('a part that had yet to hydrate shows nothing of theirs', async () => {
    const chunk = deferred();
    const { shown, commits, changeVisitor } = await open((Name, isServer) => {
      const Part = isServer ? Name : lazy(() => chunk.promise.then(() => ({ default: Name })));
      return (
        <main>
          <Suspense>
            <Part />
          </Suspense>
        </main>
      );
    });
    await changeVisitor();
    expect(shown()).toBe('');
    chunk.resolve();
    await settle();
    expect([commits.includes('Ada'), shown()]).toEqual([false, 'Bob']);
  });

  test('a call that was out brings nothing, to the app’s own reducers either', async () => {
    const { store, commits, changeVisitor } = await open((Name) => <Name />, { isServed: false });
    await changeVisitor();
    expect([commits.includes('Ada'), JSON.stringify(store.getState()).includes('Ada')]).toEqual([
      false,
      false,
    ]);
  });

  if (hook !== 'useThunk') {
    test('a mounted reader loads again', async () => {
      const { shown, commits, changeVisitor } = await open((Name) => <Name />);
      await changeVisitor();
      expect([commits.includes('Ada'), shown()]).toEqual([false, 'Bob']);
    });
  }
});

test('RTK Query’s own reset, or a change of focus, is no sign-out', async () => {
  const { api, hooks, createStore, session } = createApp();
  const Name = () => hooks.useQuery();
  const { store, shown } = await (await roundTrip(<Name />, { createStore })).hydrate();
  session.name = 'Bob';
  for (const action of [api.util.resetApiState(), api.internalActions.onFocusLost()])
    await act(async () => store.dispatch(action));
  await settle();
  expect(shown()).toBe('Ada');
});

test('a part that hydrates after a sign-out does not keep the last visitor’s data', async () => {
  const [chunk, next] = [deferred(), deferred()];
  const getName = procedure(() => (getName.calls.length === 1 ? 'Ada' : next.promise));
  const Name = () => useQuery(getName, 0, { ssr: true, keepPreviousData: true }).data ?? 'loading';
  const Lazy = lazy(() => chunk.promise);
  const app = (Part) => (
    <Suspense>
      <Part />
    </Suspense>
  );
  const { store, shown } = await hydrateHtml((await render(app(Name))).html, app(Lazy), {
    createStore,
  });
  await act(async () => store.dispatch(clearCache()));
  await act(async () => chunk.resolve({ default: Name }));
  await settle();
  expect(shown()).toBe('loading');
  await act(async () => next.resolve('nobody'));
});

describe('an RTK Query API', () => {
  /** `answer` gives each call's data. The root is reset by RESET, and when `leave` succeeds. */
  async function open(answer, useShown, { keepsApi } = {}) {
    const query = (path) => path;
    const api = createApi({
      ssr: true,
      baseQuery: (path, context) =>
        answer(path, context).then(
          (data) => ({ data }),
          (error) => ({ error }),
        ),
      endpoints: (build) => ({
        get: build.query({ query }),
        save: build.mutation({ query }),
        leave: build.mutation({ query }),
      }),
    });
    const { save, leave } = api.endpoints;
    const all = combineReducers({
      api: api.reducer,
      iguazuRPC: proceduresReducer,
      saved: (state = [], action) =>
        save.matchFulfilled(action) ? [...state, action.payload] : state,
      user: (state = 'Ada', { type }) => (type === RESET.type ? null : state),
    });
    const isReset = (action) => action.type === RESET.type || leave.matchFulfilled(action);
    const createStore = ({ preloadedState }) =>
      configureStore({
        reducer: (state, action) =>
          all(isReset(action) ? keepsApi && { api: state.api } : state, action),
        middleware: (get) => get({ serializableCheck: false }).concat(api.middleware),
        preloadedState,
      });
    const Page = () => useShown(api) ?? 'nothing';
    const page = await (await roundTrip(<Page />, { createStore })).hydrate();
    const dispatch = async (...actions) => {
      await act(async () => actions.forEach((action) => page.store.dispatch(action)));
      await settle();
    };
    return { ...page, api, dispatch };
  }

  test.each([RESET, clearCache()])(
    'that signs out on each 401 stops asking (%#)',
    async (signOut) => {
      let refusals;
      async function answer(_path, { dispatch }) {
        await sleep(1);
        if (refusals === undefined) return 'Ada';
        if ((refusals += 1) < 20) dispatch(signOut);
        throw { status: 401 };
      }
      const { api, dispatch, shown } = await open(answer, (own) => own.useGetQuery('me').data);
      refusals = 0;
      await dispatch(api.endpoints.get.initiate('me', { forceRefetch: true }));
      for (let turn = 0; turn < 4; turn += 1) await settle();
      expect([refusals, shown()]).toEqual([3, 'nothing']);
    },
  );

  test('is reset by each of several quick sign-outs, whether its calls are refused or still out', async () => {
    let name = 'Ada';
    const answer = (path) =>
      path === 'me'
        ? Promise.resolve(name)
        : path === 'admin'
          ? Promise.reject({ status: 403 })
          : new Promise(() => {});
    const useName = (own) => (own.useGetQuery('admin'), own.useGetQuery('me').data);
    const { api, dispatch, shown } = await open(answer, useName);
    for (name of ['nobody', 'Bob', 'nobody', 'Cy']) {
      await dispatch(api.endpoints.get.initiate('long poll'));
      await act(() => sleep(120));
      await dispatch(clearCache());
      await until(async () => (await settle(), shown() === name));
    }
    expect(shown()).toBe('Cy');
  });

  test('shows nothing of the last visitor in a useQueryState that is now skipped', async () => {
    function useOrders(own) {
      const user = useSelector((state) => state.user);
      own.endpoints.get.useQuerySubscription(user, { skip: !user });
      return own.endpoints.get.useQueryState(user, { skip: !user }).data;
    }
    const { dispatch, shown } = await open(async (user) => user, useOrders);
    const before = shown();
    await dispatch(RESET);
    expect([before, shown()]).toEqual(['Ada', 'nothing']);
  });

  test('asks again after a reset that one of its own mutations caused', async () => {
    const names = ['Ada', 'left', 'nobody'];
    const { api, dispatch, shown } = await open(
      async () => names.shift(),
      (own) => own.useGetQuery('me').data,
    );
    await dispatch(api.endpoints.leave.initiate());
    expect(shown()).toBe('nobody');
  });

  test('that the reset keeps goes on with its call', async () => {
    const gate = deferred();
    const answer = async (path) => (path === 'slow' ? gate.promise : path);
    const useShown = (own) => own.endpoints.get.useQueryState('slow').data;
    const { api, dispatch, shown } = await open(answer, useShown, { keepsApi: true });
    await dispatch(api.endpoints.get.initiate('slow'), RESET);
    gate.resolve('Hats');
    await settle();
    expect(shown()).toBe('Hats');
  });

  test('aborts no mutation, and hears only of the one that began with the sign-out', async () => {
    const [gate, signals] = [deferred(), []];
    const answer = (path, { signal }) => (signals.push(signal), gate.promise.then(() => path));
    const { api, dispatch, store } = await open(answer, () => {});
    await dispatch(api.endpoints.save.initiate('earlier'));
    await dispatch(api.endpoints.save.initiate('end of session'), clearCache());
    gate.resolve();
    await settle();
    expect([signals.map(({ aborted }) => aborted), store.getState().saved]).toEqual([
      [false, false],
      ['end of session'],
    ]);
  });

  test.each([{}, { selectFromResult: ({ data }) => ({ data }) }])(
    'does not show the last data of a hook that is now skipped (%#)',
    async (options) => {
      function useOrders(own) {
        const user = useSelector((state) => state.user);
        return own.useGetQuery(user, { ...options, skip: !user }).data;
      }
      const { dispatch, shown } = await open(async (user) => `${user}’s orders`, useOrders);
      expect(shown()).toBe('Ada’s orders');
      await dispatch(RESET);
      expect(shown()).toBe('nothing');
    },
  );
});
