// Nothing of one visitor's, and nothing of the server's, reaches another.
import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, test } from '@jest/globals';
import { configureStore } from '@reduxjs/toolkit';
import axios from 'axios';
import { currentPage, json } from 'headwater';
import { createApi, fetchBaseQuery } from 'headwater/rtk-query';
import { lazy, Suspense, use } from 'react';
import { createStore } from '../../fixtures/apps/store.js';
import { watchConsole } from '../iguazu/support/app.js';
import { deferred, sleep } from '../support/async.js';
import { procedure, render, Show } from '../support/page.js';
import { serve } from '../support/serve.js';
import { pageOf, show, siteOf } from './support.js';

const messages = watchConsole();

describe('a collector that belongs to a module', () => {
  const collected = [];
  const Tag = ({ name }) => void collected.push(`<meta name="${name}">`);
  const wrapPass = (element) => ({ element, head: () => collected.splice(0).join('') });
  const tagsOf = ({ html }) => html.match(/(?<=<meta name=")(?!viewport)\w+/g) ?? [];
  const page = (name, inner) =>
    render(
      <p>
        <Tag name={name} />
        <Suspense>{inner}</Suspense>
      </p>,
      { wrapPass },
    );

  test.each([
    ['a load', (ready) => <Show of={procedure(() => ready)} />],
    [
      'lazy code',
      (ready) => {
        const Lazy = lazy(() => ready.then(() => ({ default: () => 'code' })));
        return <Lazy />;
      },
    ],
  ])('gives each page its own tags while one waits for %s', async (_name, waitingFor) => {
    const ready = deferred();
    const account = page('account', waitingFor(ready.promise));
    await sleep(20);
    const about = await page('about');
    ready.resolve('data');
    expect([tagsOf(about), tagsOf(await account)]).toEqual([['about'], ['account']]);
  });

  const Reads = ({ promise }) => use(promise);
  const Always = () => <Reads promise={sleep(40).then(() => 'data')} />;
  const always = (
    <Suspense>
      <Always />
    </Suspense>
  );

  test('on a page that suspends in every pass is named in development', async () => {
    expect(tagsOf(await page('alone', always))).toEqual(['alone']);
    expect(messages.splice(0)).toEqual([expect.stringContaining('seems to belong to a module')]);
  });

  test('and two such pages never get each other’s', async () => {
    const [a, b] = await Promise.all([page('a', always), page('b', always)]);
    expect([tagsOf(a), tagsOf(b)]).toEqual([[], []]);
  });

  test('may throw for a pass that is discarded', async () => {
    const head = (html) => `<meta name="${/<p>(done)/.exec(html)[1]}">`;
    const options = { wrapPass: (element) => ({ element, head }) };
    expect(tagsOf(await render(<Show of={procedure(async () => 'done')} />, options))).toEqual([
      'done',
    ]);
    await expect(render('other', options)).rejects.toThrow('null');
  });
});

test('a shared call runs in nobody’s context, and a private one in its visitor’s', async () => {
  const visitor = new AsyncLocalStorage();
  const read = async () => (await sleep(1), visitor.getStore() ?? 'nobody');
  const shared = procedure(read, { public: true, share: { ttlMs: 60_000 } });
  const both = [<Show key="a" of={shared} />, <Show key="b" of={procedure(read)} />];
  expect((await visitor.run('Ada', () => render(both))).app).toBe('<p>nobody</p><p>Ada</p>');
  visitor.disable();
});

const storeWithApis =
  (...apis) =>
  () =>
    configureStore({
      reducer: Object.fromEntries(apis.map((api) => [api.reducerPath, api.reducer])),
      middleware: (defaults) =>
        defaults({ serializableCheck: false, immutableCheck: false }).concat(
          apis.map((api) => api.middleware),
        ),
    });

describe('one request of RTK Query’s does not vouch for another', () => {
  const anonymous = fetchBaseQuery({ credentials: 'omit' });
  const apiOf = (reducerPath, baseQuery) =>
    createApi({
      ssr: true,
      reducerPath,
      baseQuery,
      endpoints: (build) => ({ list: build.query({ query: (path) => path }) }),
    });
  const shop = apiOf('shop', async (...all) => (await sleep(1), anonymous(...all)));
  const own = apiOf('own', () => ({ data: 'orders' }));
  const mixed = apiOf('mixed', (path, ...rest) =>
    path ? anonymous(path, ...rest) : { data: 'orders' },
  );
  const List = ({ of, path }) => of.useListQuery(path).data;

  test.each([
    ['alone', [shop, '/api/say/a'], [shop, '/api/say/b'], 'public'],
    ['in another API', [shop, '/api/say/a'], [own], 'private, no-store'],
    ['in the same endpoint', [mixed, '/api/say/a'], [mixed], 'private, no-store'],
  ])('%s', async (_name, first, second, cacheControl) => {
    const both = [first, second].map(([of, path], at) => <List key={at} of={of} path={path} />);
    const { visit } = await siteOf(both, { createStore: storeWithApis(shop, own, mixed) });
    expect(await visit('/', { cookie: 'a=1' })).toMatchObject({ status: 200, cacheControl });
  });
});

test('axios’s whole response, as an error, leaves nothing of its request in the page', async () => {
  const origin = await serve((_req, res) => res.writeHead(404).end('{"errors":{"id":["secret"]}}'));
  const api = createApi({
    ssr: true,
    baseQuery: (url) =>
      axios.get(url, { proxy: false }).catch((error) => ({ error: error.response })),
    endpoints: (build) => ({ item: build.query({ query: () => origin }) }),
  });
  let error;
  const Item = () => (({ error } = api.useItemQuery()), 'page');
  const { status, html } = await render(<Item />, { createStore: storeWithApis(api) });
  const message = 'Request failed with status 404';
  expect([status, error]).toMatchObject([
    200,
    { status: 404, statusText: message, data: { errors: { id: [message] } } },
  ]);
  expect(html).not.toMatch(/127\.0\.0\.1|socket|secret|headers/i);
});

describe('currentPage()', () => {
  const echo = (app) => app.get('/echo', (req, res) => res.json(req.headers.cookie ?? 'nobody'));
  const read = async () => {
    await sleep(1);
    const { fetchClient, store } = currentPage();
    return `${await fetchClient('/echo').then(json)} ${store ? 'with' : 'without'} a store`;
  };

  test.each([
    [{}, 'a=1 with a store'],
    [{ public: true }, 'nobody without a store'],
    [{ public: true, share: { ttlMs: 1000 } }, 'nobody without a store'],
  ])('in a procedure with %j', async (options, text) => {
    const page = <Show of={procedure(read, options)} />;
    const { visit } = await siteOf(page, { createStore, scope: true, before: echo });
    expect((await visit('/', { cookie: 'a=1' })).text).toBe(text);
  });

  test('on a stored page is nobody’s', async () => {
    const action = async (dispatch) => dispatch(show(await read()));
    const pageCache = { ttlMs: 1000, variant: () => '' };
    const { visit } = await siteOf(pageOf({ action }), { scope: true, before: echo, pageCache });
    expect((await visit('/', { cookie: 'a=1' })).text).toBe('nobody with a store');
  });

  test('lets a page be cached behind a proxy if its first call comes at once', async () => {
    const keeperAfter = async (pause) => {
      const action = () => pause().then(() => currentPage().fetchClient('/api/say/a'));
      const { visit } = await siteOf(pageOf({ action }), { scope: true });
      return (await visit('/', { 'x-forwarded-for': '192.0.2.1' })).cacheControl;
    };
    expect([await keeperAfter(async () => {}), await keeperAfter(() => sleep(5))]).toEqual([
      'public',
      'private',
    ]);
  });

  test('has nothing of the visitor once the response is over', async () => {
    const over = deferred();
    let later;
    const action = async () => void (later = over.promise.then(currentPage));
    const { visit, calls } = await siteOf(pageOf({ action }), { scope: true });
    await visit();
    await sleep(10);
    over.resolve();
    const { fetchClient, store } = await later;
    await expect(fetchClient('/api/say/a')).rejects.toThrow('finished without this call');
    expect([store, calls, messages.splice(0).length]).toEqual([undefined, [], 1]);
  });

  test('says what to do outside a page or without scope, and logs that once in case it is caught', async () => {
    expect(currentPage).toThrow('set scope: true');
    await expect(render(currentPage)).rejects.toThrow('set scope: true');
    expect(messages.splice(0)).toEqual([expect.stringContaining('set scope: true')]);
  });
});
