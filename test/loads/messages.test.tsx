// Limits, and a clear word in place of silence.
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { configureStore, createAsyncThunk } from '@reduxjs/toolkit';
import { json, Redirect, Status, useThunk } from 'headwater';
import { createApi, fetchBaseQuery } from 'headwater/rtk-query';
import { createFetchClient, renderPage } from 'headwater/server';
import { Component, Suspense } from 'react';
import { connect } from 'react-redux';
import { createStore } from '../../fixtures/apps/store.js';
import { sleep, until } from '../support/async.js';
import { procedure, render, Show, stateOf } from '../support/page.js';
import { serve } from '../support/serve.js';
import { pageOf, show, showing, siteOf, storeOf } from './support.js';

afterEach(() => jest.restoreAllMocks());
const listen = (level) => jest.spyOn(console, level).mockImplementation(() => {}).mock.calls;

test.each([
  ['nothing', null, 1],
  ['an empty boundary', <Suspense />, 1],
  ['text', 'page', 0],
  ['a redirect', <Redirect to="/other" />, 0],
  ['only a status', <Status code={404} />, 0],
])('an app that renders %s', async (_name, element, count) => {
  const warnings = listen('warn');
  await render(element, { url: '/a?token=secret' });
  expect(warnings).toEqual(
    Array(count).fill([expect.stringMatching(/nothing for \/a\. .*PersistGate.*<Navigate>/)]),
  );
});

test.each([
  ['a plain thunk', () => () => Promise.reject({ code: 'E_QUOTA' }), 'quota'],
  [
    'createAsyncThunk',
    createAsyncThunk('quota/fetch', () => Promise.reject({ code: 'E_QUOTA' })),
    undefined,
  ],
])(
  '%s that throws a plain object is logged by name, with the object',
  async (_name, creator, name) => {
    const logged = listen('error');
    const Page = () => (useThunk(creator, undefined, { ssr: true, name }), 'page');
    await renderPage({ url: '/', createStore, render: () => <Page /> });
    const [[, , place, error]] = logged;
    expect(place).toMatch(/^\/, in "quota/);
    expect(error.message ?? JSON.stringify(error)).toContain('{"code":"E_QUOTA"}');
  },
);

test('a page that dispatches as it renders is refused with the action’s name', async () => {
  const action = (dispatch) => {
    dispatch(show('started'));
    return dispatch(showing('/api/never')).catch(() => {});
  };
  const Eager = connect()(
    class extends Component {
      UNSAFE_componentWillMount = () => void this.props.dispatch(action);
      render = () => 'page';
    },
  );
  const { visit, failures, calls } = await siteOf(<Eager />, { maxPasses: 3 });
  await visit();
  expect(failures[0].message).toMatch(
    /each one dispatches "show" while it renders.*componentWillMount/,
  );
  expect(calls.length).toBeLessThanOrEqual(3);
});

describe('maxLoads', () => {
  const Tree = ({ of, id }) => (
    <Show of={of} args={id}>
      {() => [0, 1, 2, 3].map((digit) => <Tree key={digit} of={of} id={id + digit} />)}
    </Show>
  );

  test('refuses a tree without end', async () => {
    const node = procedure(async () => 'node');
    await expect(render(<Tree of={node} id="" />, { maxLoads: 200 })).rejects.toThrow(
      `refused after 200 loads (maxLoads), at "${node.name}"`,
    );
    expect(node.calls).toHaveLength(200);
  });

  test('is 10,000 by default', async () => {
    const node = procedure(() => new Promise(() => {}));
    function prepare({ store }) {
      for (let id = 0; id <= 10_000; id += 1) store.dispatch(node.query(id));
    }
    await expect(render('page', { prepare })).rejects.toThrow('refused after 10000 loads');
  });

  test('counts loads that give no promise and make no call', async () => {
    const actions = [1, 2, 3].map((id) => ({ action: show(id), name: `load${id}` }));
    await expect(
      render(pageOf(...actions), { createStore: storeOf(), maxLoads: 2 }),
    ).rejects.toThrow('at "load3"');
  });

  test('counts the results that the shared cache has at hand', async () => {
    const node = procedure(async () => 'node', { public: true, share: { ttlMs: 60_000 } });
    const rows = [1, 2, 3].map((id) => <Show key={id} of={node} args={id} />);
    await render(rows, { maxLoads: 3 });
    await expect(render(rows, { maxLoads: 2 })).rejects.toThrow('(maxLoads)');
    expect(node.calls).toHaveLength(3);
  });

  test('refuses one load that calls without end, and waits for nothing more', async () => {
    const action = (dispatch) => dispatch(showing('/api/say/a')).then(() => dispatch(action));
    const page = pageOf({ action }, { action: showing('/api/never'), name: 'slow' });
    const { visit, errors, calls } = await siteOf(page, { maxLoads: 5, timeoutMs: 60_000 });
    expect([(await visit()).status, calls.length]).toEqual([500, 5]);
    expect(errors).toMatchObject([
      { message: expect.stringContaining('after 5 calls (maxLoads)') },
    ]);
  });
});

describe('fetch.maxConcurrent', () => {
  /** It answers only when told. */
  async function holdingApi() {
    const held = [];
    return { held, baseUrl: await serve((_req, res) => held.push(res)) };
  }

  test.each([
    [undefined, 256, 300],
    [4, 4, 20],
  ])(
    'of %s lets %i of a page’s private and public calls out at once',
    async (maxConcurrent, most, length) => {
      const { held, baseUrl } = await holdingApi();
      const call = ({ fetchClient }) => fetchClient('/').then(json);
      const kinds = [procedure(call), procedure(call, { public: true })];
      const rows = Array.from({ length }, (_, id) => (
        <Show key={id} of={kinds[id % 2]} args={id} />
      ));
      const page = render(rows, {
        timeoutMs: 25_000,
        fetch: { baseUrl, maxConcurrent, timeoutMs: 25_000 },
      });
      for (let left = length; left > 0; left -= most) {
        await until(() => held.length >= Math.min(most, left));
        await sleep(20);
        expect(held).toHaveLength(Math.min(most, left));
        for (const res of held.splice(0)) res.end('"ok"');
      }
      expect((await page).app).toBe('<p>ok</p>'.repeat(length));
    },
  );

  test('starts a call’s timeout with its turn, and drops one that is aborted while it waits', async () => {
    const paths = [];
    const baseUrl = await serve(({ url }, res) => (paths.push(url), url === '/last' && res.end()));
    const client = createFetchClient({
      req: { headers: {} },
      baseUrl,
      maxConcurrent: 1,
      timeoutMs: 400,
    });
    const controller = new AbortController();
    const calls = [client('/stalls'), client('/dropped', controller), client('/last')];
    controller.abort();
    const outcomes = await Promise.allSettled(calls);
    expect(outcomes.map(({ value, reason }) => value?.status ?? reason.name)).toEqual([
      'TimeoutError',
      'AbortError',
      200,
    ]);
    expect(paths).toEqual(['/stalls', '/last']);
  });
});

test.each([
  [{ maxLoads: 0 }, 'maxLoads must be a whole number'],
  [{ scope: 'yes' }, 'scope must be true or false'],
  [{ failOnCaught: 1 }, 'failOnCaught must be true or false'],
  [{ fetch: { maxConcurrent: 0.5 } }, 'fetch.maxConcurrent must be a whole number'],
])('%j is refused by name', (options, message) =>
  expect(render('page', options)).rejects.toThrow(message),
);

describe('RTK Query', () => {
  const storeFor = (api, reducers) =>
    configureStore({
      reducer: { api: api.reducer, ...reducers },
      middleware: (defaults) =>
        defaults({ serializableCheck: false, immutableCheck: false }).concat(api.middleware),
    });
  const files = createApi({
    ssr: true,
    endpoints: (build) => ({
      file: build.query({
        queryFn: (kind) => ({ data: kind === 'blob' ? new Blob(['a']) : kind }),
      }),
    }),
  });
  const File = ({ kind }) => <p>{files.useFileQuery(kind).status}</p>;
  const both = ['blob', 'text'].map((kind) => <File key={kind} kind={kind} />);

  test('leaves a result that cannot be sent to the browser, by name', async () => {
    const warnings = listen('warn');
    const { status, app, html } = await render(both, { createStore: () => storeFor(files) });
    expect([status, app]).toEqual([200, '<p>pending</p><p>fulfilled</p>']);
    expect(Object.keys(stateOf(html).state.api.queries)).toEqual(['file("text")']);
    expect(warnings).toEqual([
      [expect.stringMatching(/"file" is left to the browser.*file\.data.*Blob/)],
    ]);
  });

  test('renders such a result if dehydrate sees to it', async () => {
    const { app } = await render(both, {
      createStore: () => storeFor(files),
      dehydrate: () => ({}),
    });
    expect(app).toBe('<p>fulfilled</p><p>fulfilled</p>');
  });

  test('does not take a thunk with its prefix for its own', async () => {
    const fetchTags = createAsyncThunk('api/fetchTags', async () => 'tags');
    const Tags = () => (useThunk(fetchTags, undefined, { ssr: true }), 'page');
    const page = await render(<Tags />, { createStore: () => storeFor(files) });
    expect([page.status, page.errors]).toEqual([200, []]);
  });

  test.each(['createStore', 'prepare', 'no page'])(
    'runs prepareHeaders at once, in %s',
    async (place) => {
      const baseUrl = await serve((req, res) => res.end(JSON.stringify(req.headers.token)));
      const api = createApi({
        baseQuery: fetchBaseQuery({
          baseUrl: place === 'no page' ? baseUrl : '/',
          prepareHeaders: (headers, { getState }) => headers.set('token', getState().token),
        }),
        endpoints: (build) => ({ signOut: build.mutation({ query: () => '' }) }),
      });
      const store = storeFor(api, {
        token: (state = 'secret', { type }) => (type === 'clear' ? 'none' : state),
      });
      let result;
      const signOut = () => {
        result = store.dispatch(api.endpoints.signOut.initiate());
        store.dispatch({ type: 'clear' });
      };
      if (place === 'no page') signOut();
      else {
        await render('page', {
          fetch: { baseUrl },
          createStore: () => (place === 'createStore' && signOut(), store),
          prepare: () => (place === 'prepare' && signOut(), result),
        });
      }
      expect((await result).data).toBe('secret');
    },
  );
});
