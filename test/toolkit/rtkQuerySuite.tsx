import { afterEach, describe, expect, jest, test } from '@jest/globals';
import * as toolkit from '@reduxjs/toolkit';
import { act } from '@testing-library/react';
import { useThunk } from 'headwater';
import { createApi, fetchBaseQuery, retry, skipToken } from 'headwater/rtk-query';
import { lazy, StrictMode, Suspense, useState } from 'react';
import { decode } from '../../src/shared/state/decode.js';
import { watchConsole } from '../iguazu/support/app.js';
import { sleep } from '../support/async.js';
import { render, stateOf } from '../support/page.js';
import { roundTrip, settle } from '../support/roundTrip.js';

export const hasInfiniteQueries = 'combineSlices' in toolkit;

const messages = watchConsole();
afterEach(() => jest.restoreAllMocks());

/** An API with one endpoint, whose calls `answer` gets. By default an item is its id. */
function setUp({
  answer = (id) => ({ data: id }),
  endpoint,
  reducers,
  first = [],
  ...options
} = {}) {
  const calls = [];
  const api = createApi({
    ssr: true,
    tagTypes: ['Item'],
    baseQuery: async (id) => (calls.push(id), await sleep(2), answer(id, calls.length)),
    endpoints: (build) => ({
      item: build.query({ query: (id) => id, providesTags: ['Item'], ...endpoint }),
      save: build.mutation({ query: () => 'save', invalidatesTags: ['Item'] }),
    }),
    ...options,
  });
  const createStore = ({ preloadedState }) =>
    toolkit.configureStore({
      reducer: { api: api.reducer, ...reducers?.(api) },
      middleware: (defaults) =>
        defaults({ immutableCheck: false, serializableCheck: false })
          .prepend(first)
          .concat(api.middleware),
      preloadedState,
    });
  function Item({ id, options, children }) {
    const { data, error, status } = api.useItemQuery(id, options);
    return (
      <p>
        {error ? JSON.stringify(error) : (data ?? status)}
        {data && children}
      </p>
    );
  }
  return { api, calls, createStore, Item };
}

test('a listener ahead of the API’s middleware hears only the redacted failure', async () => {
  const listener = toolkit.createListenerMiddleware();
  listener.startListening({
    matcher: toolkit.isRejectedWithValue,
    effect: ({ payload }, { dispatch }) => void dispatch({ type: 'toast', toast: payload.data }),
  });
  const { createStore, Item } = setUp({
    answer: () => ({ error: { status: 500, data: 'secret' } }),
    reducers: () => ({ toast: (state = null, { toast = state }) => toast }),
    first: listener.middleware,
  });
  const { html } = await render(<Item id="a" />, { createStore });
  expect(stateOf(html).state.toast).toBe('Request failed with status 500');
  expect(html).not.toContain('secret');
});

test('a failure is redacted behind middleware that freezes actions', async () => {
  const { createStore, Item } = setUp({
    answer: () => ({ error: { status: 500, data: 'secret' } }),
    first: () => (next) => (action) => next(Object.freeze(action)),
  });
  const { status, html } = await render(<Item id="a" />, { createStore });
  expect([status, html.includes('secret')]).toEqual([502, false]);
});

test.each([
  ['matchFulfilled', { data: 'a' }],
  ['matchRejected', { error: { status: 404 } }],
])('a reducer that throws on %s fails the page, and not the process', async (matcher, result) => {
  const { createStore, Item } = setUp({
    answer: () => result,
    reducers: (api) => ({
      own(state = null, action) {
        if (api.endpoints.item[matcher](action)) throw new Error('No slice');
        return state;
      },
    }),
  });
  const { status, errors } = await render(<Item id="a" />, { createStore });
  expect([status >= 500, errors.map(({ message }) => message)]).toEqual([true, ['No slice']]);
});

describe('the walk', () => {
  test('a component that sets state as it renders keeps its other hooks', async () => {
    const { createStore, api } = setUp();
    function Derived() {
      const { data } = api.useItemQuery('a');
      const [id, setId] = useState();
      const next = api.useItemQuery(id ?? skipToken);
      const [tab] = useState('tab');
      if (data && !id) setId(`${data}b`);
      return `${next.data} ${tab}`;
    }
    const page = await roundTrip(<Derived />, { createStore });
    expect([page.app, (await page.hydrate()).shown()]).toEqual(['ab tab', 'ab tab']);
  });

  test('each state on the server is the one that RTK Query’s own hook hydrates with', async () => {
    const answer = (id) =>
      id === 'late' ? new Promise(() => {}) : Number(id) ? { error: { status: id } } : { data: id };
    const { createStore, api } = setUp({ answer, ssr: 'noncritical' });
    const text = (state) => JSON.stringify(Object.entries(state).sort());
    const State = ({ id, ...options }) => <p>{text(api.useItemQuery(id, options))}</p>;
    const states = ['a', 404, 500, 'late', skipToken].map((id, at) => (
      <div key={at}>
        <State id={id} />
        <State id={id} skip />
        <State id={id} selectFromResult={(state) => ({ all: text(state) })} />
      </div>
    ));
    const page = await roundTrip(states, { createStore });
    await page.hydrate();
    expect([page.app.match(/<p>/g).length, messages]).toEqual([15, []]);
  });

  test('finds queries at any depth and in lazy code, calls each once, and hydration repeats none', async () => {
    const { calls, createStore, Item, api } = setUp({ refetchOnMountOrArgChange: true });
    const Inner = ({ id }) => api.useItemQuery(id).data;
    const Lazy = lazy(async () => ({ default: Inner }));
    const page = await roundTrip(
      <StrictMode>
        <Item id="a">
          <Inner id="a" />
          <Suspense>
            <Lazy id="b" />
          </Suspense>
        </Item>
        <Item id="c" options={{ refetchOnMountOrArgChange: true }} />
      </StrictMode>,
      { createStore },
    );
    expect([page.status, page.app.replace(/<.*?>/g, '')]).toEqual([200, 'aabc']);
    expect(Object.keys(stateOf(page.html).state.api)).toEqual(['queries', 'mutations', 'provided']);
    expect([(await page.hydrate()).shown(), calls]).toEqual(['aabc', ['a', 'c', 'b']]);
  });

  test('gives a loaded query the result that RTK Query’s own hook does', async () => {
    const { api, createStore } = setUp();
    let results;
    function Both() {
      results = [api.useItemQuery('a'), api.endpoints.item.useQueryState('a')];
      return null;
    }
    await render(<Both />, { createStore });
    expect(results[0]).toEqual({ ...results[1], data: 'a', refetch: expect.any(Function) });
  });

  test('follows every way of getting a hook, and each endpoint’s own flag', async () => {
    const { api, calls, createStore } = setUp({ ssr: undefined });
    const query = (id) => id;
    const more = api
      .injectEndpoints({
        endpoints: (build) => ({
          injected: build.query({ query, extraOptions: { ssr: true } }),
          computed: build.query({
            queryFn: () => ({ data: 'computed' }),
            extraOptions: { ssr: true },
          }),
          unflagged: build.query({ query }),
        }),
      })
      .enhanceEndpoints({ endpoints: { item: { extraOptions: { ssr: true } } } });
    function All() {
      more.endpoints.injected.useQuerySubscription('subscribed');
      return [
        more.endpoints.injected.useQueryState('subscribed').data,
        more.useInjectedQuery('injected').data,
        more.endpoints.item.useQuery('enhanced').data,
        more.useComputedQuery().data,
        more.useItemQuery('selected', { selectFromResult: ({ data }) => ({ n: data?.length }) }).n,
        more.useUnflaggedQuery('unflagged').status,
        more.useItemQuery(skipToken).status,
        more.useItemQuery('skipped', { skip: true }).status,
      ].join();
    }
    expect((await render(<All />, { createStore })).app).toBe(
      'subscribed,injected,enhanced,computed,8,pending,uninitialized,uninitialized',
    );
    expect(calls).toEqual(['subscribed', 'injected', 'enhanced', 'selected']);
  });

  if (hasInfiniteQueries) {
    test('loads an infinite query’s first page, and the browser goes on from there', async () => {
      const { api, calls, createStore } = setUp();
      const { useListInfiniteQuery } = api.injectEndpoints({
        endpoints: (build) => ({
          list: build.infiniteQuery({
            infiniteQueryOptions: { initialPageParam: 1, getNextPageParam: (last) => last + 1 },
            query: ({ pageParam }) => pageParam,
          }),
        }),
      });
      let list;
      const List = () =>
        (list = useListInfiniteQuery('a', { initialPageParam: 3 })).data?.pages.join();
      const page = await roundTrip(<List />, { createStore });
      const { shown } = await page.hydrate();
      await act(() => list.fetchNextPage());
      await settle();
      expect([page.app, shown(), calls]).toEqual(['3', '3,4', [3, 4]]);
    });
  }

  test('keeps an entry whose keepUnusedDataFor is 0, and joins a call that prepare began', async () => {
    const { api, calls, createStore, Item } = setUp({ keepUnusedDataFor: 0 });
    const prepare = ({ store }) => void store.dispatch(api.endpoints.item.initiate('a'));
    const Inner = () => api.useItemQuery('b').data;
    const page = await render(
      <Item id="a">
        <Inner />
      </Item>,
      { createStore, prepare },
    );
    expect([page.app.replace(/<.*?>/g, ''), calls]).toEqual(['ab', ['a', 'b']]);
  });

  test('shows a query that is loading just as RTK Query’s own hook does', async () => {
    const results = [];
    for (const ssr of [true, false]) {
      const { api, createStore } = setUp({ ssr });
      let first;
      const Item = () => {
        const result = api.useItemQuery('a');
        first ??= result;
      };
      await render(<Item />, { createStore });
      results.push({ ...first, refetch: typeof first.refetch });
    }
    expect(results[0]).toEqual(results[1]);
  });

  test('names what the store lacks, and a bad flag', async () => {
    const { api, Item } = setUp();
    const withOnly = (options) =>
      render(<Item id="a" />, { createStore: () => toolkit.configureStore(options) });
    await expect(withOnly({ reducer: { api: api.reducer } })).rejects.toThrow(
      'lacks the middleware of "api"',
    );
    await expect(
      withOnly({
        reducer: () => ({}),
        middleware: (defaults) => defaults().concat(api.middleware),
      }),
    ).rejects.toThrow('The state has no "api"');
    expect(() => setUp({ ssr: 'yes' })).toThrow(
      "createApi(): ssr must be true, false or 'noncritical'",
    );
    expect(() => setUp({ endpoint: { extraOptions: { ssr: 1 } } })).toThrow('endpoint "item": ssr');
  });
});

describe('a failure', () => {
  const failOnce = (error) => (id, count) => (count === 1 ? { error } : { data: id });

  test.each([
    [
      { status: 500, data: { sql: 'secret' } },
      { status: 500, data: { message: 'Request failed with status 500' } },
    ],
    [
      { status: 429, data: 'secret' },
      { status: 429, data: 'Request failed with status 429' },
    ],
    [
      { status: 'FETCH_ERROR', error: 'secret' },
      { status: 'FETCH_ERROR', error: 'Something went wrong' },
    ],
    ['secret', 'Something went wrong'],
    [new TypeError('secret'), { name: 'TypeError', message: 'Something went wrong' }],
  ])(
    'such as %j is one call, a 502, redacted on both sides, and tried once more',
    async (error, shown) => {
      const { calls, createStore, Item } = setUp({
        answer: failOnce(error),
        reducers: (api) => ({
          last: (state = null, action) =>
            (api.endpoints.item.matchRejected(action) && action.payload) || state,
        }),
      });
      const page = await roundTrip([<Item key={1} id="a" />, <Item key={2} id="a" />], {
        createStore,
      });
      expect([page.status, page.headers['cache-control'], calls]).toEqual([502, 'no-store', ['a']]);
      expect(page.html).not.toContain('secret');
      expect(decode(stateOf(page.html).state, {}).last).toEqual(shown);
      expect(page.app).toContain(JSON.stringify(shown).replaceAll('"', '&quot;'));
      const [heard, ...others] = page.errors;
      expect([heard.body ?? heard.cause ?? heard, heard.context.procedure, others]).toEqual([
        error,
        'item',
        [],
      ]);
      expect([(await page.hydrate()).shown(), calls]).toEqual(['aa', ['a', 'a']]);
    },
  );

  test('that was thrown loses its message and its stack', async () => {
    jest.spyOn(console, 'error').mockImplementation(() => {});
    const { createStore, Item } = setUp({ answer: () => Promise.reject(new Error('secret')) });
    const page = await render(<Item id="a" />, { createStore });
    expect([page.status, page.errors[0].message]).toEqual([502, 'secret']);
    expect(page.html).not.toMatch(/secret|stack/);
  });

  test('under an onQueryStarted that does not catch it is no unhandled rejection', async () => {
    const onQueryStarted = async (id, { queryFulfilled }) =>
      JSON.parse((await queryFulfilled).data);
    const { createStore, Item } = setUp({
      endpoint: { onQueryStarted },
      answer: (id) => (id === 'a' ? { error: { status: 404 } } : { data: id }),
    });
    const page = await render(
      ['a', 'b'].map((id) => <Item key={id} id={id} />),
      { createStore },
    );
    // Its own mistakes are reported.
    expect(page.errors.map(({ name }) => name)).toEqual(['SyntaxError']);
  });

  test('that is a 4xx keeps its shape, and its status through unwrap() in a thunk', async () => {
    const error = { status: 422, data: { errors: { body: ['secret', 'secret'] }, id: 12345 } };
    const { api, createStore, Item } = setUp({ answer: () => ({ error }) });
    const viaThunk = toolkit.createAsyncThunk('via', (id, { dispatch }) =>
      dispatch(api.endpoints.item.initiate(id)).unwrap(),
    );
    const Via = () => useThunk(viaThunk, 'b', { ssr: true });
    const page = await render([<Item key={1} id="a" />, <Via key={2} />], { createStore });
    expect([page.status, page.errors]).toEqual([200, []]);
    expect(page.app.replaceAll('&quot;', '')).toBe(
      '<p>{status:422,data:{errors:{body:[Request failed with status 422]},id:422}}</p>',
    );
  });

  test('is not retried on the server', async () => {
    const baseQuery = jest.fn(() => ({ error: { status: 503 } }));
    const retrying = retry(baseQuery, { maxRetries: 2, backoff: async () => {} });
    const { createStore, Item } = setUp({ baseQuery: retrying });
    const page = await roundTrip(<Item id="a" />, { createStore });
    expect([page.status, baseQuery.mock.calls.length]).toEqual([502, 1]);
    await page.hydrate();
    expect(baseQuery).toHaveBeenCalledTimes(4);
  });

  test('of a noncritical query leaves the status alone', async () => {
    const { createStore, Item } = setUp({ ssr: 'noncritical', answer: failOnce({ status: 500 }) });
    const page = await render(<Item id="a" />, { createStore });
    expect([page.status, page.errors.length]).toEqual([200, 1]);
  });

  test('that is a 4xx is kept by hydration, and asked again by the next mount', async () => {
    const error = { status: 401, data: 'Sign in', expose: true };
    const { calls, createStore, Item } = setUp({ answer: failOnce(error) });
    let remount;
    function Page() {
      const [key, setKey] = useState(0);
      remount = () => setKey(1);
      return (
        <StrictMode>
          <Item key={key} id="a" />
        </StrictMode>
      );
    }
    const page = await roundTrip(<Page />, { createStore });
    const { shown } = await page.hydrate();
    expect([page.status, page.errors, shown(), calls]).toEqual([
      200,
      [],
      JSON.stringify(error),
      ['a'],
    ]);
    act(remount);
    await settle();
    expect([shown(), calls]).toEqual(['a', ['a', 'a']]);
  });
});

test.each([
  ['a noncritical query', { ssr: 'noncritical' }, 200],
  ['the deadline', {}, 504],
])(
  'after %s nothing is sent as pending, and the browser finishes',
  async (_name, options, status) => {
    const answer = (id, count) => (count === 1 ? new Promise(() => {}) : { data: id });
    const { createStore, Item } = setUp({ answer, ...options });
    const raw = { selectFromResult: ({ data, status }) => ({ data, status }) };
    const page = await roundTrip(<Item id="a" options={raw} />, {
      createStore,
      timeoutMs: 200,
      noncriticalWaitMs: 10,
    });
    expect([page.status, page.app]).toEqual([status, '<p>uninitialized</p>']);
    expect(stateOf(page.html).state.api.queries).toEqual({});
    expect((await page.hydrate()).shown()).toBe('a');
  },
);

test('tags, mutations and polling work after hydration', async () => {
  const { api, calls, createStore, Item } = setUp({
    answer: (id, count) => ({ data: id + count }),
  });
  const page = await roundTrip(<Item id="a" />, { createStore });
  const { store, shown } = await page.hydrate();
  await act(() => store.dispatch(api.endpoints.save.initiate()));
  await settle();
  expect([shown(), calls]).toEqual(['a3', ['a', 'save', 'a']]);

  const polled = await roundTrip(<Item id="b" options={{ pollingInterval: 10 }} />, {
    createStore,
  });
  await sleep(50);
  expect(calls.slice(3)).toEqual(['b']);
  await polled.hydrate();
  while (calls.length < 6) await settle();
  expect(new Set(calls.slice(3))).toEqual(new Set('b'));
});

test('a stream opens only in the browser, for the server’s entry, and ends with it', async () => {
  const events = [];
  const { api, createStore, Item } = setUp();
  async function onCacheEntryAdded(id, { cacheDataLoaded, updateCachedData, cacheEntryRemoved }) {
    events.push(`open ${id} ${(await cacheDataLoaded).data}`);
    updateCachedData(() => 'streamed');
    await cacheEntryRemoved;
    events.push('close');
  }
  api.enhanceEndpoints({ endpoints: { item: { onCacheEntryAdded } } });
  const page = await roundTrip(<Item id="a" />, { createStore });
  expect([page.app, events]).toEqual(['<p>a</p>', []]);
  const { store, shown } = await page.hydrate();
  expect([shown(), events]).toEqual(['streamed', ['open a a']]);
  await act(async () => store.dispatch(api.util.resetApiState()));
  await settle();
  expect(events.slice(0, 2)).toEqual(['open a a', 'close']);
});

test('when the page is over its calls are aborted, and no long timer is left', async () => {
  const timers = new Map();
  const { setTimeout: set, clearTimeout: clear } = globalThis;
  jest.spyOn(globalThis, 'setTimeout').mockImplementation((act, ms) => {
    const timer = set(act, ms);
    if (ms > 100) timers.set(timer, ms);
    return timer;
  });
  jest
    .spyOn(globalThis, 'clearTimeout')
    .mockImplementation((timer) => (timers.delete(timer), clear(timer)));
  let signal;
  const baseQuery = (id, api) =>
    id === 'late' ? new Promise(() => (signal = api.signal)) : { data: id };
  const { api, createStore, Item } = setUp({ baseQuery, ssr: 'noncritical' });
  const prepare = ({ store }) =>
    store.dispatch(api.endpoints.item.initiate('unused', { subscribe: false }));
  const both = ['a', 'late'].map((id) => <Item key={id} id={id} />);
  const page = await render(both, { createStore, prepare, noncriticalWaitMs: 10 });
  await sleep(20);
  expect([page.status, page.errors, signal.aborted, [...timers.values()]]).toEqual([
    200,
    [],
    true,
    [],
  ]);
});

describe('fetchBaseQuery', () => {
  async function callsFor(baseUrl, args, more) {
    const calls = [];
    const fetchClient = () => async (input, init) => {
      const request = new Request(input.url ? input : new URL(input, 'http://own.test'), init);
      calls.push([request.method, request.url, await request.text()].join(' ').trim());
      return more?.response ?? new Response('"ok"');
    };
    const { createStore, Item } = setUp({
      baseQuery: fetchBaseQuery({ baseUrl }),
      endpoint: { query: () => args, ...more?.endpoint },
    });
    return { calls, ...(await render(<Item id="a" />, { createStore, fetchClient })) };
  }

  test.each([
    ['/api', 'items', 'GET http://own.test/api/items'],
    [undefined, '/api/items', 'GET http://own.test/api/items'],
    ['/api/', { url: '/items', params: { q: 'a b' } }, 'GET http://own.test/api/items?q=a+b'],
    [
      '/api',
      { url: 'find', method: 'POST', body: { a: 1 } },
      'POST http://own.test/api/find {"a":1}',
    ],
    ['https://other.test/v1', 'items', 'GET https://other.test/v1/items'],
    ['/api', 'https://other.test/items', 'GET https://other.test/items'],
    ['/api', '..//other.test/x', 'GET http://own.test//other.test/x'],
  ])('joins %s and %j', async (baseUrl, args, call) => {
    expect(await callsFor(baseUrl, args)).toMatchObject({ calls: [call], app: '<p>ok</p>' });
  });

  test.each([
    ['a body that is not JSON', new Response('<h1>Gone</h1>', { status: 404 }), {}, 200],
    [
      'transformErrorResponse',
      new Response('"no"', { status: 403 }),
      { transformErrorResponse: ({ data }) => data },
      200,
    ],
    ['a 200 that is not JSON', new Response('<h1>Hi</h1>'), {}, 502],
  ])('the API’s status counts despite %s', async (_name, response, endpoint, status) => {
    expect((await callsFor('/api', 'items', { response, endpoint })).status).toBe(status);
  });
});
