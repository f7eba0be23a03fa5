import { describe, expect } from '@jest/globals';
import { build } from 'esbuild';
import { deferred, until } from '../support/async.js';
import { browserTest as test, openTab, serveBundle } from '../support/browser.js';
import { appOf, site } from '../support/page.js';
import { watchConsole } from './support/app.js';
import { api, renderAt, storeAt } from './support/site.js';

watchConsole();
let bundling;

/** Chromium itself logs a page whose status is 502. */
const isOurs = (message) => !message.includes('status of 502');

/** iguazu-rest needs object-hash 1, whose browser build fails in a module. So a module adds a classic script. */
async function bundleClassic() {
  const contents = `
    import { hydrate } from 'headwater/client';
    import { renderAt, storeAt } from './test/iguazu/support/site.tsx';
    hydrate({ createStore: storeAt(location.pathname), render: () => renderAt(location.pathname) });
  `;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: process.cwd() },
    alias: { headwater: './src/shared/index.ts', 'headwater/client': './src/client/index.ts' },
    bundle: true,
    jsx: 'automatic',
    write: false,
    tsconfigRaw: {},
    define: { 'process.env.NODE_ENV': '"development"' },
  });
  return {
    '/assets/app.js': outputFiles[0].text,
    '/assets/client.js': `document.head.append(Object.assign(document.createElement('script'), { src: '/assets/app.js' }));`,
  };
}

/** Opens a page of support/site.tsx. `answer` is told how often the item has been asked for. */
async function open(path, answer = (send) => send()) {
  const files = await (bundling ??= bundleClassic());
  const served = [];
  const { origin } = await site(() => renderAt(path), {
    createStore: storeAt(path),
    assets: { scripts: ['/assets/client.js'] },
    timeoutMs: 25_000,
    fetch: { timeoutMs: 25_000 },
    before(app) {
      app.use(serveBundle(files));
      app.get('/favicon.ico', (_req, res) => res.status(204).end());
      app.get('/api/list', (_req, res) => res.json(['x', 'y'].map((id) => ({ id, name: id }))));
      app.get('/api/items/:id', ({ params: { id } }, res) => {
        const send = (status = 200) => res.status(status).json({ id, name: `item ${id}` });
        answer(send, served.push(id));
      });
    },
  });
  api.origin = origin;
  const { page, messages, requests } = await openTab();
  const response = await page.goto(origin + path, { waitUntil: 'commit' });
  // A script that failed says why, instead of timing out.
  await until(async () => messages.some(isOurs) || (await page.locator('[data-ready]').count()));
  expect(messages.filter(isOurs)).toEqual([]);
  return {
    page,
    served,
    status: response.status(),
    html: async () => appOf(await response.text()),
    /** What the browser asked the API for, and whatever its console said. */
    activity: () => [
      ...requests.filter((url) => url.startsWith('/api/')),
      ...messages.filter(isOurs),
    ],
    shows: (text) => page.getByText(text, { exact: true }).waitFor(),
  };
}

describe.each(['/plain/rest', '/plain/rpc', '/immutable/rpc', '/toolkit/rpc'])('%s', (app) => {
  const isRpc = app.endsWith('rpc');

  test('a sequence hydrates, and the browser asks only for what was deferred', async () => {
    const { html, shows, activity, served, page } = await open(`${app}/chain`);
    expect(await html()).toContain('<p>item after-first</p><p>loading</p>');
    await shows('item deferred');
    if (isRpc) await page.getByRole('button').click();
    await shows(isRpc ? 'renamed' : 'item after-first');
    expect(activity()).toEqual(['/api/items/deferred']);
    expect(served).toEqual(['first', 'after-first', 'deferred']);
  });

  test('a 404 is shown alike on both sides, and is not asked for again', async () => {
    const { html, shows, activity, status, served } = await open(`${app}/one`, (send) => send(404));
    const message = 'Request failed with status 404';
    expect([status, await html(), served]).toEqual([200, `<p>${message}</p>`, ['one']]);
    await shows(message);
    expect(activity()).toEqual([]);
  });

  test(`a 500 hydrates, and ${isRpc ? 'is tried once more' : 'stays in the store'}`, async () => {
    const failOnce = (send, count) => send(count === 1 ? 500 : 200);
    const { html, shows, activity, status } = await open(`${app}/one`, failOnce);
    const message = 'Request failed with status 500';
    expect([status, await html()]).toEqual([502, `<p>${message}</p>`]);
    await shows(isRpc ? 'item one' : message);
    expect(activity()).toEqual(isRpc ? ['/api/items/one'] : []);
  });

  test(`a late load ${isRpc ? 'follows in the response' : 'is made once by the browser'}`, async () => {
    const gate = deferred();
    const { html, shows, activity } = await open(`${app}/late`, (send) => gate.promise.then(send));
    await shows('loading');
    gate.resolve();
    await shows('item late');
    expect(await html()).toBe('<p>loading</p>');
    expect(activity()).toEqual(isRpc ? [] : ['/api/items/late']);
  });
});

test('an iguazu-rest collection hydrates', async () => {
  const { html, shows, activity } = await open('/plain/rest/list');
  expect(await html()).toBe('<p>x+y</p>');
  await shows('x+y');
  expect(activity()).toEqual([]);
});
