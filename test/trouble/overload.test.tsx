import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { connect } from 'node:net';
import { expect, test } from '@jest/globals';
import { json } from 'headwater';
import { memoryCache } from 'headwater/server';
import { Account } from '../../fixtures/apps/account.js';
import { until } from '../support/async.js';
import { browserTest, bundle, openTab, serveBundle } from '../support/browser.js';
import { appOf, procedure, Show, site } from '../support/page.js';

/** Holds the thread, as a slow render does. */
const block = (ms) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

const LIMIT_MS = 300;

/** The page at /slow takes longer to render than any other may wait. Each page calls its own API. */
async function open({ before, ...options } = {}) {
  const get = procedure(({ args, fetchClient }) => fetchClient(`/api${args}`).then(json));
  const rendered = [];
  function Page({ url }) {
    if (!rendered.includes(url) && url === '/slow') block(LIMIT_MS + 50);
    rendered.push(url);
    return <Show of={get} args={url} />;
  }
  // They all reach ssr() in one turn of the event loop, in order.
  const held = new Map();
  const server = await site(({ url }) => <Page url={url} />, {
    shedAfterMs: LIMIT_MS,
    ...options,
    before(app) {
      before?.(app);
      app.get('/api/:text', (req, res) => res.json(req.params.text));
      app.use((req, res, next) => (req.get('x-held') ? held.set(req.url, { res, next }) : next()));
    },
  });
  async function together(paths, init = {}, beforeRelease = () => {}) {
    const pages = paths.map((path) => server.get(path, { headers: { 'x-held': '1' }, ...init }));
    await until(() => held.size >= paths.length);
    beforeRelease();
    for (const path of paths) held.get(path).next();
    held.clear();
    return Promise.all(pages);
  }
  return Object.assign(server, { rendered, held, together });
}

test('pages that wait too long get the shell, and the admitted one finishes with its own API', async () => {
  const traces = [];
  const onTrace = ({ path, status, isShed }) => traces.push([path, status, isShed]);
  subscribe('headwater:page', onTrace);
  const prepared = [];
  const { together, get, rendered, errors } = await open({
    prepare: ({ url }) => void prepared.push(url),
    document: ({ head, body, store }) =>
      `<title>${Object.keys(store.getState())}</title>${head}${body}`,
  });
  const [slow, shed, other] = await together(['/slow', '/a', '/b']);
  unsubscribe('headwater:page', onTrace);
  expect([slow.status, appOf(slow.html), shed.status, other.status]).toEqual([
    200,
    '<p>slow</p>',
    503,
    503,
  ]);
  expect([
    appOf(shed.html),
    shed.headers.get('retry-after'),
    shed.headers.get('cache-control'),
  ]).toEqual(['', '5', 'no-store']);
  expect(shed.html).toContain('<title>iguazuRPC</title>');
  expect([[...new Set(rendered)], prepared, errors.map(({ name }) => name)]).toEqual([
    ['/slow'],
    ['/slow'],
    ['OverloadError'],
  ]);
  expect(traces).toContainEqual(['/a', 503, true]);
  // It stops with the load.
  expect((await get('/a')).status).toBe(200);
});

test('without the option every page is rendered, and so is a post with it', async () => {
  const statuses = async (options, init) =>
    (await (await open(options)).together(['/slow', '/a'], init)).map(({ status }) => status);
  expect(await statuses({ shedAfterMs: undefined })).toEqual([200, 200]);
  expect(await statuses({ methods: ['POST'] }, { method: 'POST' })).toEqual([200, 200]);
});

test('a stored copy is served, even a stale one, and only a missing page is shed', async () => {
  const { together, get } = await open({
    cache: memoryCache(),
    pageCache: { ttlMs: 1, staleMs: 60_000 },
  });
  await get('/a');
  const pages = await together(['/slow', '/a', '/b']);
  expect(pages.map(({ status, html }) => [status, appOf(html)])).toEqual([
    [200, '<p>slow</p>'],
    [200, '<p>a</p>'],
    [503, ''],
  ]);
  expect((await get('/b')).status).toBe(200);
});

test('nothing is rendered for a visitor who leaves the queue', async () => {
  const { origin, held, get, rendered, errors } = await open({ shedAfterMs: 20_000 });
  const socket = connect(new URL(origin).port, '127.0.0.1').on('error', () => {});
  socket.write('GET /left HTTP/1.1\r\nHost: a\r\nX-Held: 1\r\n\r\n');
  const { res, next } = await until(() => held.get('/left'));
  next();
  res.socket.destroy();
  await get('/a');
  socket.destroy();
  expect([[...new Set(rendered)], errors]).toEqual([['/a'], []]);
});

test('a bad value is refused', async () => {
  await expect(open({ shedAfterMs: '300' })).rejects.toThrow('shedAfterMs must be a number');
});

browserTest('a shed page shows its data, with no message but the 503’s own', async () => {
  const files = await bundle(`
    import { hydrate } from 'headwater/client';
    import { Account, createStore } from './fixtures/apps/account.js';
    hydrate({ createStore, render: () => <Account url="/account" /> });`);
  const { origin } = await site(<Account url="/account" />, {
    shedAfterMs: 1,
    assets: { scripts: ['/assets/client.js'] },
    before: (app) =>
      app
        .use(serveBundle(files))
        .get('/api/name', (_req, res) => res.json('Ada'))
        .use((_req, _res, next) => (next(), block(10))),
  });
  const { page, messages } = await openTab();
  const response = await page.goto(origin);
  await page.getByText('Ada').waitFor();
  expect([response.status(), messages]).toEqual([503, [expect.stringContaining('status of 503')]]);
});
