import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, jest, test } from '@jest/globals';
import { configureStore } from '@reduxjs/toolkit';
import express from 'express';
import { json } from 'headwater';
import { memoryCache, ssr } from 'headwater/server';
import { Route, Routes, StaticRouter } from 'react-router';
import { createStore } from '../../fixtures/apps/store.js';
import { deferred, until } from '../support/async.js';
import { browserTest, bundle, openTab, serveBundle } from '../support/browser.js';
import { appOf, procedure, render, Show, site } from '../support/page.js';
import { serve } from '../support/serve.js';
import { blocksOf, writeExamples } from './examples.js';

const folder = writeExamples('.build/guides');
const example = (name) => import(join(folder, name));
const ASSETS = { scripts: ['/assets/client.js'] };

browserTest('a data router’s loaders use the store, and give redirects and statuses', async () => {
  const { pages } = await example('dataServer.tsx');
  const countries = {
    BRA: { name: 'Brazil', borders: ['ARG'] },
    ARG: { name: 'Argentina', borders: [] },
  };
  const origin = await serve(
    express()
      .use(serveBundle(await bundle(readFileSync(`${folder}/dataClient.tsx`, 'utf8'), folder)))
      .get('/api/countries/:code', ({ params: { code } }, res) =>
        res.status(code in countries ? 200 : 404).json(countries[code]),
      )
      .use(pages(ASSETS)),
  );
  const missing = await fetch(`${origin}/countries/XXX`);
  expect([missing.status, await missing.text()]).toEqual([
    404,
    expect.stringContaining('No such country'),
  ]);

  const { page, requests, messages } = await openTab();
  const response = await page.goto(origin, { waitUntil: 'networkidle' });
  expect(await response.text()).toContain('>Brazil</a>');
  await page.getByText('Brazil').click();
  await page.getByText('Argentina').waitFor();
  expect([requests, messages]).toEqual([
    ['/', '/countries/BRA', '/assets/client.js', '/api/countries/ARG'],
    [],
  ]);
});

test('a refresh is joined within a store, and never across stores', async () => {
  const { refreshOnce } = await example('refreshOnce.ts');
  const [ada, bo] = [{ getState() {} }, { getState() {} }];
  const asked = [ada, ada, bo].map((api, at) => refreshOnce(api, async () => at));
  expect(await Promise.all(asked)).toEqual([0, 0, 2]);
  expect(await refreshOnce(ada, async () => 'again')).toBe('again');
});

test('the example of plans renders a new shelf once', async () => {
  const { Shelf } = await example('Shelf.tsx');
  const server = await site(({ req }) => <Shelf slug={req.path.split('/')[2]} />, {
    before(app) {
      app.get('/api/shelves/:slug', (req, res) =>
        res.json({ bookIds: [req.params.slug.length, 9] }),
      );
      app.get('/api/books/:id', (req, res) => res.json({ title: `Book ${req.params.id}` }));
    },
  });
  for (const slug of ['a', 'bb', 'ccc', 'dddd']) await server.get(`/shelves/${slug}`);
  server.passes = 0;
  const { html } = await server.get('/shelves/poetry');
  expect([appOf(html), server.passes]).toEqual(['<p>Book 6</p><p>Book 9</p>', 1]);
});

test('the example of a public endpoint is shared until its tag is invalidated', async () => {
  const { posts } = await example('posts.ts');
  const cache = memoryCache();
  let calls = 0;
  const Post = () => posts.usePostQuery(7).data?.title;
  const { get } = await site(<Post />, {
    cache,
    createStore: () =>
      configureStore({
        reducer: { api: posts.reducer },
        middleware: (defaults) => defaults().concat(posts.middleware),
      }),
    before: (app) =>
      app.get('/api/posts/7', (_req, res) => res.json({ title: `v${(calls += 1)}` })),
  });
  const title = async () => appOf((await get()).html);
  const before = [await title(), await title()];
  await cache.invalidate(['Post:7']);
  expect([...before, await title()]).toEqual(['v1', 'v1', 'v2']);
});

test('GoTo redirects under a basename', async () => {
  const { GoTo } = await example('GoTo.tsx');
  const { get } = await site(
    ({ url }) => (
      <StaticRouter basename="/shop" location={url}>
        <Routes>
          <Route path="/old" element={<GoTo to="/new?a=1" />} />
        </Routes>
      </StaticRouter>
    ),
    { mountAt: '/shop' },
  );
  const { status, headers } = await get('/shop/old');
  expect([status, headers.get('location')]).toEqual([302, '/shop/new?a=1']);
});

test('visitors who arrive together each get their own language', async () => {
  const origin = await serve(express().use((await example('translated.tsx')).pages));
  const [french, other] = await Promise.all(
    ['fr-CH, fr', 'de'].map((language) =>
      fetch(origin, { headers: { 'accept-language': language } }),
    ),
  );
  expect(await french.text()).toMatch(/lang="fr".*<h1>Bienvenue/);
  expect(await other.text()).toMatch(/lang="en".*<h1>Welcome/);
  expect(french.headers.get('vary')).toContain('Accept-Language');
});

browserTest.each([false, true])(
  'the form comes back as a 422, with JavaScript: %s',
  async (javaScriptEnabled) => {
    const save = jest.fn(async () => {});
    const files = await bundle(`
    import { hydrate } from 'headwater/client';
    import { createStore, Subscribe } from '${folder}/Subscribe';
    hydrate({ createStore, render: () => <Subscribe /> });
  `);
    const { pages } = await example('subscribeServer.tsx');
    const origin = await serve(express().use(serveBundle(files), pages(ASSETS, save)));
    const { page, messages } = await openTab({ javaScriptEnabled });
    await page.goto(origin);
    await page.getByLabel('Email').fill('<b>ada');
    const [response] = await Promise.all([
      page.waitForNavigation(),
      page.getByRole('button').click(),
    ]);
    expect([response.status(), response.headers()['cache-control']]).toEqual([
      422,
      'private, no-store',
    ]);
    expect(await page.getByRole('alert').textContent()).toBe('That is not an email address.');
    expect(await page.getByLabel('Email').inputValue()).toBe('<b>ada');
    await page.getByLabel('Email').fill('ada@example.com');
    await page.getByRole('button').click();
    await page.waitForURL('**/?thanks');
    expect(save.mock.calls).toEqual([['ada@example.com']]);
    expect(messages.filter((text) => !text.includes('status of 422'))).toEqual([]);
  },
);

test('the bearer token goes to its API alone, and not into the page', async () => {
  const echo = () =>
    serve(express().use((req, res) => res.json(String(req.headers.authorization?.length))));
  const origins = [await echo(), await echo()];
  const get = procedure(({ args, fetchClient }) => fetchClient(`${args}/me`).then(json));
  const { storeFactoryFor } = await example('bearer.ts');
  const page = await render(
    origins.map((origin) => <Show key={origin} of={get} args={origin} />),
    {
      createStore: storeFactoryFor(origins[0]),
      headers: { cookie: 'token=secret' },
    },
  );
  expect([page.app, page.headers['cache-control']]).toEqual([
    '<p>13</p><p>undefined</p>',
    'private, no-store',
  ]);
  expect(page.html).not.toContain('secret');
});

test('a client of the app’s own logs each call, and still carries the visitor’s cookies', async () => {
  const log = jest.spyOn(console, 'log').mockImplementation(() => {});
  const me = procedure(({ fetchClient }) => fetchClient('/api/me').then(json));
  const { get } = await site(<Show of={me} />, {
    ...(await example('loggingClient.ts')),
    before: (app) => app.get('/api/me', (req, res) => res.json(req.headers.cookie)),
  });
  const { html } = await get('/', { headers: { cookie: 'name=ada' } });
  expect([appOf(html), log.mock.calls]).toEqual(['<p>name=ada</p>', [['Calling', '/api/me']]]);
  log.mockRestore();
});

test('the testing guide’s environment is the one that runs its tests', () => {
  const [shown] = blocksOf('docs/testing.md', 'js');
  expect(shown).toBe(
    `// jsdomWithNode.cjs\n${readFileSync('test/support/jsdomWithNode.cjs', 'utf8')}`,
  );
});

test('an app under a sub-path has its routes, links and scripts there', async () => {
  const origin = await serve((await example('subPath.tsx')).app);
  expect(await (await fetch(`${origin}/shop/hats`)).text()).toMatch(
    /href="\/shop\/cart".*src="\/shop\/client.js"/,
  );
});

test('with the settings for production, an open page finishes after SIGTERM, and then the clients are closed', async () => {
  const { production, listen } = await example('production.ts');
  const [gate, closed] = [deferred(), deferred()];
  const get = procedure(({ fetchClient }) =>
    gate.promise.then(() => fetchClient('/api')).then(json),
  );
  const app = express()
    .get('/api', (_req, res) => res.json('whole'))
    .use(ssr({ ...production, createStore, render: () => <Show of={get} /> }));
  const once = jest.spyOn(process, 'once').mockImplementation(() => process);
  const server = listen(app, 0, closed.resolve);
  const [[signal, onSignal]] = once.mock.calls;
  once.mockRestore();
  const page = fetch(`http://127.0.0.1:${server.address().port}/`);
  await until(() => get.calls.length > 0);
  onSignal();
  gate.resolve();
  expect([signal, appOf(await (await page).text())]).toEqual(['SIGTERM', '<p>whole</p>']);
  await closed.promise;
});
