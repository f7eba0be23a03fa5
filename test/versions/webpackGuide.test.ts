// The webpack guide's files, with what they leave to the app.
import express from 'express';
import { expect, jest } from '@jest/globals';
import { browserTest } from '../support/browser.js';
import { install, peerSets, run } from '../support/pack.js';
import { serve } from '../support/serve.js';
import { docBlocks, SLOW_MS, start, write } from '../tooling/support.js';
import { onNewest } from './support.js';

jest.setTimeout(SLOW_MS);

const applied = (diff) => diff.replace(/^-.*\n/gm, '').replace(/^[+ ]/gm, '');
const WEBPACK = 'node node_modules/webpack/bin/webpack.js';
const FILES = {
  'src/index.js': applied(docBlocks['webpack/src/index.js']),
  'src/server.js': docBlocks['webpack/src/server.js'],
  'src/index.css': 'h1 { color: rgb(1, 2, 3) }',
  'src/store.js': `import { applyMiddleware, legacy_createStore } from 'redux';
    import { withExtraArgument } from 'redux-thunk';
    export const createStore = ({ fetchClient, preloadedState }) =>
      legacy_createStore((state = {}, { name }) => (name ? { name } : state), preloadedState, applyMiddleware(withExtraArgument(fetchClient)));`,
  'src/App.js': `import { useThunk } from 'headwater';
    import { useSelector } from 'react-redux';
    const load = () => async (dispatch, _getState, fetchClient) =>
      dispatch({ type: 'got', name: await (await fetchClient('/api/river')).text() });
    export function App() {
      useThunk(load, undefined, { ssr: true, name: 'river' });
      return <h1>{useSelector((state) => state.name)}</h1>;
    }`,
};

async function expectBothModes(app, output) {
  const api = await serve(express().get('/api/river', (_req, res) => res.send('Danube')));
  await run(app, ...`${WEBPACK} --mode production`.split(' '));
  const develop = `${WEBPACK} serve --mode development --host 127.0.0.1 --port $PORT`;
  for (const command of [`node ${output}/server/server.js`, develop]) {
    const server = await start(app, command, { API_URL: api });
    expect(await (await server.get('/')).text()).toMatch(/stylesheet.*<h1>Danube/s);
    const { page, requests, messages } = await server.visit('/');
    await page
      .waitForFunction(() => Object.keys(document.querySelector('h1')).length > 0)
      .catch((cause) => Promise.reject(new Error(`${command}: ${messages.join('\n')}`, { cause })));
    expect(await page.$eval('h1', (h1) => getComputedStyle(h1).color)).toBe('rgb(1, 2, 3)');
    const complaints = messages.filter((text) => !/^\[(HMR|webpack)/.test(text));
    expect([requests.filter((path) => path.startsWith('/api')), complaints]).toEqual([[], []]);
  }
}

browserTest('on a configuration of the app’s own', async () => {
  const app = await onNewest(
    [
      ...['webpack-cli', 'webpack-dev-server', 'html-webpack-plugin', 'mini-css-extract-plugin'],
      ...['babel-loader', '@babel/core', '@babel/preset-react', 'css-loader', 'style-loader'],
    ],
    // The minifier of 5.114 drops Redux's applyMiddleware, with or without Headwater.
    { webpack: '~5.113.0', 'http-proxy-middleware': '^3.0.0' },
  );
  write(app, {
    ...FILES,
    'webpack.config.js': applied(docBlocks['webpack/webpack.config.js']),
    '.babelrc': JSON.stringify({ presets: [['@babel/preset-react', { runtime: 'automatic' }]] }),
  });
  await expectBothModes(app, 'dist');
});

browserTest('on Create React App', async () => {
  const tools = {
    'react-scripts': '5.0.1',
    'webpack-cli': '^5.0.0',
    'webpack-dev-server': '^4.0.0',
    'http-proxy-middleware': '^3.0.0',
  };
  const app = await install({ dependencies: { ...peerSets.newest, ...tools } });
  write(app, {
    ...FILES,
    'webpack.config.js': docBlocks['react-scripts/webpack.config.js'],
    'public/index.html': '<div id="root"></div>',
    '.browserslistrc': '>0.2%, not dead',
  });
  await expectBothModes(app, 'build');
});
