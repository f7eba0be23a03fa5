import { expect, test } from '@jest/globals';
import compression from 'compression';
import { noncritical, queryProcedureResult, setProcedures, useAsync } from 'headwater';
import helmet from 'helmet';
import { HOSTILE } from '../../fixtures/apps/hydration.js';
import { deferred, until } from '../support/async.js';
import { browserTest } from '../support/browser.js';
import { openFixture } from '../support/hydration.js';
import { appOf, procedure, Show, site } from '../support/page.js';

/** Opens the page with its late call held. Later calls for the same item are answered at once. */
async function openHeld({ before, ...options } = {}) {
  const held = deferred();
  const pageResponse = deferred();
  const tab = await openFixture({
    noncriticalWaitMs: 10,
    timeoutMs: 20_000,
    fetch: { timeoutMs: 20_000 },
    api: {
      main: (res) => res.cookie('session', 'rotated').json('main'),
      late: (res, count) => (count === 1 ? held.resolve(res) : res.json('from the browser')),
    },
    before(app) {
      app.get('/late', (_req, res, next) => (pageResponse.resolve(res), next()));
      before?.(app);
    },
    ...options,
  });
  const response = await tab.visit('/late');
  return { ...tab, response, late: await held.promise, pageResponse: await pageResponse.promise };
}

browserTest(
  'the page hydrates while still open, and gets the result without asking, under CSP and compression',
  async () => {
    const { response, late, shows, page, apiCalls, messages } = await openHeld({
      nonce: () => 'abc',
      before: (app) =>
        app.use(
          compression({ threshold: 0 }),
          helmet.contentSecurityPolicy({
            useDefaults: false,
            directives: { defaultSrc: "'self'", scriptSrc: ["'nonce-abc'", "'strict-dynamic'"] },
          }),
        ),
    });
    expect(response.status()).toBe(200);
    expect(await response.allHeaders()).toMatchObject({
      'set-cookie': 'session=rotated; Path=/',
      'content-encoding': expect.any(String),
    });
    await shows('main', 'loading');
    expect(await page.evaluate(() => document.readyState)).toBe('loading');
    late.json(HOSTILE.repeat(5000));
    await page.waitForFunction(
      () => document.querySelectorAll('p')[1].textContent === window.app.HOSTILE.repeat(5000),
    );
    await page.waitForLoadState();
    expect([...apiCalls(), ...messages]).toEqual([]);
    expect(await page.evaluate(() => window.ran)).toBeUndefined();
  },
);

browserTest('a late 404 is an answer, and is not asked for again', async () => {
  const { late, shows, apiCalls } = await openHeld();
  late.sendStatus(404);
  await shows('main', 'HttpError: Request failed with status 404');
  expect(apiCalls()).toEqual([]);
});

browserTest.each([
  ['the call fails', {}, ({ late }) => late.sendStatus(500)],
  ['the stream is cut', { timeoutMs: 4000 }, ({ pageResponse }) => pageResponse.destroy()],
  [
    'the stream is cut inside a result',
    { timeoutMs: 4000 },
    ({ pageResponse }) =>
      pageResponse.write('<script type="application/json" data-headwater-late>{"id":', () =>
        pageResponse.destroy(),
      ),
  ],
  ['the deadline passes', { timeoutMs: 3000 }, () => {}],
  ['late data is turned off', { lateData: false }, () => {}],
])('the browser fetches it once when %s', async (_name, options, interrupt) => {
  const tab = await openHeld(options);
  interrupt(tab);
  await tab.shows('main', 'from the browser');
  expect(tab.response.status()).toBe(200);
  expect(tab.apiCalls()).toEqual(['/api/items/late']);
});

browserTest('a cookie that comes too late to relay is reported', async () => {
  const { late, server, shows } = await openHeld();
  late.cookie('seen', '1').json('late');
  await shows('main', 'late');
  expect(server.errors).toMatchObject([
    { message: expect.stringContaining('set the cookie "seen" after') },
  ]);
});

async function lateSite(options) {
  const gate = deferred();
  const slow = procedure(() => gate.promise);
  const server = await site(<Show of={slow} ssr="noncritical" />, {
    noncriticalWaitMs: 0,
    ...options,
  });
  return { gate, slow, server };
}

test('the result goes inside the body of the app’s own document', async () => {
  const { gate, server } = await lateSite({
    document: ({ head, body }) =>
      `<html><head>${head}</head><body>${body}<footer></footer></body></html>`,
  });
  const response = await fetch(server.origin);
  gate.resolve('late');
  expect(await response.text()).toMatch(
    /<\/footer><script type="application\/json" data-headwater-late>.*"late".*<\/script><\/body><\/html>$/,
  );
});

test('what dehydrate keeps on the server is not sent late either', async () => {
  const { gate, server } = await lateSite({ dehydrate: () => ({ iguazuRPC: {} }) });
  const response = await fetch(server.origin);
  gate.resolve('secret');
  expect(await response.text()).not.toContain('secret');
});

test('nor is what a procedure’s own cache does not keep', async () => {
  const gate = deferred();
  setProcedures({
    lateUser: {
      getResultFromCache: ({ cache }) => cache.get('name').trim(),
      call: () => gate.promise,
      buildUpdatedCache: ({ cache, result }) => cache.set('name', result.name),
    },
  });
  const loads = ({ store }) => ({
    name: noncritical(() => store.dispatch(queryProcedureResult({ procedureName: 'lateUser' }))),
  });
  loads.ssr = true;
  const Name = () => useAsync(loads).name;
  const response = await fetch((await site(<Name />, { noncriticalWaitMs: 0 })).origin);
  gate.resolve({ name: 'name', hash: 'secret' });
  expect(await response.text()).toContain(
    'data-headwater-late>{"id":"proceduresReducer lateUser undefined"}<',
  );
});

test('HEAD, and a page with several scripts, end at once', async () => {
  expect(
    (await (await lateSite()).server.get('/', { method: 'HEAD' })).headers.has('content-length'),
  ).toBe(true);
  const { server } = await lateSite({ assets: { scripts: ['/vendor.js', '/app.js'] } });
  const { html } = await server.get();
  expect(appOf(html)).toBe('<p>loading</p>');
  expect(html).not.toMatch(/async|"late"/);
});

test('a visitor who leaves an open page aborts its late calls', async () => {
  let signal;
  const slow = procedure((context) => ((signal = context.signal), new Promise(() => {})));
  const server = await site(<Show of={slow} ssr="noncritical" />, {
    noncriticalWaitMs: 0,
    timeoutMs: 60_000,
  });
  const response = await fetch(server.origin);
  expect(signal.aborted).toBe(false);
  await response.body.cancel();
  await until(() => signal.aborted);
});
