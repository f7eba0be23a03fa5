// The Redux Toolkit guide's app, under Vite with no further configuration.
import { cpSync } from 'node:fs';
import { expect, jest, test } from '@jest/globals';
import { CONSUMER, expectGreeting } from '../package/consumer.js';
import { browserTest } from '../support/browser.js';
import { install, manifest, peerSets, run } from '../support/pack.js';
import { edit, SLOW_MS, start, write } from '../tooling/support.js';

jest.setTimeout(SLOW_MS);

const VITE = 'node_modules/vite/bin/vite.js';
const { 'redux-thunk': _thunk, redux: _redux, ...oldest } = peerSets.oldest;
const tools = Object.fromEntries(
  ['vite', '@vitejs/plugin-react', 'react-router'].map((name) => [
    name,
    manifest.devDependencies[name],
  ]),
);

async function guideOn(dependencies) {
  const app = await install({ from: CONSUMER, dependencies: { ...tools, ...dependencies } });
  for (const part of ['before', 'after'])
    cpSync(`fixtures/toolkit/${part}`, app, { recursive: true });
  return app;
}

browserTest.each([
  [
    '1.9.0',
    {
      ...oldest,
      'react-redux': '8.0.2',
      'lru-cache': '5.1.1',
      immer: '^10.0.0',
      reselect: '^5.0.0',
    },
  ],
  ['2.0.0', { ...oldest, 'react-redux': '9.0.0' }],
  ['^2.0.0', peerSets.newest],
])('Redux Toolkit %s renders and hydrates, built and in development', async (version, peers) => {
  const app = await guideOn({ ...peers, '@reduxjs/toolkit': version });
  await expectGreeting(app, 'toolkit.cjs');
  await run(app, 'node', VITE, 'build');
  for (const command of [
    'node dist/server/server.js',
    `node ${VITE} --host 127.0.0.1 --port $PORT`,
  ]) {
    const server = await start(app, command);
    expect(await (await server.get('/notes/1')).text()).toContain('The old weir · birds · spring');
    const { page, requests } = await server.visit('/notes/1');
    await page.waitForFunction(() => Object.keys(document.querySelector('footer')).length > 0);
    expect(requests.filter((path) => path.startsWith('/api/'))).toEqual([]);
  }
});

test('Vite 6.0 develops an app that imports from react-router-dom 7', async () => {
  const app = await guideOn({
    ...peerSets.newest,
    '@reduxjs/toolkit': '^2.0.0',
    '@vitejs/plugin-react': '4.3.4',
    'react-router-dom': tools['react-router'],
    vite: '6.0.0',
  });
  edit(app, 'src/server.jsx', "'react-router'", "'react-router-dom'");
  const server = await start(app, `node ${VITE} --host 127.0.0.1 --port $PORT`);
  expect(await (await server.get('/notes/1')).text()).toContain('The old weir · birds · spring');
});

test('a Vitest test can import the server file', async () => {
  const app = await guideOn({ ...peerSets.newest, '@reduxjs/toolkit': '^2.0.0', vitest: '^4.0.0' });
  write(app, {
    'src/server.test.js': `import { expect, test } from 'vitest';
      import app from './server.jsx';
      test('a page', async () => {
        const server = app.listen(0, '127.0.0.1');
        await new Promise((resolve) => server.once('listening', resolve));
        const response = await fetch('http://127.0.0.1:' + server.address().port + '/notes/1');
        expect(await response.text()).toContain('Herons');
        server.close();
      });`,
  });
  const { stdout } = await run(app, 'node', 'node_modules/vitest/vitest.mjs', 'run', 'src/');
  expect(stdout).toMatch(/Tests.*1 passed/);
});
