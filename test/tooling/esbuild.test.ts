// headwater/esbuild on the files that real apps have.
import { beforeAll, expect, jest, test } from '@jest/globals';
import { until } from '../support/async.js';
import { browserTest, openTab } from '../support/browser.js';
import { run } from '../support/pack.js';
import { createApp, edit, SLOW_MS, start, WAIT_MS, write } from './support.js';

jest.setTimeout(SLOW_MS);

const SOURCE = {
  'package.json': '{ "type": "module" }',
  'tsconfig.json': '{ "extends": "./config/base" }',
  'config/base.json': '{ "compilerOptions": { "paths": { "@word": ["../src/one.js"] } } }',
  'build.js': `import { build } from 'headwater/esbuild';
    await build({ client: 'src/client.jsx', server: 'src/server.jsx', watch: process.argv.length > 2 });`,
  'src/server.jsx': `import express from 'express';
    import { loadBuild } from 'headwater/esbuild';
    import { ssr } from 'headwater/server';
    import { App, createStore } from './App';
    const { assets, serveAssets, showErrors } = loadBuild(import.meta.dirname);
    const render = ({ url }) => <App first={url} />;
    express()
      .get('/text/:name', async ({ params: { name } }, res) =>
        res.send(await Promise.resolve().then(() => import(\`./texts/\${name}.js\`)).then((one) => one.default, () => 'none')))
      .use(serveAssets, ssr({ createStore, render, assets }), showErrors)
      .listen(process.env.PORT);`,
  'src/client.jsx': `import { hydrate } from 'headwater/client';
    import { App, createStore } from './App';
    hydrate({ createStore, render: () => <App first={location.pathname} /> });`,
  'src/App.jsx': `import { lazy, Suspense, useEffect, useState } from 'react';
    import { legacy_createStore } from 'redux';
    import word from '@word';
    import 'carousel/css';
    import 'normalise';
    import logo from 'carousel/logo.svg';
    import sprite from './sprite.svg#home';
    import icon from './icon.svg?v=1';
    import './base.css';
    import './theme.css';
    const routes = {
      '/item': lazy(() => import('./[id]')),
      '/chart': lazy(() => import('./chart').then(({ Chart }) => ({ default: Chart }))),
    };
    export const createStore = () => legacy_createStore(() => ({}));
    export function App({ first }) {
      const [path, go] = useState(first);
      useEffect(() => void (window.go = go), []);
      const Route = routes[path] ?? 'main';
      return <><h1>{word}</h1><img src={logo} /><a href={sprite} id={icon} /><Suspense><Route /></Suspense></>;
    }`,
  'src/[id].jsx': `import './base.css'; import './first.css'; import './card.css'; import './item.css';
    export default () => <p className="item card">Item</p>;`,
  'src/chart/index.js': "export { Chart } from './Chart';",
  'src/chart/Chart.jsx': `import '../card.css'; import './chart.css';
    export const Chart = () => <p className="chart card">Chart</p>;`,
  'src/base.css': `@font-face { font-family: Inter; src: url("./Inter[wght].woff2") } p { margin: 1px }`,
  'src/theme.css': 'p { margin: 2px }',
  'src/card.css': '.card { padding: 3px; color: red }',
  'src/first.css': '.item { padding: 9px }',
  'src/item.css': '.item { color: rgb(1, 1, 1) }',
  'src/chart/chart.css': '.chart { color: rgb(2, 2, 2) }',
  'src/Inter[wght].woff2': 'a font',
  'src/sprite.svg': '<svg id="sprite"/>',
  'src/icon.svg': '<svg id="icon"/>',
  'src/one.js': "export default 'one';",
  'src/two.js': "export default 'two';",
  'src/texts/old.js': "export default 'old';",
  'node_modules/carousel/package.json':
    '{ "exports": { "./css": "./c.css", "./logo.svg": "./l.svg" } }',
  'node_modules/carousel/c.css': 'h1 { margin: 4px }',
  'node_modules/carousel/l.svg': '<svg xmlns="http://www.w3.org/2000/svg"/>',
  'node_modules/normalise/package.json': '{ "main": "n.css" }',
  'node_modules/normalise/n.css': 'h1 { padding: 5px }',
};

let app;
beforeAll(() => write((app = createApp('esbuild')), SOURCE));

const styleOf = (page, selector) =>
  page.locator(selector).evaluate((element) => {
    const { margin, padding, color } = getComputedStyle(element);
    return [margin, padding, color].join(' ');
  });

browserTest(
  'packages’ styles and images, brackets in names, and lazy routes’ own files',
  async () => {
    await run(app, 'node', 'build.js');
    const server = await start(app, 'node dist/server.js');
    const text = async (path) => (await server.get(path)).text();
    async function linkedBy(path) {
      const urls = [...(await text(path)).matchAll(/<link [^>]*href="(.+?)"/g)].map(
        ([, url]) => url,
      );
      const all = (await Promise.all(urls.map(text))).join();
      return ['.card', '.item', '.chart', '"Item"', '"Chart"'].filter((mark) => all.includes(mark));
    }
    expect(await linkedBy('/item')).toEqual(['.card', '.item', '"Item"']);
    expect(await linkedBy('/chart')).toEqual(['.card', '.chart', '"Chart"']);
    expect(await linkedBy('/')).toEqual([]);
    const [font] = /\/assets\/Inter[^")]+/.exec(
      await text(/href="(\S+\.css)/.exec(await text('/'))[1]),
    );
    expect([await text(font), await text(encodeURI(font))]).toEqual(['a font', 'a font']);

    const unscripted = (await openTab({ javaScriptEnabled: false })).page;
    await unscripted.goto(`${server.origin}/item`);
    expect(await styleOf(unscripted, 'p')).toBe('2px 3px rgb(1, 1, 1)');
    expect(await styleOf(unscripted, 'h1')).toMatch(/^4px 5px/);

    const { page, requests, messages } = await server.visit('/item');
    await page.waitForFunction(() => window.go);
    await page.evaluate(() => window.go('/chart'));
    expect(await styleOf(page, '.chart')).toBe('2px 3px rgb(2, 2, 2)');
    expect([requests.length, messages]).toEqual([new Set(requests.map(decodeURI)).size, []]);
  },
);

test('watch rebuilds for settings, for files imported with a suffix, and for a glob’s new file', async () => {
  const server = await start(app, 'node build.js --watch');
  const text = (path) => server.get(path).then((response) => response.text());
  const shows = (check, path = '/') => until(() => text(path).then(check, () => false), WAIT_MS);

  edit(app, 'config/base.json', 'one.js', 'two.js');
  await shows((html) => html.includes('<h1>two'));
  edit(
    app,
    'tsconfig.json',
    '"extends": "./config/base"',
    '"compilerOptions": { "paths": { "@word": ["./src/one.js"] } }',
  );
  await shows((html) => html.includes('<h1>one'));
  for (const name of ['sprite', 'icon']) {
    const [url] = new RegExp(`/assets/${name}-\\w+`).exec(await text('/'));
    edit(app, `src/${name}.svg`, '/>', '></svg>');
    await shows((html) => !html.includes(url));
  }
  write(app, { 'src/texts/new.js': "export default 'new';" });
  await shows((answer) => answer === 'new', '/text/new');

  edit(app, 'src/[id].jsx', 'Item</p>', '\n\n\n\n\nItem</div>');
  const page = await shows((html) => html.includes('The build failed') && html);
  expect(page).toMatch(/opening &#34;p&#34; tag is here.*\[id\]\.jsx:2:.*item card/s);
});
