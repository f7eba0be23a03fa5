// An entry from the server, beside one that plain RTK Query fetched in the browser.
import { expect, jest, test } from '@jest/globals';
import { configureStore } from '@reduxjs/toolkit';
import * as plain from '@reduxjs/toolkit/query/react';
import { act } from '@testing-library/react';
import fc from 'fast-check';
import { useThunk } from 'headwater';
import { hydrate } from 'headwater/client';
import * as ours from 'headwater/rtk-query';
import { Fragment, StrictMode, useMemo, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { Provider, ReactReduxContext } from 'react-redux';
import { render, stateOf } from '../support/page.js';
import { hydrateHtml } from '../support/roundTrip.js';

const page = fc.constantFrom(1, 1, 2, 3);

const scripts = fc.record({
  settings: fc.record({
    keepUnusedDataFor: fc.constantFrom(0, 15, 60),
    refetchOnMountOrArgChange: fc.constantFrom(false, true, 5),
    refetchOnFocus: fc.boolean(),
  }),
  /** When a feed, whose pages merge into one entry, forces a call. */
  feed: fc.constantFrom(undefined, 'onChange', 'onChange', 'always'),
  /** Whether each page's argument is one object, or a new one for each mount. */
  isArgKept: fc.boolean(),
  isStrict: fc.boolean(),
  pollingInterval: fc.constantFrom(0, 0, 29_000),
  /** How a thunk loads a fourth page, which no hook reads. */
  thunk: fc.constantFrom('none', 'subscribed', 'unsubscribed'),
  first: fc.tuple(page, fc.option(page), fc.option(page)),
  steps: fc.array(
    fc.record({
      kind: fc.constantFrom('show', 'show', 'show', 'unmount', 'unmount', 'invalidate', 'focus'),
      place: fc.constantFrom(0, 0, 1, 2),
      page,
      waitMs: fc.constantFrom(700, 700, 7000, 22_000, 70_000),
    }),
    { minLength: 1, maxLength: 8, size: 'max' },
  ),
});

/** One side's modules. `calls` is the API's log, and each answer has its call's number for that page. */
function createApp({ createApi }, { settings, feed, isStrict, ...script }, calls) {
  const merging = {
    serializeQueryArgs: ({ queryArgs }) => (queryArgs.page === 4 ? 'other' : 'feed'),
    merge: (items, more) => void items.push(...more),
    forceRefetch: ({ currentArg, previousArg }) => feed === 'always' || currentArg !== previousArg,
  };
  const api = createApi({
    ...settings,
    ssr: true,
    tagTypes: ['Page'],
    baseQuery: async ({ page }) => {
      calls.push(page);
      return { data: [`${page}#${calls.filter((one) => one === page).length}`] };
    },
    endpoints: (build) => ({
      list: build.query({ query: (arg) => arg, providesTags: ['Page'], ...(feed && merging) }),
    }),
  });
  const args = [0, 1, 2, 3, 4].map((page) => ({ page }));
  function List({ page }) {
    const arg = useMemo(() => (script.isArgKept ? args[page] : { page }), [page]);
    return <p>{api.useListQuery(arg, { pollingInterval: script.pollingInterval }).data?.join()}</p>;
  }
  const load = () => (dispatch) =>
    dispatch(api.endpoints.list.initiate(args[4], { subscribe: script.thunk === 'subscribed' }));
  const Thunk = () => useThunk(load, undefined, { ssr: true, name: 'fourth' });
  const app = { api };
  function Lists() {
    // Hooks that share a feed would fight over its argument.
    const [pages, setPages] = useState(script.first);
    app.show = (place, page) => setPages((all) => all.with(feed ? 0 : place, page));
    return pages.slice(0, feed ? 1 : 3).map((page, at) => page && <List key={at} page={page} />);
  }
  const Mode = isStrict ? StrictMode : Fragment;
  app.element = (
    <>
      <Mode>
        <Lists />
      </Mode>
      {script.thunk !== 'none' && settings.keepUnusedDataFor > 0 && <Thunk />}
    </>
  );
  app.createStore = ({ preloadedState }) =>
    configureStore({
      reducer: { api: api.reducer },
      middleware: (get) =>
        get({ immutableCheck: false, serializableCheck: false }).concat(api.middleware),
      preloadedState,
    });
  return app;
}

const pass = (ms) => act(() => jest.advanceTimersByTimeAsync(ms));

/** Gives what is shown, what is cached and what has been called, after each step. */
async function play(library, script) {
  const calls = [];
  let html = '<div id="root"></div>';
  if (library === ours) {
    const { element, createStore } = createApp(ours, script, calls);
    ({ html } = await render(element, { createStore }));
  }
  ReactReduxContext._currentRenderer = null;
  document.documentElement.innerHTML = html;
  const container = document.getElementById('root');
  const app = createApp(library, script, calls);
  jest.useFakeTimers({ doNotFake: ['queueMicrotask', 'nextTick', 'setImmediate'] });
  const { store, root } = await act(async () => {
    if (library === ours)
      return hydrate({ createStore: app.createStore, render: () => app.element });
    const own = { store: app.createStore({}), root: createRoot(container) };
    own.root.render(<Provider store={own.store}>{app.element}</Provider>);
    return own;
  });
  const history = [];
  try {
    for (const { kind, place, page, waitMs } of [{ waitMs: 100 }, ...script.steps]) {
      await act(async () => {
        if (kind === 'show' || kind === 'unmount') app.show(place, kind === 'show' ? page : null);
        if (kind === 'invalidate') store.dispatch(app.api.util.invalidateTags(['Page']));
        if (kind === 'focus') store.dispatch(app.api.internalActions.onFocus());
      });
      await pass(50);
      await pass(waitMs);
      const cached = Object.keys(store.getState().api.queries).sort();
      history.push({ shown: container.textContent, cached, calls: calls.toSorted().join() });
    }
  } finally {
    act(() => root.unmount());
    jest.useRealTimers();
  }
  return history;
}

test('the server’s entries merge, expire and refetch as those that RTK Query fetched', async () => {
  globalThis.IS_REACT_ACT_ENVIRONMENT = true;
  const property = fc.asyncProperty(scripts, async (script) =>
    expect(await play(ours, script)).toEqual(await play(plain, script)),
  );
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.ORACLE_RUNS ?? 40) });
}, 300_000);

test('the browser’s own settings hold, and the server’s are not sent', async () => {
  const script = { thunk: 'none', first: [1] };
  const [server, browser] = [60, 1].map((keepUnusedDataFor) =>
    createApp(ours, { ...script, settings: { keepUnusedDataFor } }, []),
  );
  const { html } = await render(server.element, { createStore: server.createStore });
  const { store } = await hydrateHtml(html, browser.element, { createStore: browser.createStore });
  expect(Object.keys(stateOf(html).state.api)).not.toContain('config');
  expect(store.getState().api.config).toMatchObject({ keepUnusedDataFor: 1 });
});

test('a feed that mounts again with the very argument that it hydrated with makes no call', async () => {
  const steps = ['unmount', 'show'].map((kind) => ({ kind, place: 0, page: 1, waitMs: 700 }));
  const script = {
    settings: {},
    feed: 'onChange',
    isArgKept: true,
    thunk: 'none',
    first: [1],
    steps,
  };
  expect((await play(ours, script)).at(-1)).toMatchObject({ shown: '1#1', calls: '1' });
});

test.each([
  ['prepare subscribed to', false],
  ['is in a page that lists no subscriptions and has the API’s settings', true],
])('an entry that %s does not expire', async (_name, isOlder) => {
  const script = { settings: {}, thunk: 'none', first: [] };
  const [server, browser] = [createApp(ours, script, []), createApp(ours, script, [])];
  const { html } = await render('page', {
    createStore: server.createStore,
    prepare: ({ store }) => store.dispatch(server.api.endpoints.list.initiate({ page: 1 })),
  });
  const { config } = browser.api.reducer(undefined, { type: '' });
  const older = html
    .replace('"queries":', `"config":${JSON.stringify(config)},$&`)
    .replace('"subscriptions":', '"other":');
  document.documentElement.innerHTML = isOlder ? older : html;
  jest.useFakeTimers({ doNotFake: ['queueMicrotask', 'nextTick', 'setImmediate'] });
  const { store, root } = await act(async () =>
    hydrate({ createStore: browser.createStore, render: () => 'page' }),
  );
  await pass(120_000);
  act(() => root.unmount());
  jest.useRealTimers();
  expect(Object.keys(store.getState().api.queries)).toHaveLength(1);
});
