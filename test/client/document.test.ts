import { expect } from '@jest/globals';
import helmet from 'helmet';
import { createStore, renderAt } from '../../fixtures/apps/documents.js';
import { deferred, until } from '../support/async.js';
import { browserTest as test, bundle, openTab, serveBundle } from '../support/browser.js';
import { site } from '../support/page.js';

let bundling;

/** Opens a page under a nonce-based policy. With `?listen`, it gives `hydrate` React's callbacks. */
async function open(path, { before, ...options } = {}) {
  const files = await (bundling ??= bundle(`
    import { hydrate } from 'headwater/client';
    import { createStore, renderAt } from './fixtures/apps/documents.tsx';
    window.heard = [];
    const names = location.search ? ['onUncaughtError', 'onCaughtError', 'onRecoverableError'] : [];
    const listeners = names.map((name) => [name, (error) => heard.push(name + ' ' + error.message)]);
    hydrate({ createStore, render: () => renderAt(location.pathname), ...Object.fromEntries(listeners) });
  `));
  const directives = {
    defaultSrc: "'self'",
    scriptSrc: ["'nonce-abc'", "'strict-dynamic'"],
    styleSrc: "'nonce-abc'",
  };
  const { origin } = await site(({ req }) => renderAt(req.path), {
    createStore,
    nonce: () => 'abc',
    assets: { scripts: ['/assets/client.js'] },
    before(app) {
      before?.(app);
      app.use(helmet.contentSecurityPolicy({ useDefaults: false, directives }), serveBundle(files));
      app.get('/api/items/:id', (req, res) => res.json(`item ${req.params.id}`));
    },
    ...options,
  });
  const tab = await openTab();
  await tab.page.goto(origin + path, { waitUntil: 'commit' });
  const ready = () => tab.page.locator('body[data-ready]').waitFor({ state: 'attached' });
  return { ...tab, ready };
}

test('a style that React hoists has the nonce, and applies', async () => {
  const { page, ready, messages } = await open('/styled');
  await ready();
  expect(await page.locator('p').evaluate((p) => getComputedStyle(p).color)).toBe('rgb(1, 2, 3)');
  expect(messages).toEqual([]);
});

test.each(['/form', '/form-streamed'])(
  'a form on %s that is submitted before hydration runs its action',
  async (path) => {
    const download = deferred();
    const { page, messages } = await open(path, {
      before: (app) => app.use('/assets', (_req, _res, next) => download.promise.then(next)),
    });
    await page.locator('input').fill('Ada');
    await page.keyboard.press('Enter');
    download.resolve();
    await page.getByText('Ada').waitFor();
    expect(messages).toEqual([]);
  },
);

test.each([
  ['text that grows in lower case', '<footer>İletişim İstanbul İİİİİİİİ</footer></body></html>'],
  [
    'closing tags in a comment and a script',
    '<!-- </body> --><script type="text/plain">"</body>"</script>',
  ],
])('late data arrives as data in a document with %s', async (_name, rest) => {
  const held = deferred();
  const { page, ready, messages, requests } = await open('/look-alikes', {
    document: ({ head, body }) => `<!doctype html><html><head>${head}</head><body>${body}${rest}`,
    noncriticalWaitMs: 0,
    before: (app) => app.get('/api/items/late', (_req, _res, next) => held.resolve(next)),
  });
  await ready();
  (await held.promise)();
  await page.getByText('item late').waitFor();
  await page.waitForLoadState();
  expect(await page.locator('body').innerText()).not.toMatch(/outcome|forged|body>/);
  expect([...messages, ...requests.filter((one) => one.startsWith('/api'))]).toEqual([]);
});

test.each([
  ['/gone', /^onUncaughtError .*gone\.js/],
  ['/gone-caught', /^onCaughtError .*gone\.js/],
  ['/mismatch', /^onRecoverableError Hydration failed/],
])('the app hears of the error on %s', async (path, expected) => {
  const { page } = await open(`${path}?listen`);
  await page.waitForFunction(() => window.heard?.length > 0);
  expect(await page.evaluate(() => window.heard)).toContainEqual(expect.stringMatching(expected));
});

test('without a listener, a mismatch gives only React’s own message', async () => {
  const { ready, messages } = await open('/mismatch');
  await ready();
  await until(() => messages.length > 0);
  expect(messages).toEqual([expect.stringContaining('Hydration failed')]);
});
