import express from 'express';
import { loadBuild } from 'headwater/esbuild';
import { inspector, ssr } from 'headwater/server';
import { Agent } from 'undici';
import { api } from './api';
import { App } from './App';
import { createStore } from './store';

// This file runs as dist/server.js, beside the rest of the build.
const { assets, serveAssets, showErrors } = loadBuild(import.meta.dirname);

const app = express();
app.use(serveAssets);
// Draws each page's loads at /_headwater.
if (process.env.NODE_ENV !== 'production') app.use(inspector());
app.use('/api', api);
// undici makes the server's calls for a fraction of node-fetch's CPU.
const dispatcher = new Agent();
// A page that waits this long for a busy process is left to the browser.
app.get(
  '/',
  ssr({ createStore, render: () => <App />, assets, fetch: { dispatcher }, shedAfterMs: 300 }),
);
app.use(showErrors);

const port = Number(process.env.PORT || 3000);
const server = app.listen(port, (error) => {
  if (error) throw error;
  console.log(`Listening at http://localhost:${port}`);
});

// Longer than a load balancer keeps an idle connection.
server.keepAliveTimeout = 65_000;
// Open pages finish, and then the process ends by itself.
process.once('SIGTERM', () => {
  server.close();
  server.keepAliveTimeout = 1;
  setTimeout(() => server.closeAllConnections(), 10_000).unref();
});
