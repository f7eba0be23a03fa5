/** @jest-environment ./test/support/jsdomWithNode.cjs */
import { afterEach, describe, expect, test } from '@jest/globals';
import { combineSlices, configureStore, createAsyncThunk, createSlice } from '@reduxjs/toolkit';
import { act } from '@testing-library/react';
import { BrowserOnly, clearCache, keepLazySlices, proceduresReducer, useThunk } from 'headwater';
import { Map as ImmutableMap } from 'immutable';
import { lazy, Suspense, useLayoutEffect, useState } from 'react';
import { useSelector, useStore } from 'react-redux';
import { applyMiddleware, combineReducers, compose, legacy_createStore } from 'redux';
import persist from 'redux-persist';
import { thunk } from 'redux-thunk';
import { watchConsole } from '../iguazu/support/app.js';
import { deferred } from '../support/async.js';
import { render, stateOf } from '../support/page.js';
import { hydrateHtml, roundTrip, settle } from '../support/roundTrip.js';

const messages = watchConsole();
afterEach(() => localStorage.clear());

const save = (key, value) => localStorage.setItem(key, JSON.stringify(value));
const saved = (key) => JSON.parse(localStorage.getItem(key));

describe('a slice that starts from storage', () => {
  const createStore = ({ preloadedState }) =>
    legacy_createStore(
      combineReducers({
        cart: (state = { items: saved('cart') ?? [], currency: 'EUR' }) => state,
        title: (state = preloadedState ? 'lost' : 'Shop') => state,
      }),
      preloadedState,
    );
  const Cart = () => useSelector(({ title, cart }) => `${title}: ${cart.items}`);

  /** The server has nothing saved, and the browser a hat. */
  async function reload(element, options, factory = createStore) {
    const page = await roundTrip(element, { createStore: factory });
    save('cart', ['hat']);
    return { app: page.app, ...(await page.hydrate(options)) };
  }

  test('survives with browserState, with no mismatch, beside the server’s slices', async () => {
    const { app, shown } = await reload(<Cart />, { browserState: ['cart'] });
    expect([app, shown()]).toEqual(['Shop: ', 'Shop: hat']);
  });

  test('survives in a part that hydrates late', async () => {
    const chunk = deferred();
    const app = (Part) => (
      <Suspense>
        <Part />
      </Suspense>
    );
    const { html } = await render(app(Cart), { createStore });
    save('cart', ['hat']);
    const options = { createStore, browserState: ['cart'] };
    const { shown } = await hydrateHtml(html, app(lazy(() => chunk.promise)), options);
    await act(async () => chunk.resolve({ default: Cart }));
    expect(shown()).toBe('Shop: hat');
  });

  test('survives in a state that is an Immutable.js Map', async () => {
    const reducer = (state = ImmutableMap({ title: 'Shop' })) =>
      state.has('cart') ? state : state.set('cart', saved('cart') ?? []);
    const Both = () => useSelector((state) => `${state.get('title')}: ${state.get('cart')}`);
    const { shown } = await reload(
      <Both />,
      { browserState: ['cart'], immutable: { Map: ImmutableMap } },
      ({ preloadedState }) => legacy_createStore(reducer, preloadedState),
    );
    expect(shown()).toBe('Shop: hat');
  });

  test('is named in development when the server’s replaces it', async () => {
    await reload(<Cart />);
    expect(messages.splice(0)).toEqual([
      expect.stringMatching(/the slice "cart" lacks .* Set browserState: \['cart'\]/),
    ]);
  });

  test.each([
    ['the key names one of its fields', 'shop.items', ['hat'], 1],
    ['the value has its fields', 'v2', { items: ['hat'] }, 1],
    ['the value is the whole state', 'state', { cart: { items: ['hat'] } }, 1],
    ['the key only ends like a field that has a value', 'anonymous_currency', 'x', 0],
    ['what was saved is empty', 'cart', [], 0],
    ['what was saved is like no slice', 'analytics', { id: 'x' }, 0],
  ])('development’s warning, when %s', async (_name, key, value, count) => {
    const page = await roundTrip(<Cart />, { createStore });
    save(key, value);
    await page.hydrate();
    expect(messages.splice(0)).toHaveLength(count);
  });

  test('is not warned of under browserState: []', async () => {
    expect((await reload(<Cart />, { browserState: [] })).shown()).toBe('Shop: ');
  });

  test('that the factory does not merge with preloadedState is named', async () => {
    const reducer = combineReducers({ cart: (state = { items: [] }) => state, title: () => '' });
    const factory = ({ preloadedState = { cart: { items: saved('cart') ?? [] } } }) =>
      legacy_createStore(reducer, preloadedState);
    await reload(<Cart />, { browserState: ['cart'] }, factory);
    expect(messages.splice(0)).toEqual([expect.stringContaining('merge the two')]);
  });

  test('a name that is no slice’s is warned of, and what is no list is refused', async () => {
    await reload(<Cart />, { browserState: ['cart', 'basket'] });
    expect(messages.splice(0)).toEqual([expect.stringContaining('names "basket"')]);
    await expect(reload(<Cart />, { browserState: 'cart' })).rejects.toThrow(
      'hydrate(): browserState must be a list of the names of slices',
    );
  });
});

test('a store with no reducer of Headwater’s is told to take preloadedState', async () => {
  const reducer = combineReducers({ user: (state = { name: '' }, { user = state }) => user });
  const page = await roundTrip('page', {
    createStore: () => legacy_createStore(reducer),
    prepare: ({ store }) => store.dispatch({ type: 'user', user: { name: 'Ada' } }),
  });
  await page.hydrate();
  expect(messages.splice(0)).toEqual([expect.stringContaining('Pass preloadedState')]);
});

test('<BrowserOnly> hydrates its fallback, and has none when it mounts later', async () => {
  const commits = [];
  const Text = ({ children }) => (useLayoutEffect(() => void commits.push(children)), children);
  let show;
  function Page() {
    const [isShown, setShown] = useState(false);
    show = () => setShown(true);
    return (
      <BrowserOnly key={isShown} fallback={<Text>fallback</Text>}>
        {() => <Text>{isShown ? 'later' : 'first'}</Text>}
      </BrowserOnly>
    );
  }
  const page = await roundTrip(<Page />, { createStore: () => legacy_createStore(() => 0) });
  await page.hydrate();
  act(show);
  expect([page.app, commits]).toEqual(['fallback', ['fallback', 'first', 'later']]);
});

test.each(['at the root', 'on one slice'])(
  'redux-persist %s, started on both sides, restores what was saved and keeps it',
  async (where) => {
    const { persistReducer, persistStore } = persist;
    const storageOf = (items) => ({
      getItem: async (key) => items[key],
      setItem: async (key, text) => void (items[key] = text),
    });
    const items = { 'persist:own': JSON.stringify({ notes: '["kept"]' }) };
    const own = combineReducers({
      notes: (state = [], { note }) => (note ? [...state, note] : state),
    });
    function createStore({ preloadedState }) {
      const storage = storageOf(preloadedState ? items : {});
      const reducer = persistReducer({ key: 'own', storage, timeout: 0 }, own);
      const root = where === 'at the root' ? reducer : combineReducers({ own: reducer });
      const store = legacy_createStore(root, preloadedState);
      persistStore(store);
      return store;
    }
    const Notes = () => useSelector((state) => `[${(state.own ?? state).notes}]`);
    const page = await roundTrip(<Notes />, { createStore });
    expect(page.html).not.toContain('_persist');
    const { store, shown } = await page.hydrate();
    act(() => void store.dispatch({ type: 'note', note: 'new' }));
    await settle();
    expect([shown(), JSON.parse(items['persist:own']).notes]).toEqual([
      '[kept,new]',
      '["kept","new"]',
    ]);
  },
);

test('a slice that the first replaceReducer drops is named when its reducer comes', async () => {
  const theme = (state = 'dark') => state;
  const all = combineReducers({ theme, posts: (state = 'none') => state });
  const { html } = await render('page', { createStore: () => legacy_createStore(all) });
  function Root() {
    const store = useStore();
    useState(() => store.replaceReducer((state) => ({ theme: theme(state.theme) })));
    return 'page';
  }
  const { store } = await hydrateHtml(html, <Root />, {
    createStore: ({ preloadedState }) => legacy_createStore((state) => state, preloadedState),
  });
  store.replaceReducer(all);
  expect(messages.splice(0)).toEqual([expect.stringContaining('dropped the server’s "posts"')]);
});

test('a waiting slice is dropped by a reset that keeps another', async () => {
  const base = { theme: (state = 'dark') => state, iguazuRPC: proceduresReducer };
  const { html } = await render('page', {
    createStore: () => configureStore({ reducer: { ...base, orders: (state = ['hat']) => state } }),
  });
  const reducer = combineReducers(base);
  const root = (state, action) =>
    reducer(action.type === 'signOut' ? { theme: state.theme } : state, action);
  const { store } = await hydrateHtml(html, 'page', {
    createStore: ({ preloadedState }) => legacy_createStore(root, preloadedState, keepLazySlices),
  });
  expect(store.getState().orders).toEqual(['hat']);
  act(() => void store.dispatch({ type: 'signOut' }));
  expect(store.getState().orders).toBeUndefined();
});

describe.each(['combineSlices', 'replaceReducer'])('a slice that %s injects', (way) => {
  /** One side's modules. The route's module runs when its chunk is let in. */
  function createSide(calls, enhancers) {
    const load = createAsyncThunk('posts/load', () => (calls.push('load'), 'First post'));
    const posts = createSlice({
      name: 'posts',
      initialState: { title: 'none' },
      reducers: {},
      extraReducers: (on) => on.addCase(load.fulfilled, (_, { payload }) => ({ title: payload })),
    });
    const base = { count: (state = 0, { type }) => state + (type === 'count') };
    const combined = way === 'combineSlices' ? combineSlices(base) : combineReducers(base);
    const resetting = (reducer) => (state, action) =>
      reducer(action.type === 'signOut' ? undefined : state, action);
    const injected = new WeakSet();
    function Posts() {
      const store = useStore();
      if (way === 'replaceReducer' && !injected.has(store)) {
        injected.add(store);
        store.replaceReducer(resetting(combineReducers({ ...base, posts: posts.reducer })));
      }
      useThunk(load, undefined, { ssr: true });
      return useSelector((state) => state.posts?.title ?? 'none');
    }
    const chunk = deferred();
    const Route = lazy(async () => {
      await chunk.promise;
      if (way === 'combineSlices') posts.injectInto(combined);
      return { default: Posts };
    });
    const createStore = ({ preloadedState }) =>
      way === 'combineSlices'
        ? configureStore({
            reducer: resetting(combined),
            preloadedState,
            enhancers: (get) => get().concat(enhancers),
          })
        : legacy_createStore(
            resetting(combined),
            preloadedState,
            compose(applyMiddleware(thunk), ...enhancers),
          );
    const element = (
      <Suspense>
        <Route />
      </Suspense>
    );
    return { createStore, element, letIn: chunk.resolve };
  }

  async function open(enhancers) {
    const calls = [];
    const [server, browser] = [createSide(calls, enhancers), createSide(calls, enhancers)];
    server.letIn();
    const { html } = await render(server.element, { createStore: server.createStore });
    expect(stateOf(html).state.posts).toEqual({ title: 'First post' });
    const page = await hydrateHtml(html, browser.element, { createStore: browser.createStore });
    return { ...page, calls, letIn: () => (browser.letIn(), settle()) };
  }

  test('is kept by keepLazySlices through earlier actions, with one call and no message', async () => {
    const { store, shown, calls, letIn } = await open([keepLazySlices]);
    const before = store.getState();
    store.dispatch({ type: 'nothing' });
    expect(store.getState()).toBe(before);
    store.dispatch({ type: 'count' });
    await letIn();
    expect([shown(), calls, store.getState()]).toEqual([
      'First post',
      ['load'],
      { count: 1, posts: { title: 'First post' } },
    ]);
  });

  test.each([
    ['clearCache', clearCache()],
    ['a reset of the root', { type: 'signOut' }],
  ])('is dropped by %s while it waits', async (_name, action) => {
    const { store } = await open([keepLazySlices]);
    await act(async () => store.dispatch(action));
    expect(store.getState()).toEqual({ count: 0 });
  });

  test('is loaded again without it, and named in development', async () => {
    const { shown, calls, letIn } = await open([]);
    // Redux and React complain too.
    const ignore = (event) => event.preventDefault();
    window.addEventListener('error', ignore);
    await letIn();
    window.removeEventListener('error', ignore);
    expect([shown(), calls]).toEqual(['First post', ['load', 'load']]);
    expect(messages.splice(0)).toContainEqual(
      expect.stringMatching(/dropped the server’s "posts".* keepLazySlices/),
    );
  });
});
