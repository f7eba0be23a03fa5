import { execFileSync, execSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, jest, test } from '@jest/globals';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import { buildSync } from 'esbuild';
import { until } from '../support/async.js';
import { browserTest, bundle, openTab, serveBundle } from '../support/browser.js';
import { appOf, render, Show, site, stateOf } from '../support/page.js';
import { redisTest, startRedis } from '../support/redis.js';
import { blocksOf, writeExamples } from './examples.js';

const folder = writeExamples('.build/manual');
const example = (name) => import(join(folder, name));
const require = createRequire(import.meta.url);

/** The API that the examples call. */
function api(app) {
  const favourites = ['BRA'];
  const countries = {
    BRA: { name: 'Brazil', borders: ['ARG'] },
    ARG: { name: 'Argentina', borders: [] },
  };
  let regions = 0;
  app.get('/api/countries/:code', (req, res) =>
    req.params.code in countries ? res.json(countries[req.params.code]) : res.sendStatus(404),
  );
  app.get('/api/countries', ({ query: { page } }, res) =>
    res.json({ names: [`page ${page}`], next: page === '1' ? 2 : undefined }),
  );
  app.get('/api/favourites', (_req, res) => res.json(favourites));
  app.put(
    '/api/favourites/:code',
    (req, res) => (favourites.push(`${req.params.code} (saved)`), res.sendStatus(204)),
  );
  app.delete('/api/session', (_req, res) => (favourites.splice(0), res.sendStatus(204)));
  app.get('/api/regions', (_req, res) => res.json((regions += 1)));
}

/** For examples whose packages Jest cannot import as Node or a bundler would. */
function bundled(name) {
  const outfile = join(folder, `${name}.cjs`);
  buildSync({
    entryPoints: [join(folder, name)],
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
    jsx: 'automatic',
    tsconfigRaw: {},
  });
  return outfile;
}

test('every example compiles under strict TypeScript', () => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    jsx: 'react-jsx',
    module: 'preserve',
    target: 'es2022',
    skipLibCheck: true,
    types: ['node'],
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  const { stdout, status } = spawnSync(
    process.execPath,
    ['node_modules/typescript-7/bin/tsc', '-p', folder],
    { encoding: 'utf8' },
  );
  expect([stdout, status]).toEqual(['', 0]);
}, 120_000);

browserTest(
  'the README’s app, built as getting started says, renders and hydrates with no call',
  async () => {
    const commands = blocksOf('docs/getting-started.md', 'sh')[1].trim().split('\n');
    for (const command of commands.slice(0, -1)) execSync(command, { cwd: folder, stdio: 'pipe' });
    const probe = createServer().listen(0);
    await once(probe, 'listening');
    const { port } = probe.address();
    await once(probe.close(), 'close');
    const server = spawn(process.execPath, commands.at(-1).split(' ').slice(1), {
      cwd: folder,
      env: { ...process.env, PORT: port },
    });
    try {
      const origin = `http://127.0.0.1:${port}`;
      const response = await until(() => fetch(origin).catch(() => undefined));
      expect(appOf(await response.text())).toBe('<h1>Brazil</h1>');
      const { page, requests, messages } = await openTab();
      await page.goto(origin, { waitUntil: 'networkidle' });
      expect([requests, messages]).toEqual([['/', '/client.js'], []]);

      // The router's example, on this server's API.
      const { renderOnServer } = await example('routed.tsx');
      const routed = await render(renderOnServer, {
        url: '/countries/BRA',
        fetch: { baseUrl: origin },
      });
      expect(routed.app).toBe('<h1>Brazil</h1><h1>Argentina</h1>');
    } finally {
      server.kill();
    }
  },
  60_000,
);

test('the router example, on the Redux Toolkit store', async () => {
  const [{ renderOnServer }, { createStore }] = [
    await example('routed.tsx'),
    await example('toolkitStore.ts'),
  ];
  const { get } = await site(renderOnServer, { createStore, before: api });
  expect((await get('/')).headers.get('location')).toBe('/countries/BRA');
  expect(appOf((await get('/countries/BRA')).html)).toBe('<h1>Brazil</h1><h1>Argentina</h1>');
  expect([(await get('/countries/XXX')).status, (await get('/elsewhere')).status]).toEqual([
    404, 404,
  ]);
});

browserTest('the examples of loading data', async () => {
  const [{ Favourites }, { Countries }, { Borders }] = [
    await example('Favourites.tsx'),
    await example('Countries.tsx'),
    await example('Borders.tsx'),
  ];
  const files = await bundle(`
    import { hydrate } from 'headwater/client';
    ${['Favourites', 'Countries', 'Borders'].map((name) => `import { ${name} } from '${folder}/${name}';`).join('\n')}
    import { createStore } from '${folder}/store';
    hydrate({ createStore, render: () => <><Favourites /><Countries /><Borders code="BRA" /></> });
  `);
  const { origin } = await site(
    <>
      <Favourites />
      <Countries />
      <Borders code="BRA" />
    </>,
    {
      assets: { scripts: ['/assets/client.js'] },
      before: (app) => api(app.use(serveBundle(files))),
    },
  );
  const { page, requests, messages } = await openTab();
  const html = await (await page.goto(origin, { waitUntil: 'networkidle' })).text();
  expect(html).toMatch(/BRA<\/button><p>page 1<\/p>.*<p>Brazil borders Argentina<\/p>/);
  await page.getByText('More').click();
  await page.getByText('page 1,page 2').waitFor();
  await page.getByText('Favourites').click();
  await page.getByText('BRA,PER (saved)').waitFor();
  expect(requests.slice(2)).toEqual([
    '/api/countries?page=2',
    '/api/favourites/PER',
    '/api/favourites',
  ]);
  expect(messages).toEqual([]);
});

test('the examples of fewer calls, over a dispatcher', async () => {
  const [{ getOffer }, { procedures }, { Country }, { fetchOptions }] = [
    await example('offers.ts'),
    await example('serverProcedures.ts'),
    await example('Country.tsx'),
    await example('fetchOptions.ts'),
  ];
  const asked = [];
  const offers = [1, 2].map((id) => <Show key={id} of={getOffer} args={id} />);
  const { get } = await site([<Country key="BRA" code="BRA" />, offers], {
    procedures,
    fetch: fetchOptions,
    before: (app) => app.use('/api', (req, res) => (asked.push(req.url), res.json(['€1', '€2']))),
  });
  const { html } = await get();
  expect([appOf(html), asked]).toEqual(['<h1>Brazil</h1><p>€1</p><p>€2</p>', ['/offers?ids=1,2']]);
  expect(html).not.toContain('Check this');
});

test('the example of stored pages', async () => {
  const { storing } = await example('pageCache.ts');
  const { get } = await site(({ res }) => res.get('Content-Language'), storing);
  const visit = async (headers) => {
    const page = await get('/', { headers: { 'accept-language': 'fr-CA, fr', ...headers } });
    return [
      appOf(page.html),
      page.headers.get('cache-status').split('; ')[1],
      page.headers.get('vary'),
    ];
  };
  await visit();
  expect(await visit({ cookie: 'theme=dark' })).toEqual([
    'fr',
    'hit',
    'Cookie, Authorization, Accept-Language',
  ]);
  expect((await visit({ cookie: 'connect.sid=ada' })).slice(0, 2)).toEqual(['fr', 'fwd=bypass']);
});

browserTest('a personal header on a stored page, and purging a CDN', async () => {
  const [{ Masthead }, { pageCache }, { cache }, { publish }, { getRegions }] = [
    await example('Masthead.tsx'),
    await example('everyone.ts'),
    await example('cache.ts'),
    await example('publish.ts'),
    await example('shared.ts'),
  ];
  const files = await bundle(`
    import { useQuery } from 'headwater';
    import { hydrate } from 'headwater/client';
    import { Masthead } from '${folder}/Masthead';
    import { getRegions } from '${folder}/shared';
    import { createStore } from '${folder}/store';
    const Regions = () => <p>{useQuery(getRegions, undefined, { ssr: true }).data}</p>;
    hydrate({ createStore, render: () => <><Masthead /><Regions /></> });
  `);
  const purged = [];
  const { origin, get } = await site(
    <>
      <Masthead />
      <Show of={getRegions} />
    </>,
    {
      cache,
      pageCache,
      assets: { scripts: ['/assets/client.js'] },
      before(app) {
        api(app.use(serveBundle(files)));
        app.get('/api/name', (req, res) => res.json(req.headers.cookie));
        app.post('/purge', (req, res) => (purged.push(req.get('surrogate-key')), res.end()));
      },
    },
  );
  const tags = (await get()).headers.get('surrogate-key');
  const { page, messages } = await openTab();
  await page.context().addCookies([{ name: 'session', value: 'ada', url: origin }]);
  expect((await page.goto(origin)).headers()['cache-status']).toContain('hit');
  await page.getByText('session=ada').waitFor();
  process.env.PURGE_URL = `${origin}/purge`;
  await publish(['regions', 'a, b']);
  expect([appOf((await get()).html), purged, tags, messages]).toEqual([
    '<header>…</header><p>2</p>',
    ['regions a%2C%20b'],
    'regions',
    [],
  ]);
  await cache.invalidate('regions');
});

browserTest(
  'a data router that awaits prefetchPage holds the old page, and makes one request',
  async () => {
    const { Country } = await example('Country.tsx');
    const files = await bundle(`
    import { hydrate } from 'headwater/client';
    import { createBrowserRouter, RouterProvider } from 'react-router';
    import { Country } from '${folder}/Country';
    import { loaderFor } from '${folder}/pageLoader';
    import { createStore } from '${folder}/store';
    hydrate({ createStore, render({ store }) {
      window.router = createBrowserRouter([
        { path: '/', element: <Country code="BRA" /> },
        { path: '/ARG', element: <Country code="ARG" />, loader: loaderFor(store) },
      ]);
      return <RouterProvider router={router} />;
    } });
    window.shown = [];
    new MutationObserver(() => shown.push(root.textContent)).observe(root, { subtree: true, childList: true, characterData: true });
  `);
    const { origin } = await site(({ url }) => <Country code={url.slice(1) || 'BRA'} />, {
      assets: { scripts: ['/assets/client.js'] },
      before: (app) => api(app.use(serveBundle(files))),
    });
    const { page, requests, messages } = await openTab();
    await page.goto(origin, { waitUntil: 'networkidle' });
    await page.evaluate(`router.navigate('/ARG')`);
    await page.getByText('Argentina').waitFor();
    expect([await page.evaluate('shown'), requests.slice(2), messages]).toEqual([
      ['Argentina'],
      ['/ARG'],
      [],
    ]);
  },
);

test('the example of defaults', async () => {
  const [{ createStoreWithDefaults }, { getFavourites }] = [
    await example('storeWithDefaults.ts'),
    await example('procedures.ts'),
  ];
  const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
  const fetchClient = async () => new Response('', { status: 503 });
  await createStoreWithDefaults({ fetchClient }).dispatch(getFavourites.prefetch());
  await until(() => warn.mock.calls.length > 0);
  expect(warn.mock.calls).toEqual([
    ['favourites failed', expect.objectContaining({ status: 503 })],
  ]);
  warn.mockRestore();
});

test('the document example, with styled-components', async () => {
  const { documentOptions } = require(bundled('documentOptions.tsx'));
  const Box = require('styled-components').styled.div({ color: 'red' });
  const { get } = await site(<Box />, {
    ...documentOptions,
    assets: { scripts: ['/client.js'] },
    before: (app) => app.use((_req, res, next) => ((res.locals.nonce = 'abc'), next())),
  });
  expect((await get()).html).toMatch(
    /<title>Atlas<\/title><style.*color:red.*<\/head>.*nonce="abc"/s,
  );
});

test('the Emotion example, as Node runs it', () => {
  writeFileSync(
    join(folder, 'emotionPage.tsx'),
    `import styled from '@emotion/styled';
    import { renderPage } from 'headwater/server';
    import { wrapPass } from './emotion';
    import { createStore } from './store';
    const Box = styled.div({ color: 'red' });
    console.log((await renderPage({ url: '/', createStore, wrapPass, render: () => <Box /> })).html);`,
  );
  const outfile = join(folder, 'emotionPage.mjs');
  buildSync({
    entryPoints: [join(folder, 'emotionPage.tsx')],
    outfile,
    bundle: true,
    packages: 'external',
    format: 'esm',
    jsx: 'automatic',
    tsconfigRaw: {},
  });
  expect(execFileSync(process.execPath, [outfile], { encoding: 'utf8' })).toMatch(
    /<style.*color:red.*<\/head>/,
  );
});

browserTest('the sign-out example', async () => {
  const files = await bundle(`
    import { hydrate } from 'headwater/client';
    import { Favourites } from '${folder}/Favourites';
    import { SignOut } from '${folder}/SignOut';
    import { createStore } from '${folder}/store';
    hydrate({ createStore, render: () => <><Favourites /><SignOut /></> });
  `);
  const [{ Favourites }, { SignOut }] = [
    await example('Favourites.tsx'),
    await example('SignOut.tsx'),
  ];
  const { origin } = await site(
    <>
      <Favourites />
      <SignOut />
    </>,
    {
      assets: { scripts: ['/assets/client.js'] },
      before: (app) => api(app.use(serveBundle(files))),
    },
  );
  const { page } = await openTab();
  await page.goto(origin, { waitUntil: 'networkidle' });
  await page.getByText('Sign out').click();
  await page.getByText('BRA').waitFor({ state: 'detached' });
  expect(await page.getByText('Favourites').textContent()).toBe('Favourites: ');
});

test('the rate limit example counts pages, and not their calls or whoever imitates one', async () => {
  const [{ limitTo }, { Country }] = [await example('limiter.ts'), await example('Country.tsx')];
  const { get } = await site(<Country code="BRA" />, {
    before: (app) => api(app.set('trust proxy', 'loopback').use(limitTo(1))),
  });
  const statusFor = async (address, path, more) =>
    (await get(path, { headers: { 'x-forwarded-for': address, ...more } })).status;
  expect([await statusFor('192.0.2.1'), await statusFor('192.0.2.2')]).toEqual([200, 200]);
  expect(await statusFor('192.0.2.1', '/api/regions', { 'x-headwater-call': '1' })).toBe(429);
});

test('the state example', async () => {
  const { Money, types, dehydrate } = await example('stateOptions.ts');
  const { html } = await render(<p />, {
    types,
    dehydrate: () => dehydrate({ secrets: 'hush', price: new Money(5) }),
  });
  expect(stateOf(html).state).toEqual({ price: { $: 'type:Money', v: 5 } });
});

test('the shared cache example', async () => {
  const { getRegions } = await example('shared.ts');
  const { cache, onRegionsChanged } = await example('cache.ts');
  const { get } = await site(<Show of={getRegions} />, { cache, before: api });
  const before = [await get(), await get()];
  await onRegionsChanged();
  expect([...before, await get()].map(({ html }) => appOf(html))).toEqual([
    '<p>1</p>',
    '<p>1</p>',
    '<p>2</p>',
  ]);
});

redisTest('the Redis example', async () => {
  process.env.REDIS_URL = `unix://${(await startRedis()).socket}`;
  const [{ cache, client }, { getRegions }] = [
    await example('redis.ts'),
    await example('shared.ts'),
  ];
  try {
    await cache.invalidate('regions');
    await (await site(<Show of={getRegions} />, { cache, before: api })).get();
    expect(await until(async () => (await client.keys('atlas:tag:*'))[0])).toBe(
      'atlas:tag:regions',
    );
  } finally {
    client.destroy();
  }
});

test('the inspector and OpenTelemetry examples', async () => {
  const [{ inspect }, { traceWith }, { Country }] = [
    await example('inspect.ts'),
    await example('telemetry.ts'),
    await example('Country.tsx'),
  ];
  const exporter = new InMemorySpanExporter();
  traceWith(
    new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).getTracer(
      'test',
    ),
  );
  const { get } = await site(<Country code="BRA" />, { before: (app) => (inspect(app), api(app)) });
  await get('/brazil');
  const [load, page] = await until(
    () => exporter.getFinishedSpans().length === 2 && exporter.getFinishedSpans(),
  );
  expect(page).toMatchObject({
    name: 'render',
    attributes: { 'url.path': '/brazil', 'http.response.status_code': 200 },
  });
  expect(load).toMatchObject({
    name: 'country',
    parentSpanContext: page.spanContext(),
    attributes: { 'headwater.kind': 'critical' },
  });
  expect((await get('/_headwater')).html).toContain('Country · country');
});

test('the API reference names every export', async () => {
  const reference = ['api', 'rest', 'graphql']
    .map((page) => readFileSync(`docs/${page}.md`, 'utf8'))
    .join();
  const entries = Object.keys(require('../../package.json').exports).filter(
    (entry) => !entry.endsWith('.json'),
  );
  const names = entries
    .flatMap((entry) =>
      Object.keys(require(`../../${require('../../package.json').exports[entry].require}`)),
    )
    .filter((name) => !(name in require('@reduxjs/toolkit/query/react')));
  expect(names.length).toBeGreaterThan(50);
  expect(names.filter((name) => !new RegExp(`\`${name}[\`(]`).test(reference))).toEqual([]);
});
