/** @jest-environment ./test/support/jsdomWithNode.cjs */
import { readFileSync } from 'node:fs';
import { beforeEach, describe, expect, jest, test } from '@jest/globals';
import { configureStore, createAsyncThunk } from '@reduxjs/toolkit';
import { act } from '@testing-library/react';
import { HttpError, notFound, redirect, useThunk } from 'headwater';
import { hydrate } from 'headwater/client';
import { lazy, StrictMode, Suspense, useEffect, useLayoutEffect, useState } from 'react';
import { useDispatch, useSelector } from 'react-redux';
import { watchConsole } from '../iguazu/support/app.js';
import { deferred, sleep } from '../support/async.js';
import { render } from '../support/page.js';
import { hydrateHtml, roundTrip, settle } from '../support/roundTrip.js';

const messages = watchConsole();

function reducer(state = {}, { type, meta, payload, error }) {
  if (type === 'reset') return {};
  if (!type.startsWith('item/')) return state;
  const value = error ? JSON.stringify(payload ?? error) : (payload ?? 'loading');
  return { ...state, [meta.arg.id]: value };
}
const createStore = ({ preloadedState }) =>
  configureStore({
    reducer,
    preloadedState,
    middleware: (defaults) => defaults({ serializableCheck: false, immutableCheck: false }),
  });

function setUp(call = (id) => id, thunkOptions) {
  const calls = [];
  const fetchItem = createAsyncThunk(
    'item',
    async ({ id }, api) => (calls.push(id), await sleep(2), call(id, api, calls.length)),
    thunkOptions,
  );
  function Item({ id, children, ...options }) {
    useThunk(fetchItem, { id }, { ssr: true, ...options });
    const value = useSelector((state) => state[id] ?? 'none');
    return (
      <>
        {value}
        {value === id && children}
      </>
    );
  }
  return { calls, fetchItem, Item };
}
const textOf = ({ app }) => app.replaceAll('<!-- -->', '').replaceAll('&quot;', '"');

test('equal thunks make one call at any depth, and hydration repeats none, under StrictMode', async () => {
  const { calls, Item } = setUp();
  const page = await roundTrip(
    <StrictMode>
      <Item id="a">
        <Item id="b" />
        <Item id="a" />
      </Item>
      <Item id="c" ssr={false} />
      <Item id="d" enabled={false} />
    </StrictMode>,
    { createStore },
  );
  expect([page.status, textOf(page), calls.splice(0)]).toEqual([200, 'abanonenone', ['a', 'b']]);
  expect([(await page.hydrate()).shown(), new Set(calls)]).toEqual(['abacnone', new Set('c')]);
});

test('the browser dispatches when the argument changes by value, and for a new mount', async () => {
  const { calls, Item } = setUp();
  let show;
  function Page() {
    const [{ key, ...props }, set] = useState({ id: 'a' });
    show = (next) => act(() => set(next));
    return <Item key={key} {...props} />;
  }
  await (await roundTrip(<Page />, { createStore })).hydrate();
  for (const id of ['a', 'b', 'b', 'a']) show({ id });
  show({ id: 'a', key: 'new' });
  show({ id: 'z', key: 'new', enabled: false });
  await settle();
  expect(calls).toEqual(['a', 'b', 'a', 'a']);
});

test.each(['before', 'after'])(
  'a cleanup %s it that resets the slice does not empty the page under StrictMode',
  async (place) => {
    const { Item, calls } = setUp();
    function Reset() {
      const dispatch = useDispatch();
      useEffect(() => () => void dispatch({ type: 'reset' }), [dispatch]);
    }
    const parts = [<Reset key="reset" />, <Item key="item" id="a" />];
    const element = <StrictMode>{place === 'before' ? parts : parts.reverse()}</StrictMode>;
    const { shown } = await (await roundTrip(element, { createStore })).hydrate();
    expect(shown()).toBe('a');
    expect(calls.length).toBeLessThanOrEqual(2);
  },
);

describe('a rejected action', () => {
  const fail = (error) => Promise.reject(error);

  test.each([
    [
      'thrown',
      () => fail(new Error('secret')),
      '{"name":"Error","message":"Something went wrong"}',
    ],
    [
      'with a value',
      ({ rejectWithValue }) => rejectWithValue({ errors: ['secret'], why: 'secret' }),
      '{"errors":[],"why":"Something went wrong"}',
    ],
  ])('%s is a failure, redacted, and tried once more', async (_name, reject, shown) => {
    const { calls, Item } = setUp((id, api, count) => (count === 1 ? reject(api) : id));
    const page = await roundTrip(<Item id="a" />, { createStore });
    expect([page.status, textOf(page), page.errors.length]).toEqual([502, shown, 1]);
    expect(page.html).not.toContain('secret');
    expect([(await page.hydrate()).shown(), calls]).toEqual(['a', ['a', 'a']]);
  });

  test.each([
    ['an HttpError', () => fail(new HttpError(401)), 200],
    ['an error of axios’s', () => fail(new Error('Request failed with status code 403')), 200],
    ['a value with a status', ({ rejectWithValue }) => rejectWithValue({ status: 404 }), 200],
    ['notFound()', () => fail(notFound()), 404],
  ])('from %s is an answer, which hydration keeps', async (_name, reject, status) => {
    const { calls, Item } = setUp((_id, api) => reject(api));
    const page = await roundTrip(<Item id="a" />, { createStore });
    await page.hydrate();
    expect([page.status, page.errors, calls]).toEqual([status, [], ['a']]);
  });

  test('from redirect() redirects on both sides', async () => {
    const { Item } = setUp(() => fail(redirect('/sign-in?from=a b', 307)));
    const { status, headers } = await render(<Item id="a" />, { createStore });
    expect([status, headers.location]).toEqual([307, '/sign-in?from=a%20b']);
    const navigate = jest.fn();
    await (await roundTrip(<Item id="a" ssr={false} />, { createStore })).hydrate({ navigate });
    expect(navigate.mock.calls).toEqual([['/sign-in?from=a b']]);
  });

  test('counts although a parent hides its component meanwhile', async () => {
    const { Item } = setUp(() => fail(new Error()));
    const Parent = () => useSelector((state) => state.a) ?? <Item id="a" />;
    const page = await render(<Parent />, { createStore });
    expect([page.status, textOf(page)]).toEqual([502, expect.stringContaining('went wrong')]);
  });

  test('from a condition is no failure', async () => {
    const { Item } = setUp(undefined, { condition: () => false });
    expect(await render(<Item id="a" />, { createStore })).toMatchObject({
      status: 200,
      errors: [],
    });
  });
});

test.each([
  [true, 504],
  ['noncritical', 200],
])('with ssr: %s one that is late is aborted, and the browser finishes', async (ssr, status) => {
  let signal;
  const { Item } = setUp((id, api, count) =>
    count > 1 ? id : new Promise(() => (signal = api.signal)),
  );
  const page = await roundTrip(<Item id="a" ssr={ssr} />, {
    createStore,
    timeoutMs: 200,
    noncriticalWaitMs: 20,
  });
  expect([page.status, page.app, signal.aborted]).toEqual([status, 'loading', true]);
  expect((await page.hydrate()).shown()).toBe('a');
  expect(page.errors.map(({ name }) => name)).toEqual(ssr === true ? ['TimeoutError'] : []);
});

describe('a plain thunk', () => {
  function Plain({ creator, name = 'plain' }) {
    useThunk(creator, 'a', { ssr: true, name: name || undefined });
    return useSelector((state) => state.a);
  }

  test('is awaited, and not repeated', async () => {
    const { calls, fetchItem } = setUp();
    const creator = (id) => async (dispatch) => void (await dispatch(fetchItem({ id })));
    const page = await roundTrip(<Plain creator={creator} />, { createStore });
    await page.hydrate();
    expect([page.app, calls]).toEqual(['a', ['a']]);
  });

  test.each([
    ['rejects', () => () => Promise.reject(new Error())],
    ['throws', () => () => JSON.parse('')],
    [
      'gives a rejected action',
      (id) => (dispatch) => dispatch(setUp(() => JSON.parse('')).fetchItem({ id })),
    ],
  ])('that %s is a failure', async (_name, creator) => {
    const { status, errors } = await render(<Plain creator={creator} />, { createStore });
    expect([status, errors.length]).toEqual([502, 1]);
  });

  test('that keeps its promise back is named, and left to the browser', async () => {
    const { fetchItem } = setUp();
    const creator = (id) => (dispatch) => void dispatch(fetchItem({ id }));
    const page = await roundTrip(<Plain creator={creator} />, { createStore });
    expect(messages.splice(0)).toEqual([
      expect.stringMatching(/"plain" in \S+ is loading but gave no promise/),
    ]);
    expect((await page.hydrate()).shown()).toBe('a');
  });

  test('needs a name', async () => {
    const load = () => () => {};
    await expect(render(<Plain creator={load} name="" />, { createStore })).rejects.toThrow(
      'useThunk(load): name must be',
    );
  });
});

test('a cached page that lists its thunks opens with no call', async () => {
  const { calls, Item } = setUp();
  const html = readFileSync('test/formats/page-v1-thunks.html', 'utf8');
  expect([(await hydrateHtml(html, <Item id="a" />, { createStore })).shown(), calls]).toEqual([
    'a',
    [],
  ]);
});

describe('abort', () => {
  /** The first argument's call is the slow one. */
  async function race(options) {
    const signals = [];
    const load = createAsyncThunk('last', async (id, { signal }) => {
      signals.push(signal);
      await sleep(id === 'slow' ? 20 : 0);
      return id;
    });
    const last = (state = 'none', action) =>
      load.fulfilled.match(action) ? action.payload : state;
    const Loader = ({ id }) => useThunk(load, id, options);
    let setId;
    function Page() {
      const [id, set] = useState('slow');
      setId = set;
      return id && <Loader id={id} />;
    }
    let root;
    const store = configureStore({ reducer: last });
    await act(async () => {
      root = hydrate({ createStore: () => store, render: () => <Page /> }).root;
    });
    await act(async () => setId('quick'));
    await settle();
    await act(async () => setId('slow'));
    await act(async () => root.unmount());
    return [store.getState(), signals.map(({ aborted }) => aborted)];
  }
  beforeEach(() => {
    globalThis.IS_REACT_ACT_ENVIRONMENT = true;
    document.body.innerHTML = '<div id="root"></div>';
  });

  test('lets the last argument’s answer win, and ends a call on unmount', async () => {
    const [state, [first, , third]] = await race({ abort: true });
    expect([state, first, third]).toEqual(['quick', true, true]);
  });

  test('is off by default', async () => {
    expect(await race()).toEqual(['slow', [false, false, false]]);
  });

  test('is warned of for a dispatch that cannot be aborted', async () => {
    const Page = () => useThunk(() => () => {}, 1, { abort: true, name: 'plain' });
    await hydrateHtml('<div id="root"></div>', <Page />, { createStore });
    expect(messages.splice(0)).toEqual([expect.stringContaining('useThunk(plain): abort is set')]);
  });
});

test('a lazy part that React renders anew, since its parent changed first, repeats no call', async () => {
  const { calls, Item } = setUp();
  const chunk = deferred();
  function Page({ Part }) {
    const [, setReady] = useState(false);
    useEffect(() => setReady(true), []);
    return (
      <Suspense>
        <Part id="a" />
      </Suspense>
    );
  }
  const { html } = await render(<Page Part={Item} />, { createStore });
  const { shown } = await hydrateHtml(html, <Page Part={lazy(() => chunk.promise)} />, {
    createStore,
  });
  await act(async () => chunk.resolve({ default: Item }));
  await settle();
  expect([shown(), calls]).toEqual(['a', ['a']]);
});

test('a page whose cleanup resets its slice, and that mounts anew just after hydration, loads again', async () => {
  const { Item } = setUp();
  function Article() {
    const dispatch = useDispatch();
    useEffect(() => () => void dispatch({ type: 'reset' }), [dispatch]);
    return <Item id="a" />;
  }
  function Layout() {
    const [key, setKey] = useState('wide');
    useLayoutEffect(() => setKey('narrow'), []);
    return <Article key={key} />;
  }
  expect((await (await roundTrip(<Layout />, { createStore })).hydrate()).shown()).toBe('a');
});
