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

const { apiUrl, redisPort: port, client: kind } = JSON.parse(process.argv[2]);
const totals = { unhandled: 0, lostOwnCalls: 0, refusedWrites: 0 };
for (const event of ['unhandledRejection', 'uncaughtException']) {
  process.on(event, (error) => (totals.unhandled += 1) === 1 && console.error(error));
}

const client =
  kind === 'ioredis'
    ? new (require('ioredis').Cluster)([{ host: '127.0.0.1', port }])
    : require('redis').createCluster({ rootNodes: [{ url: `redis://127.0.0.1:${port}` }] });
client.on('error', () => {});
if (kind !== 'ioredis') await client.connect();
const cache = redisCache(client, { timeoutMs: 500, shards: 3 });

const call = ({ args, fetchClient }) => fetchClient(`/${args}`).then(json);
const shared = { public: true, share: { ttlMs: 3000, staleMs: 10_000 } };
const byResult = (_item, text) => (text ? [text.split(':')[0]] : []);
const procedures = [
  defineProcedure({ name: 'shared', call, tags: (item) => [item], ...shared }),
  defineProcedure({ name: 'sharedByResult', call, tags: byResult, ...shared }),
  defineProcedure({ name: 'private', call, tags: byResult }),
];
const getMe = defineProcedure({ name: 'me', call });
let ownUrl;
const getOwn = defineProcedure({
  name: 'own',
  call: ({ fetchClient }) => fetchClient(ownUrl).then(json),
});

const Show = ({ of, args }) => h('p', null, useQuery(of, args, { ssr: true }).data);

/** It calls the page's own server only once the API has answered, by when that may be closing. */
function Visitor() {
  const { data } = useQuery(getMe, 'me', { ssr: true });
  return h('div', null, h('p', null, data), data && h(Show, { of: getOwn }));
}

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
      h(Visitor),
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
  onError({ name, message }, { procedure }) {
    if (procedure === 'own' && name !== 'TimeoutError') totals.lostOwnCalls += 1;
    if (/OOM/.test(message)) totals.refusedWrites += 1;
  },
});

let arrived = 0;
const server = express()
  .get('/own', (_req, res) => res.json('own'))
  .get('/arrived', (_req, res) => res.json(arrived))
  .use((_req, _res, next) => ((arrived += 1), next()))
  .post('/invalidate/:item', (req, res) =>
    cache.invalidate(req.params.item).then(
      () => res.sendStatus(204),
      () => res.sendStatus(503),
    ),
  )
  .get('/:item0/:item1/:item2', page)
  .listen(0, '127.0.0.1', () => {
    ownUrl = `http://127.0.0.1:${server.address().port}/own`;
    process.send([server.address().port]);
  });
server.keepAliveTimeout = 0;

process.on('message', () => {
  // Renders in the background end first. Counting objects collects garbage.
  setTimeout(() => {
    queryObjects(Agent);
    process.send({ ...totals, heapUsed: process.memoryUsage().heapUsed });
  }, 2500);
});
process.on('disconnect', process.exit);

// As the manual has it. Nothing here calls `exit`, so whatever held the process would hold up the soak.
process.once('SIGTERM', () => {
  server.keepAliveTimeout = 1;
  server.close(() => {
    if (kind === 'ioredis') client.disconnect();
    else client.destroy();
    process.off('disconnect', process.exit).send(totals, () => process.disconnect());
  });
});
