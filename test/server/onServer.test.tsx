import { expect, test } from '@jest/globals';
import { batched, connectAsync, notFound } from 'headwater';
import { memoryCache, onServer, ssr } from 'headwater/server';
import { createStore } from '../../fixtures/apps/store.js';
import { sleep } from '../support/async.js';
import { appOf, procedure, render, Show, site, stateOf } from '../support/page.js';

const overHttp = (options) => procedure(({ fetchClient }) => fetchClient('/api/missing'), options);
const cacheable = (app) =>
  app.use((_req, res, next) => (res.set('Cache-Control', 'public, s-maxage=60'), next()));

test.each([{}, { public: true }, { public: true, share: { ttlMs: 1000 } }])(
  'it runs in place of the call of a procedure with %j, for hooks, loaders and prepare',
  async (options) => {
    const get = overHttp(options);
    const loadDataAsProps = ({ store }) => ({ data: () => store.dispatch(get.query('b')) });
    loadDataAsProps.ssr = true;
    const Connected = connectAsync({ loadDataAsProps })(({ data }) => data);
    const { app, html } = await render(
      [<Show key={1} of={get} args="a" />, <Connected key={2} />],
      {
        cache: memoryCache(),
        prepare: ({ store }) => store.dispatch(get.prefetch('c')),
        procedures: [onServer(get, ({ args }) => args.toUpperCase())],
      },
    );
    expect([app, get.calls]).toEqual(['<p>A</p>B', []]);
    expect(stateOf(html).state.iguazuRPC[get.name]['"c"']).toEqual({ data: 'C' });
  },
);

test('its failures and results pass the same redaction and serialiser', async () => {
  const get = overHttp();
  const pageOf = (call) => render(<Show of={get} />, { procedures: [onServer(get, call)] });
  const failed = await pageOf(() => {
    throw new Error('password=secret');
  });
  expect([failed.status, failed.errors[0].context.procedure]).toEqual([502, get.name]);
  expect(failed.html).not.toContain('secret');
  expect((await pageOf(() => Promise.reject(notFound()))).status).toBe(404);
  expect((await pageOf(() => new Date(0))).html).toContain('{"$":"Date"');
  await expect(pageOf(() => new (class Row {})())).rejects.toThrow('it is an instance of Row');
});

test.each([
  ['takes req', ({ req }) => req.ip, 'private'],
  ['reads req later', (context) => sleep(5).then(() => context.req.ip), 'private'],
  ['takes req in a batch', batched(({ args, req }) => args.map(() => req.ip)), 'private'],
  ['leaves req alone', () => '127.0.0.1', 'public, s-maxage=60'],
  ['leaves it alone in a batch', batched(() => ['127.0.0.1']), 'public, s-maxage=60'],
])('one that %s', async (_name, call, cacheControl) => {
  const get = overHttp();
  const procedures = [onServer(get, call)];
  const { html, headers } = await (
    await site(<Show of={get} />, { procedures, before: cacheable })
  ).get();
  expect([appOf(html), headers.get('cache-control')]).toEqual(['<p>127.0.0.1</p>', cacheControl]);
});

test('a late one that reads req after a public page has gone is left to the browser', async () => {
  const get = overHttp();
  const call = (context) => sleep(60).then(() => `visitor ${context.req.ip}`);
  const { get: visit } = await site(<Show of={get} ssr="noncritical" />, {
    procedures: [onServer(get, call)],
    noncriticalWaitMs: 1,
    before: cacheable,
  });
  const { html, headers } = await visit();
  expect(headers.get('cache-control')).toContain('public');
  expect(html).not.toContain('visitor');
});

test('a public one has no req', async () => {
  const get = overHttp({ public: true });
  const { errors } = await render(<Show of={get} />, {
    procedures: [onServer(get, ({ req }) => req.ip)],
  });
  expect(errors[0].message).toMatch(/public procedure has no req.*args/);
});

test('mistakes are refused at start-up', () => {
  const get = overHttp();
  const start = (procedures) => () => ssr({ createStore, render: () => null, procedures });
  expect(() =>
    onServer(
      () => {},
      () => {},
    ),
  ).toThrow('made by defineProcedure');
  expect(() => onServer(get)).toThrow(`onServer(${get.name}): call`);
  expect(start([get])).toThrow('ssr(): procedures must be an array of what onServer() gives');
  expect(start([onServer(get, String), onServer(get, String)])).toThrow(
    'one for a procedure at most',
  );
});
