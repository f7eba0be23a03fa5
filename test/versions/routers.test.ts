// The routing guide on the versions that the checkout does not have.
import { expect, jest, test } from '@jest/globals';
import { buildSync } from 'esbuild';
import { blocksOf, writeExamples } from '../docs/examples.js';
import { install, peerSets, run } from '../support/pack.js';
import { edit, SLOW_MS, write } from '../tooling/support.js';

jest.setTimeout(SLOW_MS);

const installRouter = (version) =>
  install({
    from: writeExamples(`.build/router${version}`),
    dependencies: {
      ...peerSets.newest,
      '@reduxjs/toolkit': '^2.0.0',
      'react-router-dom': `^${version}.0.0`,
    },
  });

/** What a crawler gets for each path, from the middleware that `pages` exports. */
async function crawl(app, pages, paths) {
  write(app, {
    'pages.jsx': pages,
    'crawl.js': `import express from 'express';
      import { once } from 'node:events';
      import { pages } from './pages';
      const server = express()
        .get('/api/countries/BRA', (_req, res) => res.json({ name: 'Brazil', borders: [] }))
        .use('/api', (_req, res) => res.sendStatus(404))
        .use(pages)
        .listen(0, '127.0.0.1');
      await once(server, 'listening');
      for (const path of ${JSON.stringify(paths)}) {
        const got = await fetch('http://127.0.0.1:' + server.address().port + path, { redirect: 'manual' });
        console.log(got.status, got.headers.get('location') ?? /Brazil|No such/.exec(await got.text())?.[0]);
      }
      server.close();`,
  });
  const options = { bundle: true, packages: 'external', format: 'esm', jsx: 'automatic' };
  buildSync({ ...options, absWorkingDir: app, entryPoints: ['crawl.js'], outfile: 'crawl.mjs' });
  return (await run(app, 'node', 'crawl.mjs')).stdout.trim().split('\n');
}

const rendering = (file) => `import { ssr } from 'headwater/server';
  import { renderOnServer } from './${file}';
  import { createStore } from './toolkitStore';
  export const pages = ssr({ createStore, render: renderOnServer });`;
const PATHS = ['/', '/countries/BRA', '/countries/XXX'];
const EXPECTED = ['302 /countries/BRA', '200 Brazil', '404 No such'];

test('on React Router 6, only the imports change', async () => {
  const app = await installRouter(6);
  for (const file of ['App.tsx', 'dataRoutes.tsx'])
    edit(app, file, "'react-router'", "'react-router-dom'");
  edit(app, 'dataServer.tsx', "'react-router'", "'react-router-dom/server.js'");
  edit(
    app,
    'routed.tsx',
    ", StaticRouter } from 'react-router'",
    " } from 'react-router-dom';\nimport { StaticRouter } from 'react-router-dom/server.js'",
  );
  expect(await crawl(app, rendering('routed'), PATHS)).toEqual(EXPECTED);
  // It has `json` where 7 has `data`.
  edit(app, 'dataRoutes.tsx', '{ data, Link', '{ json as data, Link');
  const data = "import { pages as make } from './dataServer'; export const pages = make({});";
  expect(await crawl(app, data, PATHS)).toEqual(EXPECTED);
});

test('on React Router 5, its own Redirect becomes a real one', async () => {
  const app = await installRouter(5);
  write(app, {
    'routed5.jsx': blocksOf('docs/routers.md', 'jsx')[0],
    'App.tsx': `import { Status } from 'headwater';
      import { Redirect, Route, Switch } from 'react-router-dom';
      import { Country } from './Country';
      export const App = () => (
        <Switch>
          <Redirect exact from="/" to="/countries/BRA" />
          <Route path="/countries/BRA"><Country code="BRA" /></Route>
          <Route><Status code={404}>No such page</Status></Route>
        </Switch>
      );`,
  });
  expect(await crawl(app, rendering('routed5'), PATHS)).toEqual(EXPECTED);
});
