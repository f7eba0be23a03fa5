// One page server of the fleet soak. A shelf shows the visitor and three items.
import { queryObjects } from 'node:v8';
import { require } from './packages.mjs';

const express = require('express');
const { defineProcedure, json, proceduresReducer, useQuery } = require('headwater');
const { redisCache } = require('headwater/redis');
const { ssr } = require('headwater/server');
const { createElement: h } = require('react');
const { applyMiddleware, combineReducers, legacy_createStore } = require('redux');
const { withExtraArgument } = require('redux-thunk');
const { Agent } = require('undici');

const { apiUrl, redisUrl, client: kind } = JSON.parse(process.argv[2]);
const totals = { unhandled: 0 };
for (const event of ['unhandledRejection', 'uncaughtException']) {
  process.on(event, (error) => (totals.unhandled += 1) === 1 && console.error(error));
}

const client =
  kind === 'ioredis'
    ? new (require('ioredis').Redis)(redisUrl)
    : require('redis').createClient({ url: redisUrl });
client.on('error', () => {});
if (kind !== 'ioredis') await client.connect();
const cache = redisCache(client, { timeoutMs: 500 });

const call = ({ args, fetchClient }) => fetchClient(`/${args}`).then(json);
const shared = { public: true, share: { ttlMs: 3000, staleMs: 10_000 } };
const byResult = (_item, text) => (text ? [text.split(':')[0]] : []);
const procedures = [
  defineProcedure({ name: 'shared', call, tags: (item) => [item], ...shared }),
  defineProcedure({ name: 'sharedByResult', call, tags: byResult, ...shared }),
  defineProcedure({ name: 'private', call, tags: byResult }),
];
const getMe = defineProcedure({ name: 'me', call });

const Show = ({ of, args }) => h('p', null, useQuery(of, args, { ssr: true }).data);

const page = ssr({
  createStore: ({ fetchClient, req }) =>
    legacy_createStore(
      combineReducers({ iguazuRPC: proceduresReducer, cookie: (state = '') => state }),
      // The mistake that would put a visitor in a stored page, if the render were theirs.
      { cookie: req.headers.cookie },
      applyMiddleware(withExtraArgument({ fetchClient })),
    ),
  render: ({ req }) =>
    h(
      'main',
      null,
      h(Show, { of: getMe, args: 'me' }),
      ...procedures.map((of, at) => h(Show, { of, args: req.params[`item${at}`] })),
    ),
  cache,
  pageCache: {
    ttlMs: 2000,
    staleMs: 10_000,
    variant: (req) => !req.headers.cookie?.includes('session=') && '',
  },
  fetch: { baseUrl: apiUrl, timeoutMs: 300, dispatcher: new Agent() },
  timeoutMs: 2000,
  onError() {},
});

const server = express()
  .post('/invalidate/:item', (req, res) =>
    cache.invalidate(req.params.item).then(
      () => res.sendStatus(204),
      () => res.sendStatus(503),
    ),
  )
  .get('/:item0/:item1/:item2', page)
  .listen(0, '127.0.0.1', () => process.send([server.address().port]));
server.keepAliveTimeout = 0;

process.on('message', () => {
  // Renders in the background end first. Counting objects collects garbage.
  setTimeout(() => {
    queryObjects(Agent);
    process.send({ ...totals, heapUsed: process.memoryUsage().heapUsed });
  }, 2500);
});
process.on('disconnect', () => process.exit());
