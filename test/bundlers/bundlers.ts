// How to install, build and run fixtures/bundlers with each bundler.
import { cpSync } from 'node:fs';
import { write } from '../tooling/support.js';

const bin = (path) => `node node_modules/${path}`;
const [VITE, WEBPACK, RSPACK] = [
  'vite/bin/vite.js',
  'webpack/bin/webpack.js',
  '@rspack/cli/bin/rspack.js',
].map(bin);
const ON_LOOPBACK = '--host 127.0.0.1 --port $PORT';

export const BUNDLERS = {
  esbuild: {
    packages: ['esbuild'],
    build: 'node build.js',
    develop: 'node build.js --watch',
    server: 'dist/server.js',
    served: 'dist/assets',
    restartsOnEdit: true,
  },
  vite: {
    packages: ['vite', '@vitejs/plugin-react'],
    build: `${VITE} build`,
    develop: `${VITE} ${ON_LOOPBACK}`,
  },
  webpack: {
    packages: [
      ...['webpack', 'webpack-cli', 'webpack-dev-server'],
      ...['babel-loader', '@babel/core', '@babel/preset-react', 'css-loader', 'style-loader'],
      ...['copy-webpack-plugin', 'html-webpack-plugin', 'mini-css-extract-plugin'],
    ],
    build: `${WEBPACK} --mode production`,
    develop: `${WEBPACK} serve --mode development ${ON_LOOPBACK}`,
  },
  rspack: {
    packages: ['@rspack/core', '@rspack/cli', '@rspack/dev-server'],
    build: `${RSPACK} build`,
    develop: `${RSPACK} serve ${ON_LOOPBACK}`,
  },
};

/** A package that only a bundler can load. */
const CAROUSEL = {
  'package.json': JSON.stringify({
    name: 'carousel',
    type: 'module',
    exports: { '.': './index.js', './css': './theme.css' },
  }),
  'index.js': `import { createElement } from 'react';
    import './own.css';
    export const Carousel = () => createElement('aside');`,
  'own.css': 'aside { margin: 6px }',
  'theme.css': 'aside { padding: 8px }',
};

export function copyApp(name, folder) {
  for (const part of ['app', name])
    cpSync(`fixtures/bundlers/${part}`, folder, { recursive: true });
  write(`${folder}/node_modules/carousel`, CAROUSEL);
  return folder;
}
