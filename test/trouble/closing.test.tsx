import { once } from 'node:events';
import { describe, expect, test } from '@jest/globals';
import express from 'express';
import { json } from 'headwater';
import { memoryCache, ssr } from 'headwater/server';
import supertest from 'supertest';
import { Agent } from 'undici';
import { createStore } from '../../fixtures/apps/store.js';
import { deferred, sleep, until } from '../support/async.js';
import { appOf, procedure, Show } from '../support/page.js';

async function listen(element, options, mountApi = () => {}) {
  const errors = [];
  const app = express();
  mountApi(app);
  app.use(
    ssr({ createStore, render: () => element, onError: (error) => errors.push(error), ...options }),
  );
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const get = (headers) => fetch(`http://127.0.0.1:${server.address().port}/`, { headers });
  async function close() {
    server.keepAliveTimeout = 1;
    await once(server.close(), 'close');
  }
  return { get, close, errors };
}

describe.each([
  ['node-fetch', () => ({})],
  ['a dispatcher', () => ({ dispatcher: new Agent() })],
])('with %s', (_name, fetchOptions) => {
  test('ten open pages finish after close(), with the calls that they have yet to make', async () => {
    const [gate, arrived] = [deferred(), []];
    const call = ({ args, fetchClient }) => fetchClient(...args).then(json);
    const [own, forAll] = [procedure(call), procedure(call, { public: true })];
    const post = { method: 'POST', body: 'x'.repeat(200_000) };
    const element = (
      <Show of={own} args={['/api/first']}>
        <Show of={own} args={['/api/echo', post]} />
        <Show of={forAll} args={['/api/echo']} />
      </Show>
    );
    const { get, close, errors } = await listen(
      element,
      { fetch: fetchOptions(), dehydrate: () => ({}) },
      (app) =>
        app
          .get(
            '/api/first',
            (_req, res) => void arrived.push(gate.promise.then(() => res.json('first'))),
          )
          .all('/api/echo', express.text({ limit: '1mb' }), ({ headers, body = '', ip }, res) =>
            res.json(`${headers.cookie ?? 'nobody'} ${body.length} ${ip}`),
          ),
    );
    const ids = Array.from({ length: 10 }, (_, id) => id);
    const pages = ids.map(async (id) => {
      const response = await get({ cookie: `id=${id}` });
      return [response.status, response.headers.get('connection'), appOf(await response.text())];
    });
    await until(() => arrived.length === 10);
    const closing = close();
    gate.resolve();
    expect(await Promise.all(pages)).toEqual(
      ids.map((id) => [
        200,
        'close',
        `<p>first</p><p>id=${id} 200000 127.0.0.1</p><p>nobody 0 127.0.0.1</p>`,
      ]),
    );
    await closing;
    expect(errors).toEqual([]);
  });
});

const STALE = { ttlMs: 1, staleMs: 60_000 };

test.each([
  ['a stored page', {}, { pageCache: STALE }],
  ['a shared result', { public: true, share: STALE }, {}],
])('the refresh of %s ends with the server, and is not reported', async (_name, terms, options) => {
  const signals = [];
  const get = procedure(
    ({ signal }) =>
      signals.push(signal) === 1
        ? 'old'
        : once(signal, 'abort').then(() => signal.throwIfAborted()),
    terms,
  );
  const server = await listen(<Show of={get} />, {
    cache: memoryCache(),
    timeoutMs: 60_000,
    ...options,
  });
  await until(async () => (await (await server.get()).text(), signals.length === 2));
  await server.close();
  await until(() => signals[1].aborted);
  await sleep(20);
  expect(server.errors).toEqual([]);
});

test('a refresh still lands when each request has a server of its own', async () => {
  const get = procedure(() => sleep(30).then(() => get.calls.length));
  const pageCache = { ttlMs: 500, staleMs: 60_000 };
  const app = express().use(
    ssr({ createStore, render: () => <Show of={get} />, pageCache, onError() {} }),
  );
  const visit = async () => appOf((await supertest(app).get('/').set('Host', 'shop.test')).text);
  expect(await visit()).toBe('<p>1</p>');
  await until(async () => (await visit()) !== '<p>1</p>');
});
