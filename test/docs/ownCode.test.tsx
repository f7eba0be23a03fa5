// The guides for an app's own data code, on the real libraries. Their diffs are applied and run.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { Helmet } from 'react-helmet';
import { sleep, until } from '../support/async.js';
import { browserTest, bundle, openTab, serveBundle } from '../support/browser.js';
import { appOf, procedure, render, Show, site } from '../support/page.js';
import { writeChangedFiles } from './examples.js';

const guides = ['own-loads', 'sagas', 'tanstack-query', 'head-tags'];
const folder = writeChangedFiles('.build/own-code', guides);
const example = (name) => import(join(folder, `${name}.tsx`));
const write = (name, code) => writeFileSync(join(folder, `${name}.tsx`), code);

write(
  'ThunkApp',
  `import { useThunk } from 'headwater';
  import { useSelector } from 'react-redux';
  import { applyMiddleware, legacy_createStore } from 'redux';
  import { thunk } from 'redux-thunk';
  import { http } from './http';

  const load = (id) => async (dispatch) => {
    try {
      const { data } = await http.get('/users/' + id);
      dispatch({ type: 'shown', text: data.name + (data.by ?? '') });
    } catch {
      dispatch({ type: 'shown', text: 'Sorry' });
    }
  };
  const reducer = (state = {}, { type, text = state.text }) =>
    type === 'signedOut' ? {} : { ...state, text };
  export const createStore = ({ preloadedState, req }) =>
    legacy_createStore(reducer, preloadedState ?? { token: req.query.token }, applyMiddleware(thunk));
  export function User({ id }) {
    useThunk(load, id, { ssr: true, name: 'user' });
    return <h1>{useSelector((state) => state.text ?? 'Loading…')}</h1>;
  }`,
);
write(
  'App',
  `import { skipToken, useQuery } from '@tanstack/react-query';
  import { combineReducers, legacy_createStore } from 'redux';
  import { get } from './queries';

  export const createStore = ({ preloadedState }) =>
    legacy_createStore(combineReducers({ theme: (state = 'dark') => state }), preloadedState);
  export function App() {
    const { data: user } = useQuery({ queryKey: ['user'], queryFn: () => get('/api/users/1') });
    const { data: rivers } = useQuery({
      queryKey: ['rivers'],
      queryFn: () => get('/api/rivers/' + user.country),
      enabled: Boolean(user),
    });
    useQuery({ queryKey: ['never'], queryFn: skipToken });
    useQuery({ queryKey: ['off'], queryFn: () => get('/api/off'), enabled: () => false });
    return <h1>{rivers ? user.name + ': ' + rivers.join(', ') : 'Loading…'}</h1>;
  }`,
);

/** An API that counts its calls, and gives a 503 to the next `outages` of them. */
function createApi() {
  const api = { calls: [], outages: 0 };
  api.mount = (app) =>
    app
      .use('/api', (req, res, next) => {
        api.calls.push(req.path);
        if (api.outages-- > 0) res.sendStatus(503);
        else if (req.headers.authorization === 'Bearer expired') res.sendStatus(401);
        else setTimeout(next, api.calls.length % 7);
      })
      .get('/api/users/1', ({ headers }, res) =>
        res.json({
          name: 'Ada',
          country: 'uk',
          by: headers.cookie && ` ${headers.cookie} ${headers.authorization}`,
        }),
      )
      .get('/api/rivers/uk', (_req, res) => res.json(['Thames', 'Tay']));
  return api;
}

const entry = (imports, element) => `
  import { hydrate } from 'headwater/client';
  ${imports}
  hydrate({ createStore, render: () => ${element} });`;

const APPS = {
  'a saga': {
    client: entry(
      "import { Rivers } from './Rivers'; import { createStore } from './sagaStore';",
      '<Rivers id={1} />',
    ),
    async server() {
      const { Rivers } = await example('Rivers');
      return [<Rivers id={1} />, { ...(await example('sagaStore')), failOnCaught: true }];
    },
    shown: ['Ada: Thames, Tay', 'Sorry'],
    calls: ['/users/1', '/rivers/uk'],
  },
  'one axios': {
    client: entry("import { createStore, User } from './ThunkApp';", '<User id={1} />'),
    async server() {
      const { User, createStore } = await example('ThunkApp');
      return [<User id={1} />, { createStore, scope: true, failOnCaught: true }];
    },
    shown: ['Ada', 'Sorry'],
    calls: ['/users/1'],
  },
  'a class on a promise middleware': {
    client: entry(
      "import Profile from './Profile'; import { createStore } from './users';",
      '<Profile id={1} />',
    ),
    async server() {
      const [{ default: Profile }, { createStore }] = [
        await example('Profile'),
        await example('users'),
      ];
      return [<Profile id={1} />, { createStore, scope: true }];
    },
    shown: ['Ada', 'Sorry'],
    calls: ['/users/1'],
  },
  'TanStack Query': {
    client: readFileSync(join(folder, 'queryClient.tsx'), 'utf8'),
    async server() {
      const { App, createStore } = await example('App');
      return [<App />, { createStore, ...(await example('queryOptions')).queryOptions }];
    },
    shown: ['Ada: Thames, Tay', 'Loading…'],
    calls: ['/users/1', '/rivers/uk'],
  },
};

browserTest.each(Object.keys(APPS))(
  '%s gives whole HTML and hydrates with no call, and after an outage the browser recovers',
  async (name) => {
    const { client, server, shown, calls } = APPS[name];
    const [files, [element, options], api] = [
      await bundle(client, folder),
      await server(),
      createApi(),
    ];
    const { origin, errors } = await site(element, {
      ...options,
      assets: { scripts: ['/assets/client.js'] },
      before: (app) => api.mount(app.use(serveBundle(files))),
    });
    const { page, messages } = await openTab();
    const whole = await page.goto(origin, { waitUntil: 'networkidle' });
    expect([whole.status(), appOf(await whole.text())]).toEqual([200, `<h1>${shown[0]}</h1>`]);
    expect([api.calls.splice(0), messages, errors]).toEqual([calls, [], []]);

    api.outages = 1;
    const failed = await page.goto(origin);
    expect([
      failed.status(),
      failed.headers()['cache-control'],
      appOf(await failed.text()),
    ]).toEqual([502, 'no-store', `<h1>${shown[1]}</h1>`]);
    await page.getByText(shown[0]).waitFor();
    expect([api.calls, errors.map(({ status }) => status)]).toEqual([[calls[0], ...calls], [503]]);
    expect(messages.filter((text) => !text.includes('status of 502'))).toEqual([]);
  },
);

test('one axios gives each of 40 visitors their own cookie, token and interceptors', async () => {
  const [element, options] = await APPS['one axios'].server();
  const { get } = await site(element, { ...options, before: createApi().mount });
  const ids = Array.from({ length: 40 }, (_, id) => id);
  const [expired, ...pages] = await Promise.all([
    get('/?token=expired'),
    ...ids.map((id) => get(`/?token=t${id}`, { headers: { cookie: `id=${id}` } })),
  ]);
  expect(pages.map(({ html }) => appOf(html))).toEqual(
    ids.map((id) => `<h1>Ada id=${id} Bearer t${id}</h1>`),
  );
  expect([expired.status, expired.html.includes('expired')]).toEqual([200, false]);
});

test('a saga’s task can be cancelled by prepare’s signal', async () => {
  const { default: createSagaMiddleware } = await import('redux-saga');
  const { applyMiddleware, legacy_createStore } = await import('redux');
  const { delay } = await import('redux-saga/effects');
  function createStore() {
    const sagas = createSagaMiddleware();
    const store = legacy_createStore(() => 0, applyMiddleware(sagas));
    return Object.assign(store, {
      task: sagas.run(function* () {
        yield delay(60_000);
      }),
    });
  }
  let task;
  const prepare = ({ store, signal }) =>
    signal.addEventListener('abort', (task = store.task).cancel);
  await render('page', { createStore, prepare });
  expect(task.isCancelled()).toBe(true);
});

// Version 2 fills its context on any React, as version 3 does on React 18.
write(
  'helmetAsync2',
  readFileSync(join(folder, 'helmetAsync.tsx'), 'utf8').replace(
    "import { HelmetProvider } from 'react-helmet-async';",
    "import library from 'helmet-async-2'; export const { Helmet, HelmetProvider } = library;",
  ),
);

test.each([
  ['react-helmet', async () => ({ Helmet, ...(await example('helmet')) })],
  ['react-helmet-async 2', () => example('helmetAsync2')],
  [
    'react-helmet-async 3',
    async () => ({ ...(await import('react-helmet-async')), ...(await example('helmetAsync')) }),
  ],
])('with %s, pages that overlap each have their own tags', async (_name, load) => {
  const { Helmet: Tags, wrapPass } = await load();
  const slow = procedure(() => sleep(60).then(() => 'Ada'));
  const pages = {
    '/account': (
      <>
        <Tags>
          <meta name="account" content="secret" />
        </Tags>
        <Show of={slow}>{(name) => <Tags title={name} />}</Show>
      </>
    ),
    '/about': (
      <p>
        <Tags title="About" />
      </p>
    ),
  };
  const server = await site(({ url }) => pages[url], { wrapPass });
  const account = server.get('/account');
  await until(() => server.passes > 0);
  const heads = [await server.get('/about'), await account].map(
    ({ html }) => html.split('</head>')[0],
  );
  expect(heads[0]).toMatch(/<title[^>]*>About</);
  expect(heads[0]).not.toContain('secret');
  expect(heads[1]).toMatch(/<title[^>]*>Ada</);
  expect(heads[1].match(/secret/g)).toHaveLength(1);
});

test('a page with no Helmet keeps the document’s title', async () => {
  const { html } = await render('page', {
    wrapPass: (await example('helmetAsync2')).wrapPass,
    document: ({ head, body }) => `<title>Shop</title>${head}${body}`,
  });
  expect(html.match(/<title.*?<\/title>/g)).toEqual(['<title>Shop</title>']);
});
