// The guide to state that only the browser has. Its diffs are applied, and run in Chromium.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, jest } from '@jest/globals';
import { buildSync } from 'esbuild';
import { until } from '../support/async.js';
import { browserTest, bundle, openTab, serveBundle } from '../support/browser.js';
import { appOf, site } from '../support/page.js';
import { writeChangedFiles } from './examples.js';

const folder = writeChangedFiles('.build/browser-state', ['browser-state', 'troubleshooting']);
const write = (name, code) => writeFileSync(join(folder, `${name}.tsx`), code);

write(
  'Shop',
  `import { useDispatch, useSelector } from 'react-redux';
  import { Route, Routes } from 'react-router';
  import { Guard } from './Guard';
  import { cart } from './shopStore';
  import { Visit } from './Visit';

  export function Shop() {
    const dispatch = useDispatch();
    return (
      <>
        <button onClick={() => dispatch(cart.actions.added('hat'))}>{'Cart: ' + useSelector((state) => state.cart)}</button>
        <Routes>
          <Route path="/" element={<h1>Home</h1>} />
          <Route path="/visit" element={<Visit at="2026-01-02T03:04:05Z" />} />
          <Route element={<Guard />}><Route path="/profile" element={<h1>Profile</h1>} /></Route>
        </Routes>
      </>
    );
  }`,
);
write(
  'WindowMap',
  'const { innerWidth } = window; export default () => <p>{`Map ${innerWidth}`}</p>;',
);
write(
  'Notes',
  `import { BrowserOnly } from 'headwater';
  import { useSelector, useStore } from 'react-redux';
  import { PersistGate } from 'redux-persist/integration/react';
  export { createStore } from './persistedStore';

  export function App() {
    const store = useStore();
    const notes = useSelector((state) => state.notes);
    return (
      <BrowserOnly fallback="Notes">
        <PersistGate persistor={store.persistor}>
          <button onClick={() => store.dispatch({ type: 'note', note: 'a' })}>{'Notes: ' + notes}</button>
        </PersistGate>
      </BrowserOnly>
    );
  }`,
);
write(
  'Posts',
  `import { createAsyncThunk, createSlice } from '@reduxjs/toolkit';
  import { json, useThunk } from 'headwater';
  import { useSelector } from 'react-redux';
  import { reducer } from './lazyStore';

  const load = createAsyncThunk('load', (_, { extra }) => extra.fetchClient('/api/post').then(json));
  const posts = createSlice({
    name: 'posts',
    initialState: 'none',
    reducers: {},
    extraReducers: (on) => on.addCase(load.fulfilled, (_, { payload }) => payload),
  }).injectInto(reducer);
  export default function Posts() {
    useThunk(load, undefined, { ssr: true });
    return <button onClick={({ target }) => (target.title = 'hydrated')}>{useSelector(posts.selectSlice)}</button>;
  }`,
);
write(
  'Blog',
  `import { lazy } from 'react';
  import { Frame } from './Frame';
  export { createStore } from './lazyStore';
  const Posts = lazy(() => import('./Posts'));
  export const App = () => <Frame page={Posts} />;`,
);

async function open(client, element, createStore) {
  const files = await bundle(client, folder);
  const { origin, errors } = await site(element, {
    createStore,
    assets: { scripts: ['/assets/client.js'] },
    before: (app) =>
      app.use(serveBundle(files)).get('/api/post', (_req, res) => res.json('First post')),
  });
  const tab = await openTab({ timezoneId: 'Asia/Tokyo', locale: 'en-GB' });
  /** Gives the text that a crawler gets. */
  async function visit(path) {
    const response = await tab.page.goto(origin + path, { waitUntil: 'networkidle' });
    return appOf(await response.text()).replace(/<.*?>/g, '');
  }
  const shows = (text) => until(async () => (await tab.page.textContent('#root')) === text);
  return { ...tab, errors, visit, shows };
}

const clientOf = (name) => `
  import { hydrate } from 'headwater/client';
  import { App, createStore } from './${name}';
  hydrate({ createStore, render: () => <App /> });`;

browserTest(
  'a cart and a guarded page survive a reload, and times and maps are the browser’s',
  async () => {
    const { StaticRouter } = await import('react-router');
    const { Shop } = await import(join(folder, 'Shop.tsx'));
    const { page, visit, shows, messages, errors } = await open(
      readFileSync(join(folder, 'shopClient.tsx'), 'utf8'),
      ({ url }) => (
        <StaticRouter location={url}>
          <Shop />
        </StaticRouter>
      ),
      (await import(join(folder, 'shopStore.tsx'))).createStore,
    );
    expect(await visit('/profile')).toBe('Cart: Loading…');
    await shows('Cart: Home');
    await page.click('button');
    await page.evaluate(() => localStorage.setItem('user', '"Ada"'));

    await visit('/profile');
    await shows('Cart: hatProfile');
    await page.click('button');
    expect(await visit('/visit')).toBe('Cart: 2026-01-02T03:04:05Z');
    await shows('Cart: hat,hat12:04:05Map 1280');
    expect([messages, errors]).toEqual([[], []]);
  },
);

browserTest('redux-persist restores what it saved', async () => {
  // Node cannot import its folders by name, so an app's server build bundles it.
  const outfile = join(folder, 'Notes.server.tsx');
  const external = ['headwater', 'react', 'react-redux', 'redux'];
  const entryPoints = [join(folder, 'Notes.tsx')];
  buildSync({
    entryPoints,
    outfile,
    external,
    bundle: true,
    format: 'esm',
    jsx: 'automatic',
    tsconfigRaw: {},
  });
  const log = jest.spyOn(console, 'error').mockImplementation(() => {});
  const { App, createStore } = await import(outfile);
  expect(log.mock.calls).toEqual([[expect.stringContaining('falling back to noop storage')]]);
  log.mockRestore();
  const { page, visit, shows, messages, errors } = await open(
    clientOf('Notes'),
    <App />,
    createStore,
  );
  expect(await visit('/')).toBe('Notes');
  await page.click('button');
  await page.waitForFunction(() => localStorage['persist:root']?.includes('a\\"'));
  await visit('/');
  await shows('Notes: a');
  expect([messages, errors]).toEqual([[], []]);
});

browserTest('a lazy route’s slice is kept, with no call and no message', async () => {
  const { App, createStore } = await import(join(folder, 'Blog.tsx'));
  const { page, visit, messages, requests } = await open(clientOf('Blog'), <App />, createStore);
  expect(await visit('/')).toBe('First post');
  await page.click('button');
  expect([await page.getByTitle('hydrated').textContent(), messages]).toEqual(['First post', []]);
  expect(requests).not.toContain('/api/post');
});
