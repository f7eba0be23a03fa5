import { expect, test } from '@jest/globals';
import { prefetchPage } from 'headwater';
import * as shop from '../../fixtures/apps/shop.js';
import { deferred, until } from '../support/async.js';
import { browserTest, bundle, openTab, serveBundle } from '../support/browser.js';
import { render, site } from '../support/page.js';

let files;

/** Opens the home page. Every text ends in the API's version. `server.onPage` may answer for a page. */
async function openShop({ hasClock, store = 'createStore' } = {}) {
  files ??= await bundle(`
    import * as headwater from 'headwater';
    import { hydrate } from 'headwater/client';
    import * as rest from 'headwater/rest';
    import * as shop from './fixtures/apps/shop.js';
    import { Map } from 'immutable';
    const createStore = shop[location.hash.slice(1)];
    const { store } = hydrate({ createStore, immutable: { Map }, render: () => <shop.Shop url="/" /> });
    Object.assign(window, headwater, rest, shop, { store, dispatch: store.dispatch });`);
  const server = {
    version: 1,
    scripts: ['/assets/client.js'],
    preloads: [],
    onPage: (_req, _res, next) => next(),
  };
  const { origin } = await site(({ url }) => <shop.Shop url={url} />, {
    createStore: shop[store],
    noncriticalWaitMs: 5,
    assets: () => ({ scripts: server.scripts, preloads: server.preloads, styles: server.styles }),
    before(app) {
      app.use(serveBundle(files));
      app.get('/api/late', () => {});
      app.get('/api/rows', (_req, res) => res.json([{ id: 1, text: `row${server.version}` }]));
      app.get('/api/rows/1', (_req, res) => res.json({ id: 1, text: `row${server.version}` }));
      app.all('/api/graphql', (_req, res) =>
        res.json({ data: { text: `graph${server.version}` } }),
      );
      app.get('/api/:id', (req, res) => res.json(req.params.id + server.version));
      app.get('/chunk.:type', (req, res) => res.type(req.params.type).send(''));
      app.use((req, res, next) => server.onPage(req, res, next));
    },
  });
  const { page, requests, messages } = await openTab();
  if (hasClock) await page.clock.install();
  await page.goto(`${origin}/#${store}`);
  await page.waitForFunction(() => window.go);
  requests.length = 0;
  const run = (code) => page.evaluate(code);
  const shows = (texts) =>
    until(async () => (await page.locator('p').allTextContents()).join() === texts);
  /** Holds the next pages until the function that it gives is called. */
  function hold() {
    const gate = deferred();
    server.onPage = (_req, _res, next) => gate.promise.then(() => next());
    return gate.resolve;
  }
  return { page, requests, messages, server, run, shows, hold };
}

const SHELF = 'a1,b1,row1,graph1,c1!,d1!';

browserTest('after a hover the click makes no request, and shows no loading view', async () => {
  const { run, shows, requests, messages } = await openShop();
  const before = await run('JSON.stringify(store.getState())');
  await run(`dispatch(prefetchPage('/shelf#top'))`);
  expect(await run('JSON.stringify(store.getState())')).toBe(before);
  await run(`dispatch(prefetchPage('/shelf')).then(() => go('/shelf'))`);
  await shows(SHELF);
  await until(() => run(`store.getState().api.queries['note("d")']?.status === 'fulfilled'`));
  expect(await run('shown')).not.toContain('loading');
  expect([requests, messages, await run('store.getState().own')]).toEqual([['/shelf'], [], '/']);
});

browserTest(
  'called at the click, flagged loads wait for it, and tags then work as ever',
  async () => {
    const { run, shows, requests, messages, hold, server } = await openShop();
    const release = hold();
    await run(`dispatch(prefetchPage('/shelf')); go('/shelf')`);
    await shows('loading,loading,loading');
    release();
    await shows(SHELF);
    expect([requests, messages]).toEqual([['/shelf'], []]);
    server.version = 2;
    await run(`dispatch(api.util.invalidateTags(['Note'])); dispatch(invalidate('b'))`);
    await shows('a1,b2,row1,graph1,c2!,d2!');
  },
);

browserTest('loads that the server would not make do not wait', async () => {
  const { run, shows, hold, page } = await openShop({ hasClock: true });
  hold();
  await page.clock.pauseAt(Date.now() + 1000);
  await run(`dispatch(prefetchPage('/browser')); go('/browser')`);
  await shows('unflagged1,deferred1');
});

browserTest('a page that is held open for late data is used at once', async () => {
  const { run, shows, requests } = await openShop();
  await run(`dispatch(prefetchPage('/late')).then(() => go('/late'))`);
  await shows('a1,loading');
  expect(await until(() => requests[1] && requests)).toEqual(['/late', '/api/late']);
});

browserTest.each([
  [`dispatch(invalidate('a'))`, '/item', 'a2'],
  [`dispatch(invalidate('other'))`, '/item', 'a1'],
  [`dispatch(getItem.set('other', 'x'))`, '/item', 'a2'],
  [`dispatch(updateEntries(getItem, (text) => text))`, '/item', 'a2'],
  [`dispatch(createResource({ resource: 'rows' })).catch(() => {})`, '/rows', 'row2'],
  [`dispatch(clearCache())`, '/item', 'a2'],
  [`dispatch({ type: 'signOut' })`, '/item', 'a2'],
  [`dispatch({ type: 'signOut' })`, '/note', 'c2!'],
  [`dispatch(api.endpoints.save.initiate()).unwrap()`, '/note', 'c2!'],
  [`dispatch(api.util.invalidateTags(['Note']))`, '/note', 'c2!'],
  [
    `dispatch(api.endpoints.note.initiate('c')).then(() => dispatch(api.internalActions.removeQueryResult({ queryCacheKey: 'note("c")' })))`,
    '/note',
    'c2!',
  ],
  [`dispatch(getItem.query('a', { forceFetch: true })).promise`, '/item', 'a2'],
  [`dispatch(loadResource({ resource: 'rows', id: 1, forceFetch: true }))`, '/rows', 'row2'],
])('after %s, %s shows %s', async (step, path, text) => {
  const { run, shows, server } = await openShop();
  await run(`dispatch(prefetchPage('${path}'))`);
  server.version = 2;
  await run(step);
  await run(`go('${path}')`);
  await shows(text);
  expect(new Set(await run('shown.filter((one) => one !== "loading")'))).toEqual(new Set([text]));
});

browserTest(
  'each sign-out voids RTK Query’s results, in a store with no other reducer of ours',
  async () => {
    const { run, shows, server } = await openShop({ store: 'createApiStore' });
    for (const version of [2, 3]) {
      await run(`go('/'); dispatch(prefetchPage('/note'))`);
      server.version = version;
      await run(`dispatch({ type: 'signOut' }); shown = []; go('/note')`);
      await shows(`c${version}!`);
      expect(await run('shown')).not.toContain(`c${version - 1}!`);
      await run(`go('/')`);
      await shows('');
      await run(`dispatch({ type: 'signOut' })`);
    }
  },
);

browserTest('an RTK Query entry that was upserted meanwhile stands', async () => {
  const { run, shows } = await openShop();
  await run(`dispatch(prefetchPage('/note'))`);
  await run(`dispatch(api.util.upsertQueryData('note', 'c', 'mine')).then(() => go('/note'))`);
  await shows('mine');
  expect(await run('shown')).not.toContain('c1!');
});

browserTest(
  'an RTK Query hook whose argument changes keeps its last data while it waits',
  async () => {
    const { run, shows, hold, requests } = await openShop();
    await run(`go('/note')`);
    await shows('c1!');
    const release = hold();
    await run(`shown = []; dispatch(prefetchPage('/other-note')); go('/other-note')`);
    await until(() => run('shown.length'));
    release();
    await shows('d1!');
    expect([[...new Set(await run('shown'))], requests]).toEqual([
      ['c1!', 'd1!'],
      ['/api/c', '/other-note'],
    ]);
  },
);

browserTest('selectFromResult is told of loading while its hook waits', async () => {
  const { run, shows, hold } = await openShop();
  const release = hold();
  await run(`dispatch(prefetchPage('/picked')); go('/picked')`);
  await shows('loading');
  release();
  await shows('c1!');
  expect(await run('shown')).not.toContain('none');
});

browserTest('a result is not taken for other arguments that share its cache key', async () => {
  const { run, shows } = await openShop();
  await run(`dispatch(prefetchPage('/feed')).then(() => go('/other-feed'))`);
  await shows('f1');
  expect(await run('shown')).not.toContain('e1');
});

browserTest('a page is revived with the Immutable.js that hydrate was given', async () => {
  const { run, shows, requests } = await openShop();
  await run(`dispatch(prefetchPage('/immutable')).then(() => go('/immutable'))`);
  await shows('a1');
  expect(requests).toEqual(['/immutable']);
});

browserTest('a link that was only hovered over holds up no other page', async () => {
  const { run, shows, hold, page } = await openShop({ hasClock: true });
  hold();
  await page.clock.pauseAt(Date.now() + 1000);
  await run(`void dispatch(prefetchPage('/shelf'))`);
  await page.clock.runFor(200);
  await run(`go('/item')`);
  await shows('a1');
});

browserTest('what is waiting is dropped after 30 s', async () => {
  const { run, shows, server, page } = await openShop({ hasClock: true });
  await run(`dispatch(prefetchPage('/item'))`);
  server.version = 2;
  await page.clock.runFor(30_001);
  await run(`go('/item')`);
  await shows('a2');
});

browserTest.each([
  ['fails', (server) => (server.onPage = (req) => req.socket.destroy())],
  [
    'is an error page',
    (server) => (server.onPage = (_req, res) => res.status(500).send('<h1>No</h1>')),
  ],
  ['is slow', (server) => (server.onPage = () => {})],
  ['is redirected', (server) => (server.onPage = (_req, res) => res.redirect('/sign-in'))],
  ['is of another build', (server) => (server.scripts = ['/assets/next.js'])],
])('if the request %s, each loader makes its own call, once', async (_name, arrange) => {
  const { run, shows, requests, server, messages } = await openShop();
  arrange(server);
  await run(`window.done = dispatch(prefetchPage('/shelf')); go('/shelf')`);
  await shows(SHELF);
  await run('done');
  const calls = requests.filter((url) => url.startsWith('/api/'));
  expect([calls.length, new Set(calls).size]).toEqual([6, 6]);
  expect(messages.filter((text) => !text.startsWith('Failed to load'))).toEqual([]);
});

browserTest('middleware can tell a prefetch from a view', async () => {
  const { run, server, page } = await openShop();
  const purposes = [];
  server.onPage = (req, _res, next) => (
    req.path === '/item' && purposes.push(req.get('Purpose')),
    next()
  );
  await run(`dispatch(prefetchPage('/item'))`);
  await page.goto(new URL('/item', page.url()).href);
  expect(purposes).toEqual(['prefetch', undefined]);
});

browserTest(
  'a result that has been through its schema and transformResponse is taken as it is',
  async () => {
    const { run, shows, requests, messages } = await openShop();
    await run(`dispatch(prefetchPage('/checked')).then(() => go('/checked'))`);
    await until(() => run(`store.getState().api.queries['checked("c")']?.status === 'fulfilled'`));
    await shows('c1');
    expect([requests, messages]).toEqual([['/checked'], []]);
  },
);

browserTest('it starts loading the page’s chunks and styles', async () => {
  const { run, requests, server } = await openShop();
  Object.assign(server, { preloads: ['/chunk.js?a&b'], styles: ['/chunk.css'] });
  await run(`dispatch(prefetchPage('/item'))`);
  await until(() => requests.length === 3);
  expect([requests.sort(), await run('document.styleSheets.length')]).toEqual([
    ['/chunk.css', '/chunk.js?a&b', '/item'],
    0,
  ]);
});

browserTest(
  'a sweep over a hundred links sends few, the last among them, and none to another origin',
  async () => {
    const { run, requests } = await openShop();
    await run(`Promise.all([
    ...Array.from({ length: 100 }, (_, at) => '/page' + at),
    'http://localhost:' + location.port + '/other', 'mailto:a@b.test', 'http://',
  ].map((url) => dispatch(prefetchPage(url))))`);
    expect(requests).toEqual(['/page0', '/page1', '/page2', '/page99']);
  },
);

test('on the server it does nothing, and a URL that is none is refused', async () => {
  const { app } = await render('page', {
    prepare: ({ store }) => store.dispatch(prefetchPage('/other')),
  });
  expect(app).toBe('page');
  expect(() => prefetchPage({ pathname: '/' })).toThrow(
    'prefetchPage(): url must be a string or a URL',
  );
});
