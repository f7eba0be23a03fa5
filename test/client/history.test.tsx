// Back, after a sign-out. Playwright turns the back/forward cache off unless it is asked not to.
import { describe, expect } from '@jest/globals';
import { Account, createStore } from '../../fixtures/apps/account.js';
import { until } from '../support/async.js';
import { browserTest, bundle, openTab, serveBundle } from '../support/browser.js';
import { site } from '../support/page.js';

let files;

describe.each([
  ['the HTTP cache', false],
  ['the back/forward cache', true],
])('with %s', (_name, hasBackForwardCache) => {
  async function open({ cacheControl } = {}) {
    files ??= await bundle(`
      import { clearCache } from 'headwater';
      import { hydrate } from 'headwater/client';
      import { Account, createStore } from './fixtures/apps/account.js';
      const { store } = hydrate({ createStore, render: () => <Account url={location.pathname} /> });
      window.signOut = () => fetch('/api/session', { method: 'DELETE' }).then(() => store.dispatch(clearCache()));
      window.signIn = () => (store.dispatch(clearCache()), true);
      addEventListener('pageshow', ({ persisted }) => (window.isThawed = persisted));`);
    const renders = [];
    const { origin } = await site(({ url }) => <Account url={url} />, {
      createStore,
      assets: { scripts: ['/assets/client.js'] },
      before: (app) =>
        app
          .use(serveBundle(files))
          .get('/api/name', ({ headers }, res) => res.json(headers.cookie ? 'Ada' : 'nobody'))
          .delete('/api/session', (_req, res) => res.clearCookie('user').end())
          .get(['/account', '/later'], ({ path }, res, next) => {
            renders.push(path);
            if (cacheControl) res.set('Cache-Control', cacheControl);
            next();
          }),
    });
    const { page, messages } = await openTab({ hasBackForwardCache });
    await page.context().addCookies([{ name: 'user', value: 'ada', url: origin }]);
    // Playwright's own waits do not know a page that is thawed.
    const read = (code) => page.evaluate(code).catch(() => {});
    const shows = (text) => until(async () => (await read('document.body.innerText')) === text);
    async function comeBackTo(path, meanwhile) {
      await page.goto(origin + path);
      await shows('Ada');
      await page.goto(origin);
      await page.waitForFunction('window.signOut');
      if (meanwhile) await page.evaluate(meanwhile);
      await read('history.back()');
    }
    return { page, origin, comeBackTo, shows, read, renders, messages };
  }

  browserTest.each([
    ['a personal page', '/account', undefined],
    ['a page that the app lets the browser keep', '/account', 'private, max-age=600'],
    ['a page whose name the browser loaded', '/later', undefined],
  ])('%s shows nothing of the visitor who signed out', async (_case, path, cacheControl) => {
    const { comeBackTo, shows, renders, messages } = await open({ cacheControl });
    await comeBackTo(path, 'signOut()');
    await shows('nobody');
    expect([renders, messages]).toEqual([[path, path], []]);
  });

  browserTest('a personal page is not shown after a sign-out that no script saw', async () => {
    const { comeBackTo, shows, renders } = await open();
    await comeBackTo('/account', `fetch('/api/session', { method: 'DELETE' }).then(() => {})`);
    await shows('nobody');
    expect(renders).toHaveLength(2);
  });

  browserTest('nor does the page before that, in a tab that had signed in', async () => {
    const { page, origin, comeBackTo, shows, read } = await open();
    await page.goto(origin);
    await page.waitForFunction('window.signIn?.() ?? false');
    await page.goto(`${origin}/later?first`);
    await shows('Ada');
    await comeBackTo('/later', 'signOut()');
    await shows('nobody');
    await read('history.back()');
    await until(async () => (await read('location.search')) === '?first');
    await shows('nobody');
    expect(await read('window.isThawed')).toBe(false);
  });

  browserTest('any other page is kept while nobody signs out', async () => {
    const { comeBackTo, shows, read, renders } = await open();
    await comeBackTo('/later');
    await shows('Ada');
    expect([renders, await read('window.isThawed')]).toEqual([['/later'], hasBackForwardCache]);
  });
});
