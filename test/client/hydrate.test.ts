import { expect } from '@jest/globals';
import { createStore, HOSTILE, richValues } from '../../fixtures/apps/hydration.js';
import { deferred } from '../support/async.js';
import { browserTest as test } from '../support/browser.js';
import { openFixture } from '../support/hydration.js';
import { appOf } from '../support/page.js';

const emptyPage = (app) =>
  app.get(/^\/(one|redirect-view)$/, (_req, res) =>
    res.send(
      '<!doctype html><div id="root"></div><script type="module" src="/assets/client.js"></script>',
    ),
  );

test('hydrates under StrictMode with no message, and asks only for what was deferred', async () => {
  const { visit, shows, apiCalls, messages, page } = await openFixture();
  const response = await visit('/nested');
  expect(appOf(await response.text())).toBe('<p>item outer</p><p>item inner</p><p>loading</p>');
  await shows('item outer', 'item inner', 'item later');
  expect(apiCalls()).toEqual(['/api/items/later']);
  expect(await page.locator('title').allTextContents()).toEqual(['Nested']);
  expect(messages).toEqual([]);
});

test('renders from scratch when the page has no state', async () => {
  const { visit, shows, apiCalls, messages } = await openFixture({ before: emptyPage });
  await visit('/one');
  await shows('item one');
  expect(apiCalls()).toEqual(['/api/items/one']);
  expect(messages).toEqual([]);
});

test('rich values and hostile text arrive as they were, and nothing runs', async () => {
  const { visit, page, messages } = await openFixture({
    createStore(init) {
      const store = createStore(init);
      store.dispatch({ type: 'rich', value: richValues() });
      return store;
    },
  });
  await visit('/plain');
  const arrived = await page.evaluate(() => {
    const { rich } = window.store.getState();
    const { HOSTILE, Money, richValues } = window.app;
    return {
      text: rich[HOSTILE] === HOSTILE && HOSTILE.length,
      ran: window.ran,
      nothing: 'nothing' in rich && rich.nothing === undefined,
      date: rich.date.toISOString(),
      map: rich.map.get(1).has('a'),
      big: rich.big === 2n ** 70n,
      nan: Number.isNaN(rich.nan),
      error: rich.error instanceof TypeError && rich.error.message,
      cycle: rich.cycle.self === rich.cycle,
      bare: [Object.getPrototypeOf(rich.bare), rich.bare.key],
      money: rich.money instanceof Money && rich.money.cents,
      immutable: rich.immutable.delete('list').equals(richValues().immutable.delete('list')),
      inList: rich.immutable.get('list').first().plain,
    };
  });
  expect(arrived).toEqual({
    text: HOSTILE.length,
    ran: undefined,
    nothing: true,
    date: '1970-01-01T00:00:00.000Z',
    map: true,
    big: true,
    nan: true,
    error: 'kept',
    cycle: true,
    bare: [null, 'value'],
    money: 5,
    immutable: true,
    inList: 1,
  });
  expect(messages).toEqual([]);
});

test('unflagged and deferred loaders that want what a flagged one loaded cause no mismatch', async () => {
  const { visit, shows, apiCalls, messages } = await openFixture();
  expect(appOf(await (await visit('/shared')).text())).toBe(
    '<p>loading</p><p>item same</p><p>loading</p>',
  );
  await shows('item same', 'item same', 'item same');
  expect([...apiCalls(), ...messages]).toEqual([]);
});

test('a dispatch on mount does not upset a lazy child that is still downloading', async () => {
  const download = deferred();
  const { visit, shows, page, messages } = await openFixture({
    before: (app) =>
      app.get(/lazyTheme/, (_req, _res, next) => download.promise.then(() => next())),
  });
  await visit('/lazy-theme');
  await page.getByText('dark').waitFor();
  await shows('light light light');
  download.resolve();
  await shows('dark dark dark');
  expect(messages).toEqual([]);
});

test('a procedure that a lazy chunk registers finds its cache', async () => {
  const { visit, shows, page, apiCalls, messages } = await openFixture();
  await visit('/lazy-rpc');
  await page.locator('body[data-lazy]').waitFor();
  await shows('item lazy');
  expect([...apiCalls(), ...messages]).toEqual([]);
});

test('useId gives the same ids on both sides', async () => {
  const { visit, page, messages } = await openFixture();
  const html = await (await visit('/ids')).text();
  const ids = [...html.matchAll(/<input id="(.*?)"/g)].map((match) => match[1]);
  expect(ids).toHaveLength(2);
  expect(await page.evaluate(() => [...window.ids])).toEqual(ids);
  expect(messages).toEqual([]);
});

test('the server’s cookie and host, and the order of the arguments, play no part in the key', async () => {
  const { visit, shows, page, server, apiCalls, messages } = await openFixture();
  await page.context().addCookies([{ name: 'session', value: '1', url: server.origin }]);
  await visit('/reordered');
  await shows('item 12');
  expect([...apiCalls(), ...messages]).toEqual([]);
});

test('a load that the deadline cut off is fetched by the browser exactly once', async () => {
  const { visit, shows, apiCalls, messages } = await openFixture({
    timeoutMs: 500,
    api: { one: (res, count) => count > 1 && res.json('second try') },
  });
  expect((await visit('/one')).status()).toBe(504);
  await shows('second try');
  expect(apiCalls()).toEqual(['/api/items/one']);
  expect(messages).toEqual([expect.stringContaining('504')]);
});

test('a 200 is data, a 404 is kept as an answer, and a timeout is tried again', async () => {
  const { visit, shows, apiCalls, messages } = await openFixture({
    fetch: { timeoutMs: 1000 },
    api: {
      missing: (res) => res.status(404).json('secret'),
      stalled: (res, count) => count > 1 && res.json('recovered'),
    },
  });
  const response = await visit('/three');
  const missing = 'HttpError: Request failed with status 404';
  expect(appOf(await response.text())).toBe(
    `<p>item ok</p><p>${missing}</p><p>TimeoutError: Something went wrong</p>`,
  );
  await shows('item ok', missing, 'recovered');
  expect(apiCalls()).toEqual(['/api/items/stalled']);
  expect(messages).toEqual([expect.stringContaining('502')]);
});

test('what failed on the server is tried just once more', async () => {
  const { visit, shows, counts } = await openFixture({
    api: { one: (res, count) => res.sendStatus(499 + count) },
  });
  await visit('/one');
  await shows('HttpError: Request failed with status 501');
  expect(counts.one).toBe(2);
});

test('a 429 on the server is tried once more, when its Retry-After has passed', async () => {
  const times = [];
  const one = (res, count) => {
    times.push(performance.now());
    return count > 1 ? res.json('let in') : res.set('Retry-After', '1').sendStatus(429);
  };
  const { visit, shows } = await openFixture({ api: { one } });
  expect((await visit('/one')).status()).toBe(502);
  await shows('let in');
  expect([times.length, times[1] - times[0] >= 1000]).toEqual([2, true]);
});

test('viewing A, B, A fetches a failed A again, and keeps local state', async () => {
  const { visit, shows, page, apiCalls } = await openFixture({
    api: { A: (res, count) => (count === 1 ? res.sendStatus(403) : res.json('A recovered')) },
  });
  await visit('/switch');
  await shows('HttpError: Request failed with status 403');
  await page.getByText('clicked 0').click();
  await page.evaluate(() => window.store.dispatch({ type: 'theme', value: 'chosen' }));
  await page.getByText('show B').click();
  await shows('item B');
  await page.getByText('show A').click();
  await shows('A recovered');
  expect(apiCalls()).toEqual(['/api/items/B', '/api/items/A']);
  expect(await page.getByText('clicked 1').count()).toBe(1);
  expect(await page.evaluate(() => window.store.getState().theme)).toBe('chosen');
});

test.each(['view', 'load'])('a redirect from a %s navigates in the browser', async (from) => {
  const { page, server } = await openFixture({ before: emptyPage });
  await page.goto(`${server.origin}/redirect-${from}`, { waitUntil: 'commit' });
  await page.waitForURL('**/plain*');
  expect(page.url()).toBe(`${server.origin}/plain?from=${from}`);
});

test('suspending hooks are rendered whole with ssr, and quietly left to the browser without', async () => {
  const { visit, shows, apiCalls, messages, server } = await openFixture();
  const response = await visit('/suspense');
  expect(response.status()).toBe(200);
  expect(await response.text()).toMatch(/<p>item server<\/p>.*<p>waiting<\/p>/s);
  await shows('item server', 'item browser');
  expect(apiCalls()).toEqual(['/api/items/browser']);
  expect([...messages, ...server.errors]).toEqual([]);
});
