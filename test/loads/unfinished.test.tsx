// Loads that give no promise, leave calls out, or catch a failure.
import { describe, expect, test } from '@jest/globals';
import { configureStore, createAsyncThunk, createListenerMiddleware } from '@reduxjs/toolkit';
import { connectAsync, currentPage, json, notFound, useAsync, useThunk } from 'headwater';
import { createApi, fetchBaseQuery } from 'headwater/rtk-query';
import { memoryCache } from 'headwater/server';
import { useSelector } from 'react-redux';
import { createStore as withProcedures, storeWith } from '../../fixtures/apps/store.js';
import { flagged, watchConsole } from '../iguazu/support/app.js';
import { sleep, until } from '../support/async.js';
import { procedure, Show } from '../support/page.js';
import { Load, pageOf, reducer, show, showing, Shown, siteOf, storeOf } from './support.js';

const messages = watchConsole();
const PATIENT = { noncriticalWaitMs: 4000 };

/** Middleware that answers `{ type: 'wanted', run }` as a saga would, and gives no promise. */
const createStore = storeOf((fetchClient) => [
  ({ dispatch }) =>
    (next) =>
    (action) => {
      const get = (path) => fetchClient(path).then((response) => json(response.clone()));
      if (action.type === 'wanted') action.run(get, (text) => dispatch(show(text))).catch(() => {});
      return next(action);
    },
]);
const wanting = (run) => ({ type: 'wanted', run });
const inTurn = (...paths) =>
  wanting(async (get, put) => {
    for (const path of paths) put(await get(path));
  });

describe('a load that gives no promise', () => {
  test('is awaited through more calls than there are passes, and rendered once for them all', async () => {
    const paths = Array.from({ length: 30 }, (_, at) => `/api/say/${at}`);
    const server = await siteOf(pageOf({ action: inTurn(...paths) }), { createStore });
    const { text, done } = await server.visit();
    expect([text.split(',').length, done, server.passes]).toEqual([30, ['load'], 2]);
  });

  test.each([false, true])('is not held up by a noncritical one, with scope: %s', async (scope) => {
    const page = pageOf(
      { action: inTurn('/api/say/a', '/api/say/b?after=30') },
      { action: inTurn('/api/say/c?after=5', '/api/never'), name: 'extra', ssr: 'noncritical' },
    );
    const { visit } = await siteOf(page, { createStore, scope, noncriticalWaitMs: 0 });
    expect(await visit()).toMatchObject({
      status: 200,
      done: ['load'],
      text: expect.stringContaining('b'),
    });
  });

  test('is awaited if it makes its first call only after an await', async () => {
    const action = wanting(async (get, put) => put(await get(await '/api/say/a?after=10')));
    const { visit } = await siteOf(pageOf({ action }), { createStore, noncriticalWaitMs: 0 });
    expect(await visit()).toMatchObject({ text: 'a', done: ['load'] });
  });

  test('is awaited through a body that the app’s own client is still reading', async () => {
    const server = await siteOf(pageOf({ action: inTurn('/slowly', '/api/say/b') }), {
      createStore,
      fetchClient: () => (path) => fetch(server.origin + path),
      before: (app) =>
        app.get('/slowly', (_req, res) =>
          res.write('"', () => setTimeout(() => res.end('a"'), 30)),
        ),
    });
    expect((await server.visit()).text).toBe('a,b');
  });

  test('meets the deadline by name', async () => {
    const page = pageOf({ action: inTurn('/api/never') });
    const { visit, errors } = await siteOf(page, { createStore, timeoutMs: 100 });
    expect(await visit()).toMatchObject({ status: 504, done: [] });
    expect(errors).toMatchObject([{ message: expect.stringContaining('waiting for "load" in') }]);
  });

  test('that pauses before it stores anything is named, and left to the browser', async () => {
    const action = wanting(async (get, put) => {
      await get('/api/say/a');
      await sleep(300);
      put(await get('/api/say/b'));
    });
    const { visit, calls } = await siteOf(pageOf({ action }), { createStore });
    expect(await visit()).toMatchObject({ status: 200, text: 'loading', done: [] });
    await until(() => messages.length === 2);
    expect([messages.splice(0), calls]).toEqual([
      [
        expect.stringContaining('is loading but gave no promise'),
        expect.stringContaining('GET /api/say/b was refused'),
      ],
      ['/say/a'],
    ]);
  });

  test.each([
    ['after it has stored a part', (first, pause) => first().then(pause)],
    ['from the start, beside a call', (first, pause) => Promise.all([first(), pause()])],
  ])('that pauses %s is named, not cached, and left to the browser', async (_name, begin) => {
    const action = wanting(async (get, put) => {
      await begin(
        () => get('/api/say/a').then(put),
        () => sleep(300),
      );
      put(await get('/api/say/b'));
    });
    const options = { createStore, pageCache: { ttlMs: 60_000 }, failOnCaught: true };
    const { visit, errors } = await siteOf(pageOf({ action }), options);
    const { text, done, headers, cacheControl } = await visit();
    expect([text, done, cacheControl, errors]).toEqual(['a', [], 'no-store', []]);
    expect(headers.get('cache-status')).not.toContain('stored');
    await until(() => messages.length === 2);
    expect(messages.splice(0)).toEqual([
      expect.stringContaining('left a timer set'),
      expect.stringContaining('GET /api/say/b was refused'),
    ]);
  });

  test('that pauses twice, beside a slower load, is not stored either', async () => {
    const action = wanting(async (get, put) => {
      put(await get('/api/say/a'));
      await sleep(10);
      await sleep(600);
      put(await get('/api/say/b'));
    });
    const slow = { action: showing('/api/say/c?after=150'), name: 'slow' };
    const options = { createStore, pageCache: { ttlMs: 60_000 } };
    const { visit } = await siteOf(pageOf({ action }, slow), options);
    expect(await visit()).toMatchObject({ done: ['slow'], cacheControl: 'no-store' });
    await until(() => messages.length === 2);
    expect(messages.splice(0)).toEqual([
      expect.stringContaining('left a timer set'),
      expect.stringContaining('GET /api/say/b was refused'),
    ]);
  });

  test('whose pause ends before the page does is awaited again, without scope too', async () => {
    const action = wanting(async (get, put) => {
      put(await get('/api/say/a'));
      await sleep(10);
      put(await get('/api/say/b?after=300'));
    });
    const slow = { action: showing('/api/say/c?after=150'), name: 'slow' };
    const { visit } = await siteOf(pageOf({ action }, slow), { createStore });
    expect(await visit()).toMatchObject({
      text: expect.stringContaining('a,c,b'),
      done: ['load', 'slow'],
    });
  });

  test('that stores its result after a pause is done', async () => {
    const action = wanting(async (get, put) => {
      const text = await get('/api/say/a');
      await sleep(10);
      put(text);
    });
    const slow = { action: showing('/api/say/c?after=150'), name: 'slow' };
    const { visit } = await siteOf(pageOf({ action }, slow), { createStore });
    expect(await visit()).toMatchObject({ done: ['load', 'slow'], cacheControl: 'public' });
  });

  test.each([
    ['stores an apology', (_get, put, text) => put(text ?? 'sorry'), 'a,sorry'],
    ['does without', (_get, put, text) => text && put(text), 'a'],
    ['calls for something else', async (get, put) => put(await get('/api/say/c')), 'a,c'],
  ])('that %s when a timer beats its call is not cached', async (_name, goOn, text) => {
    const action = wanting(async (get, put) => {
      put(await get('/api/say/a'));
      await goOn(get, put, await Promise.race([get('/api/say/b?after=200'), sleep(20)]));
    });
    const { visit } = await siteOf(pageOf({ action }), { createStore });
    expect(await visit()).toMatchObject({ text, done: [], cacheControl: 'no-store' });
    expect(messages.splice(0)).toEqual([expect.stringContaining('timer')]);
  });

  test('that has a ticking clock is still awaited', async () => {
    const action = wanting(async (get, put) => {
      const clock = setInterval(() => {}, 5);
      put(await get('/api/say/a?after=200').finally(() => clearInterval(clock)));
    });
    const { visit } = await siteOf(pageOf({ action }), { createStore, noncriticalWaitMs: 0 });
    expect(await visit()).toMatchObject({ text: 'a', cacheControl: 'no-store' });
    expect(messages.splice(0)).toEqual([expect.stringContaining('timer')]);
  });

  test('whose client has a timer of its own is done', async () => {
    const fetchClient = () => async () => {
      await sleep(10);
      return new Promise((resolve) => setImmediate(() => resolve(Response.json('a'))));
    };
    const action = wanting(async (get, put) => put(await get('/api/say/a')));
    const { visit } = await siteOf(pageOf({ action }), { createStore, fetchClient });
    expect(await visit()).toMatchObject({ text: 'a', done: ['load'] });
  });

  test('that polls faster than its calls land does not hold the page', async () => {
    let isOver = false;
    const action = wanting(async (get, put) => {
      for (; !isOver; await sleep(10)) get('/api/say/a?after=40').then(put, () => {});
    });
    const { visit } = await siteOf(pageOf({ action }), { createStore, timeoutMs: 600_000 });
    const page = await visit().finally(() => (isOver = true));
    expect(page).toMatchObject({ status: 200, done: [], cacheControl: 'no-store' });
    await sleep(30);
    expect(messages.splice(0)).toContainEqual(expect.stringContaining('timer'));
  });

  test('that has cleared its timer is done, and stored', async () => {
    const action = wanting(async (get, put) => {
      put(await get('/api/say/a'));
      const timer = setTimeout(() => put('too slow'), 60_000);
      put(await get('/api/say/b'));
      clearTimeout(timer);
    });
    const { visit } = await siteOf(pageOf({ action }), {
      createStore,
      pageCache: { ttlMs: 60_000 },
    });
    const { text, done, headers } = await visit();
    expect([text, done]).toEqual(['a,b', ['load']]);
    expect(headers.get('cache-status')).toContain('stored');
  });

  test('that calls again after a pause is not done while that call is out', async () => {
    const action = wanting(async (get, put) => {
      put(await get('/api/say/a'));
      await sleep(40);
      await get('/api/never');
    });
    const extra = { action: () => new Promise(() => {}), name: 'extra', ssr: 'noncritical' };
    const options = { createStore, scope: true, noncriticalWaitMs: 400 };
    const { visit } = await siteOf(pageOf({ action }, extra), { ...options, timeoutMs: 600 });
    expect(await visit()).toMatchObject({ text: 'a', done: [] });
  });

  test('may be a load function, which is not asked again meanwhile', async () => {
    const loadDataAsProps = flagged(({ store }) => ({
      both() {
        if (store.getState().includes('b')) return { status: 'complete' };
        store.dispatch(inTurn('/api/say/a', '/api/say/b?after=40'));
        return { status: 'loading' };
      },
    }));
    const Both = connectAsync({ loadDataAsProps })(() => pageOf({ action: showing('/api/say/c') }));
    const { visit, calls } = await siteOf(<Both />, { createStore });
    expect([(await visit()).text.at(-1), calls.sort()]).toEqual([
      'b',
      ['/say/a', '/say/b', '/say/c'],
    ]);
  });
});

describe('a listener’s follow-up', () => {
  const get = (path, { extra }) => extra.fetchClient(path).then(json);
  const [first, second] = ['first', 'second'].map((name) => createAsyncThunk(name, get));
  const First = () => (useThunk(first, '/api/say/a', { ssr: true }), (<Shown />));
  const listening = (path) => ({
    createStore({ fetchClient }) {
      const listener = createListenerMiddleware();
      listener.startListening({
        actionCreator: first.fulfilled,
        effect: async (_action, { dispatch }) => void dispatch(second(await path)),
      });
      return configureStore({
        reducer: (state, { payload }) => reducer(state, payload ? show(payload) : {}),
        middleware: (defaults) =>
          defaults({ thunk: { extraArgument: { fetchClient } } }).prepend(listener.middleware),
      });
    },
  });

  test('is in the page if it is quick', async () => {
    const { visit } = await siteOf(<First />, { ...listening('/api/say/b?after=10'), ...PATIENT });
    expect(await visit()).toMatchObject({ text: 'a,b', done: ['first'] });
  });

  test('has the browser start again if it is cut off', async () => {
    const { visit, errors } = await siteOf(<First />, listening('/api/never'));
    expect([await visit(), errors]).toMatchObject([{ status: 200, text: 'a', done: [] }, []]);
  });
});

test('a thunk is not repeated for a call that a noncritical one may have made', async () => {
  const later = (path) => async (dispatch) => dispatch(showing(await path));
  const page = pageOf(
    { action: later('/api/say/a') },
    { action: later('/api/never'), name: 'extra', ssr: 'noncritical' },
  );
  expect(await (await siteOf(page)).visit()).toMatchObject({ text: 'a', done: ['load'] });
});

test('a call that no load made is named when it is cut off', async () => {
  const starting = (init) => {
    const store = storeOf()(init);
    store.dispatch(showing('/api/never?token=secret')).catch(() => {});
    return store;
  };
  await (await siteOf(<Shown />, { createStore: starting })).visit();
  expect(messages.splice(0)).toEqual([
    expect.stringContaining('not wait for GET /api/never, because'),
  ]);
});

describe('a call that the app aborts', () => {
  const racing =
    (stop) =>
    ({ fetchClient }) => {
      const controller = new AbortController();
      const slow = fetchClient('/api/never', { signal: controller.signal }).catch(() => 'given up');
      const quick = fetchClient('/api/say/a').then(json);
      void stop(quick).then(() => controller.abort());
      return slow.then(() => quick);
    };
  const asThunk = (race) => pageOf({ action: (_dispatch, _getState, extra) => race(extra) });
  const asPublic = (race) => <Show of={procedure(race, { public: true })} />;

  describe.each([
    ['a thunk', asThunk, {}],
    ['a public procedure', asPublic, { createStore: withProcedures }],
  ])('in %s', (_name, toPage, options) => {
    test.each([
      ['has not failed if another call has won', (quick) => quick, 'public', 0],
      ['has failed if its time ran out', (quick) => quick.then(() => sleep(20)), 'no-store', 1],
    ])('%s', async (_case, stop, cacheControl, reports) => {
      const { visit, errors } = await siteOf(toPage(racing(stop)), options);
      expect([await visit(), errors.length]).toMatchObject([
        { status: 200, cacheControl },
        reports,
      ]);
    });
  });
});

describe('a caught failure', () => {
  const apologising = (path) => (dispatch) =>
    dispatch(showing(path)).catch(() => dispatch(show('sorry')));
  const catching = ({ fetchClient }) =>
    fetchClient('/api/status/503')
      .then(json)
      .catch(() => 'sorry');

  test.each([
    [{}, true, 200],
    [{ failOnCaught: true }, true, 502],
    [{ failOnCaught: true }, 'noncritical', 200],
  ])('with %j and ssr: %s is a %i that nobody keeps', async (options, ssr, status) => {
    const page = pageOf({ action: apologising('/api/status/503?token=secret'), ssr });
    const { visit, errors } = await siteOf(page, { ...options, ...PATIENT });
    expect(await visit()).toMatchObject({
      status,
      text: 'sorry',
      cacheControl: 'no-store',
      done: [],
    });
    expect(errors).toMatchObject([
      { message: 'GET /api/status/503 failed with status 503.', context: { procedure: 'load' } },
    ]);
  });

  test.each([{}, { method: 'POST', body: 'query' }])(
    'is none if the call is made again and succeeds, beside another load: %j',
    async (init) => {
      let tries = 0;
      const action = (_dispatch, _getState, { fetchClient }) => {
        const call = () => fetchClient('/flaky', init).then(json);
        return call().catch(() => sleep(5).then(call));
      };
      const page = pageOf({ action }, { action: showing('/api/say/a?after=100'), name: 'other' });
      const { visit, errors } = await siteOf(page, {
        failOnCaught: true,
        before: (app) =>
          app.all('/flaky', (_req, res) => res.status(tries++ ? 200 : 503).json('a')),
      });
      expect([await visit(), errors]).toMatchObject([
        { status: 200, cacheControl: 'public', done: ['load', 'other'] },
        [],
      ]);
    },
  );

  test('that is turned into notFound() is a 404 that nobody keeps', async () => {
    const action = (dispatch) =>
      dispatch(showing('/api/status/503')).catch(() => Promise.reject(notFound()));
    const { visit } = await siteOf(pageOf({ action }));
    expect(await visit()).toMatchObject({ status: 404, cacheControl: 'no-store', done: [] });
  });

  test('is reported although the handler trips over it', async () => {
    const action = (dispatch) =>
      dispatch(showing('/api/never')).catch((error) => error.response.statusText);
    const { visit, errors } = await siteOf(pageOf({ action }), { fetch: { timeoutMs: 20 } });
    expect([(await visit()).status, errors.map(({ name }) => name)]).toEqual([
      502,
      ['TypeError', 'TimeoutError'],
    ]);
  });

  test('cannot be seen past fetchClient, which failOnCaught says', async () => {
    const elsewhere = (dispatch) => fetch('/relative').catch(() => dispatch(show('sorry')));
    await (await siteOf(pageOf({ action: elsewhere }), { failOnCaught: true })).visit();
    expect(messages.splice(0)).toEqual([expect.stringContaining('failOnCaught cannot tell')]);

    const action = (dispatch) => void elsewhere(dispatch);
    const { visit, errors } = await siteOf(pageOf({ action }), { failOnCaught: true });
    expect([await visit(), errors]).toMatchObject([
      { done: [] },
      [{ message: expect.stringContaining('no call through') }],
    ]);
  });

  test('in prepare counts as a critical load’s', async () => {
    const { visit, errors } = await siteOf('page', { prepare: catching, failOnCaught: true });
    expect([(await visit()).status, errors.length]).toEqual([502, 1]);
  });

  test.each([
    ['private', {}],
    ['public, and by the third visit planned', { public: true }],
    ['shared', { public: true, share: { ttlMs: 60_000 } }],
  ])(
    'in a procedure that is %s is kept nowhere, and marked for the browser',
    async (_name, options) => {
      const get = procedure(catching, options);
      const { visit, errors } = await siteOf(<Show of={get} />, {
        createStore: withProcedures,
        cache: memoryCache(),
        failOnCaught: true,
      });
      for (let count = 1; count <= 3; count += 1) {
        const { status, state } = await visit();
        expect([status, errors.length, get.calls.length]).toEqual([502, count, count]);
        expect(state.iguazuRPC[get.name].undefined).toEqual({ data: 'sorry', stale: true });
      }
    },
  );

  test('in a late procedure is reported, and left to the browser', async () => {
    const get = procedure((context) => sleep(30).then(() => catching(context)));
    const { visit, errors } = await siteOf(<Show of={get} ssr="noncritical" />, {
      createStore: withProcedures,
      noncriticalWaitMs: 0,
    });
    expect((await visit()).html).toMatch(/^(?!.*sorry).*data-headwater-late/s);
    await until(() => errors.length === 1);
  });

  test('in a queryFn leaves an entry that RTK Query calls again for', async () => {
    const api = createApi({
      ssr: true,
      baseQuery: fetchBaseQuery(),
      endpoints: (build) => ({
        item: build.query({
          queryFn: async (path, _api, _extra, base) => ({
            data: (await base(path)).data ?? 'sorry',
          }),
        }),
      }),
    });
    const storeWithApi = ({ preloadedState }) =>
      configureStore({
        reducer: { api: api.reducer },
        middleware: (defaults) => defaults().concat(api.middleware),
        preloadedState,
      });
    const Item = () => api.useItemQuery('/api/status/503').data;
    const { text, cacheControl, state } = await (
      await siteOf(<Item />, { createStore: storeWithApi })
    ).visit();
    expect([text, cacheControl]).toEqual(['sorry', 'no-store']);
    expect(Object.values(state.api.queries)).toMatchObject([
      { fulfilledTimeStamp: { $: 'undefined' } },
    ]);
  });
});

describe('a procedure that a thunk reads is one of its calls', () => {
  const options = { createStore: storeWith({ shown: reducer }), failOnCaught: true };
  const Page = ({ action, children }) => (
    <>
      {children}
      <Load action={action} />
      <p>{useSelector((state) => state.shown.join())}</p>
    </>
  );
  const get = procedure(({ args, fetchClient }) => fetchClient(args).then(json));
  const reading = (path) => (dispatch) =>
    dispatch(get.query(path))
      .promise.catch(() => 'sorry')
      .then((text) => dispatch(show(text)));

  test.each([
    ['alone', null],
    [
      'and that a noncritical hook has started',
      <Show of={get} args="/api/status/503" ssr="noncritical" />,
    ],
  ])('when it catches its failure, %s', async (_name, hook) => {
    const { visit, errors } = await siteOf(
      <Page action={reading('/api/status/503')}>{hook}</Page>,
      options,
    );
    expect([await visit(), errors.length]).toMatchObject([{ status: 502, done: [] }, 1]);
  });

  test('when it gives no promise', async () => {
    const action = (dispatch) => void dispatch(reading('/api/say/a?after=20'));
    const { visit } = await siteOf(<Page action={action} />, { ...options, noncriticalWaitMs: 0 });
    expect(await visit()).toMatchObject({ text: 'a', done: ['load'] });
  });

  test('when it leaves it out', async () => {
    const action = async (dispatch) => void dispatch(reading('/api/never'));
    const { visit } = await siteOf(<Page action={action} />, options);
    expect(await visit()).toMatchObject({ status: 200, done: [] });
  });
});

describe('RTK Query beside a thunk', () => {
  const base = fetchBaseQuery();
  const api = createApi({
    baseQuery: async (path, ...rest) => base(await path, ...rest),
    endpoints: (build) => ({
      extra: build.query({ query: (path) => path, extraOptions: { ssr: 'noncritical' } }),
      broken: build.query({ queryFn: () => ({ error: { status: 500 } }) }),
    }),
  });
  const options = {
    failOnCaught: true,
    createStore: ({ fetchClient }) =>
      configureStore({
        reducer: { api: api.reducer, shown: reducer },
        middleware: (defaults) =>
          defaults({ thunk: { extraArgument: { fetchClient } } }).concat(api.middleware),
      }),
  };

  test.each(['/api/status/503', '/api/never'])(
    'answers for its own call to %s, after an await',
    async (path) => {
      const Extra = () => api.useExtraQuery(path).status;
      const both = [<Extra key="a" />, <Load key="b" action={showing('/api/say/a')} />];
      const { visit } = await siteOf(both, options);
      expect(await visit()).toMatchObject({ status: 200, cacheControl: 'public' });
    },
  );

  test('is a caught failure if the thunk started it and went on', async () => {
    const action = async (dispatch) => void (await dispatch(api.endpoints.broken.initiate()));
    const { visit, errors } = await siteOf([<Load key="a" action={action} />, 'page'], options);
    expect([await visit(), errors.length]).toMatchObject([{ status: 502, done: [] }, 1]);
  });
});

describe('waitFor', () => {
  const waiting = async (waitFor, options) => {
    const server = await siteOf('page', {
      wrapPass: (element) => ({ element, waitFor }),
      ...options,
    });
    return { ...server, ...(await server.visit()), passes: server.passes };
  };

  test.each([
    [() => new Error('down'), 502, 2],
    [notFound, 404, 0],
  ])(
    'that always rejects decides the status, and is soon given up',
    async (create, status, reports) => {
      const page = await waiting(() => Promise.reject(create()));
      expect([page.status, page.passes, page.errors.length]).toEqual([status, 3, reports]);
    },
  );

  test('that gives the same promise each time is waited for once', async () => {
    const ready = sleep(20);
    expect(await waiting(() => ready)).toMatchObject({ status: 200, passes: 2 });
  });

  test('that only joins its earlier calls is not taken for one that cannot be watched', async () => {
    let count = 0;
    const waitFor = () =>
      [() => currentPage().fetchClient('/api/say/a'), () => sleep(1)][count++]?.();
    expect(await waiting(waitFor, { scope: true, failOnCaught: true })).toMatchObject({
      status: 200,
      passes: 3,
    });
    expect(messages).toEqual([]);
  });

  test('is named at the deadline', async () => {
    const { status, errors } = await waiting(() => new Promise(() => {}), { timeoutMs: 30 });
    expect([status, errors[0].message]).toEqual([
      504,
      expect.stringContaining('"waitFor" in wrapPass'),
    ]);
  });

  test.each([
    [() => Promise.all([]), /"waitFor" in wrapPass is still loading.*nothing once it has come/],
    [() => [sleep(1)], /waitFor\(\) must be a promise, or nothing/],
  ])('says what is wrong with %s', async (waitFor, message) => {
    expect((await waiting(waitFor)).failures[0].message).toMatch(message);
  });
});

test('a call that another visitor’s load aborts has failed', async () => {
  let controller;
  const action = (dispatch, _getState, { fetchClient }) => {
    controller?.abort();
    const { signal } = (controller = new AbortController());
    return fetchClient('/api/say/a?after=200', { signal }).catch(() => dispatch(show('loading')));
  };
  const { visit, calls } = await siteOf(pageOf({ action }));
  const first = visit();
  await until(() => calls.length > 0);
  expect([(await visit()).cacheControl, (await first).cacheControl]).toEqual([
    'public',
    'no-store',
  ]);
});

describe('behind the app’s own client', () => {
  const open = (action) =>
    siteOf(pageOf({ action }), {
      fetchClient:
        ({ req }) =>
        async (path, init) =>
          fetch(`http://${req.headers.host}${path}`, init).finally(() => {}),
      before: (app) => app.get('/drip', (_req, res) => void res.write('"')),
    });

  test('a timeout that ends the load at once has failed', async () => {
    const { visit } = await open(async (_dispatch, _getState, { fetchClient }) => {
      const controller = new AbortController();
      await Promise.race([fetchClient('/api/never', { signal: controller.signal }), sleep(20)]);
      controller.abort();
    });
    expect((await visit()).cacheControl).toBe('no-store');
  });

  test('a race’s loser whose body had begun has not', async () => {
    const { visit, errors } = await open(async (_dispatch, _getState, { fetchClient }) => {
      const controller = new AbortController();
      const get = (path) => fetchClient(path, { signal: controller.signal }).then(json);
      await Promise.any(['/drip', '/api/say/a?after=50'].map(get));
      controller.abort();
    });
    expect([(await visit()).cacheControl, errors]).toEqual(['public', []]);
  });
});

test('a load function with no promise is whole when it says so, whatever timers are set', async () => {
  const loadDataAsProps = ({ store }) => ({
    text() {
      const [data] = store.getState();
      if (!data) store.dispatch(showing('/api/say/a'));
      return { status: data ? 'complete' : 'loading', data };
    },
  });
  loadDataAsProps.ssr = true;
  const Page = () => useAsync(loadDataAsProps, {}).text;
  const saveSoon = () => (next) => (action) => (setTimeout(() => {}, 500), next(action));
  const { visit } = await siteOf(<Page />, {
    createStore: storeOf(() => [saveSoon]),
    pageCache: { ttlMs: 60_000 },
  });
  const { text, headers } = await visit();
  expect([text, headers.get('cache-status')]).toEqual(['a', expect.stringContaining('stored')]);
});
