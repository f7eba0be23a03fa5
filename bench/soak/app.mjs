// The app under load.
import { memoryCache, ssr } from '../../dist/esm/server/index.js';
import { require } from './packages.mjs';

const express = require('express');
const { createElement: h } = require('react');

/** Under /patient a stall meets the page's deadline. Under /hasty it meets the call's timeout. */
export async function createApp({ app, apiPort, deadlineMs }, { around, onError }) {
  const { createStore, Page, options } = await import(`./${app}.mjs`);
  const cache = memoryCache();
  const pages = (timeoutMs) =>
    ssr({
      ...options,
      createStore,
      render: ({ req }) => h(Page, { id: Number(req.path.split('-')[1]) }),
      assets: { scripts: ['/client.js'] },
      fetch: { baseUrl: `http://127.0.0.1:${apiPort}`, timeoutMs, retries: 1 },
      timeoutMs: deadlineMs,
      cache,
      onError,
    });
  return express()
    .use('/patient', around(pages(deadlineMs * 10)))
    .use('/hasty', around(pages(deadlineMs * 0.75)));
}
