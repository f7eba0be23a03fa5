import { createStore, renderAt, types } from '../../fixtures/apps/hydration.js';
import { bundle, openTab, serveBundle } from './browser.js';
import { site } from './page.js';

let bundling;

/**
 * Serves the pages of fixtures/apps/hydration.tsx, and opens a tab. `api` may answer an item by id;
 * it is told how often that item has been asked for.
 */
export async function openFixture({ api = {}, before, ...options } = {}) {
  const files = await (bundling ??= bundle(`
    import { hydrate } from 'headwater/client';
    import * as app from './fixtures/apps/hydration.tsx';
    const { createStore, types, renderAt } = (window.app = app);
    window.store = hydrate({ createStore, types, render: () => renderAt(location.pathname) }).store;
  `));
  const counts = {};
  const server = await site(({ req }) => renderAt(req.path), {
    createStore,
    types,
    assets: { scripts: ['/assets/client.js'] },
    before(app) {
      before?.(app);
      app.use(serveBundle(files));
      app.get('/api/items/:id', ({ params: { id } }, res) => {
        counts[id] = (counts[id] ?? 0) + 1;
        return api[id] ? api[id](res, counts[id]) : res.json(`item ${id}`);
      });
    },
    ...options,
  });
  const tab = await openTab();
  const { page, requests } = tab;
  return {
    ...tab,
    server,
    counts,
    apiCalls: () => requests.filter((path) => path.startsWith('/api/')),
    /** Gives the response, once the page has hydrated. */
    async visit(path) {
      const response = await page.goto(server.origin + path, { waitUntil: 'commit' });
      await page.locator('body[data-ready]').waitFor({ state: 'attached' });
      return response;
    },
    /** Waits until the page's paragraphs are exactly these. */
    shows: (...texts) =>
      page.waitForFunction(
        (expected) =>
          [...document.querySelectorAll('p')].map((p) => p.textContent).join() === expected,
        texts.join(),
        { polling: 20 },
      ),
  };
}
