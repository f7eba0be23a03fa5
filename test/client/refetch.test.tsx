// What makes the browser call again, in Chromium.
import { readFileSync } from 'node:fs';
import { transformSync } from '@babel/core';
import { expect } from '@jest/globals';
import { transformSync as compile } from 'esbuild';
import { until } from '../support/async.js';
import { browserTest, bundle, openTab, serveBundle } from '../support/browser.js';
import { site } from '../support/page.js';
import { Counter } from '../../fixtures/apps/Counter.js';

const SOURCE = 'fixtures/apps/Counter.tsx';

/** The server's count starts at 1, and goes up with each write. */
async function openCounter(options, source = readFileSync(SOURCE, 'utf8')) {
  const api = { count: 1, reads: 0 };
  const files = await bundle(`${source}
    import { hydrate } from 'headwater/client';
    import { storeWith } from './fixtures/apps/store.js';
    // No client is supplied, so calls use the browser's own.
    const createStore = ({ preloadedState }) => storeWith({})({ preloadedState });
    hydrate({ createStore, render: () => <Counter {...${JSON.stringify(options)}} /> });`);
  const { origin } = await site(<Counter {...options} />, {
    assets: { scripts: ['/assets/client.js'] },
    before(app) {
      app.use(serveBundle(files));
      app.get('/api/count', (_req, res) => {
        api.reads += 1;
        res.set('cache-control', 'no-store').json(api.count);
      });
      app.post('/api/count', (_req, res) => res.json((api.count += 1)));
      app.get('/elsewhere', (_req, res) => res.send('elsewhere'));
    },
  });
  const tab = await openTab();
  await tab.page.goto(origin, { waitUntil: 'networkidle' });
  const shows = (count) => tab.page.getByText(`Count ${count}`, { exact: true }).waitFor();
  return { ...tab, api, origin, shows };
}

browserTest('coming back to the tab', async () => {
  const { page, api, shows, messages } = await openCounter({ refetchOnFocus: true });
  expect(api.reads).toBe(1);
  // Focus leaves the window for a frame's, and returns.
  await page.evaluate(() => {
    document.body.appendChild(document.createElement('iframe')).contentWindow.focus();
  });
  api.count = 7;
  await page.evaluate(() => window.focus());
  await shows(7);
  expect([api.reads, messages]).toEqual([2, []]);
});

browserTest('the network coming back', async () => {
  const { page, api, shows, messages } = await openCounter({ refetchOnReconnect: true });
  await page.context().setOffline(true);
  await page.waitForFunction(() => !navigator.onLine);
  api.count = 7;
  await page.context().setOffline(false);
  await shows(7);
  expect([api.reads, messages]).toEqual([2, []]);
});

browserTest('polling', async () => {
  const { api, shows, messages } = await openCounter({ refetchIntervalMs: 600 });
  for (const count of [7, 8]) await shows((api.count = count));
  expect(messages).toEqual([]);
});

browserTest('Back to a page from the HTTP cache, after a mutation', async () => {
  const { page, api, origin, shows, messages } = await openCounter({ staleMs: 3_600_000 });
  await page.getByText('Add').click();
  await shows(2);
  await page.goto(`${origin}/elsewhere`);
  expect(await (await page.goBack()).text()).toContain('Count 1');
  await shows(2);
  expect([api.reads, messages]).toEqual([3, []]);
});

browserTest('the hooks under React Compiler', async () => {
  const { code } = compile(readFileSync(SOURCE, 'utf8'), { loader: 'tsx', jsx: 'preserve' });
  const compiled = transformSync(code, {
    filename: 'Counter.jsx',
    parserOpts: { plugins: ['jsx'] },
    plugins: [['babel-plugin-react-compiler', { panicThreshold: 'all_errors' }]],
  }).code;
  expect(compiled).toContain('react/compiler-runtime');
  const { page, api, shows, messages } = await openCounter({ hasList: true }, compiled);
  await page.getByText('Add').click();
  await shows(2);
  await page.getByText('Saved').waitFor();
  await page.getByText('Pages 1').click();
  await page.getByText('Pages 1,2').waitFor();
  await page.getByText('Loaded 2').waitFor();
  await until(() => api.reads === 2);
  expect(messages).toEqual([]);
});
