import { expect, test } from '@jest/globals';
import { batched, HttpError, json, notFound } from 'headwater';
import { memoryCache } from 'headwater/server';
import { sleep } from '../support/async.js';
import { appOf, procedure, render, Show, site } from '../support/page.js';

/** `batches` gathers the arguments of each call. By default an item is its id, doubled. */
function offers({ answer = (id) => id * 2, maxSize, ...options } = {}) {
  const batches = [];
  const callMany = async ({ args }) => (batches.push(args), await sleep(1), args.map(answer));
  return Object.assign(procedure(batched(callMany, { maxSize }), options), { batches });
}

const list = (of, ids) => ids.map((id, at) => <Show key={at} of={of} args={id} />);

test.each([false, true])(
  'one pass makes one call, up to maxSize (public: %s)',
  async (isPublic) => {
    const get = offers({ maxSize: 3, public: isPublic });
    const { app } = await render(list(get, [1, 2, 2, 3, 4]));
    expect(app.replace(/\D/g, '')).toBe('24468');
    expect(get.batches).toEqual([[1, 2, 3], [4]]);
  },
);

test.each([false, true])(
  'pages that render together never share one (public: %s)',
  async (isPublic) => {
    const get = offers({ public: isPublic });
    await Promise.all([render(list(get, [1, 2])), render(list(get, [3, 4]))]);
    expect(get.batches).toEqual([
      [1, 2],
      [3, 4],
    ]);
  },
);

test('an item’s error is its own, and is judged as any other', async () => {
  const errors = { 2: new HttpError(403), 3: new Error('secret'), 4: notFound() };
  const get = offers({ answer: (id) => errors[id] ?? id });
  const refused = await render(list(get, [1, 2]));
  expect([refused.status, refused.app]).toEqual([
    200,
    '<p>1</p><p>HttpError: Request failed with status 403</p>',
  ]);
  const failed = await render(list(get, [1, 3]));
  expect([failed.status, failed.errors]).toEqual([502, [errors[3]]]);
  expect(failed.html).not.toContain('secret');
  expect((await render(list(get, [1, 4]))).status).toBe(404);
});

test.each([
  [[1], 'gave 1'],
  [{ 1: 1, 2: 2 }, 'gave no array'],
])('results %j are one error, which names the procedure', async (results, problem) => {
  const get = procedure(batched(() => results));
  const { status, errors } = await render(list(get, [1, 2]));
  expect([status, errors.length]).toEqual([502, 1]);
  expect(errors[0].message).toContain(
    `"${get.name}" was asked for 2 results in a batch, and ${problem}`,
  );
});

test('args that are sorted in place are an error, and not each other’s results', async () => {
  const get = procedure(batched(({ args }) => args.sort()));
  const { status, errors } = await render(list(get, [2, 1]));
  expect([status, errors[0].message]).toEqual([502, expect.stringContaining('Change a copy')]);
});

test('two procedures with one batched call keep their batches apart', async () => {
  const batches = [];
  const call = batched(({ args }) => (batches.push(args), args));
  await render([list(procedure(call), [1, 2]), list(procedure(call), [3])]);
  expect(batches).toEqual([[1, 2], [3]]);
});

test('a plan starts its calls as one batch, before their parent is in', async () => {
  const order = [];
  const get = offers({ public: true, answer: (id) => (order.push(id), id) });
  const parent = procedure(() => sleep(30).then(() => order.push('parent')), { public: true });
  const { get: visit } = await site(<Show of={parent}>{list(get, [1, 2])}</Show>);
  for (let visits = 0; visits < 3; visits += 1) await visit();
  expect(order.slice(-3)).toEqual([1, 2, 'parent']);
  expect(get.batches).toEqual(Array(3).fill([1, 2]));
});

test('each item is shared and invalidated alone, and only the missing ones are asked for', async () => {
  const cache = memoryCache();
  const get = offers({ public: true, share: { ttlMs: 60_000 }, tags: (id) => [`offer ${id}`] });
  await render(list(get, [1, 2]), { cache });
  await cache.invalidate('offer 2');
  const { app } = await render(list(get, [1, 2, 3]), { cache });
  expect([app.replace(/\D/g, ''), get.batches]).toEqual([
    '246',
    [
      [1, 2],
      [2, 3],
    ],
  ]);
});

test('shared items are one batch, however far apart the cache’s replies come', async () => {
  const memory = memoryCache();
  let delayMs = 0;
  const cache = {
    ...memory,
    get: (...call) => sleep((delayMs += 3)).then(() => memory.get(...call)),
  };
  const get = offers({ public: true, share: { ttlMs: 60_000 } });
  await render(list(get, [1, 2, 3]), { cache });
  expect(get.batches).toEqual([[1, 2, 3]]);
});

test('a private batch carries the visitor’s cookies, and the page is theirs', async () => {
  const get = procedure(batched(({ args, fetchClient }) => fetchClient(`/api/${args}`).then(json)));
  const { get: visit } = await site(list(get, [1, 2]), {
    before: (app) =>
      app.get('/api/:ids', (req, res) =>
        res.json(req.params.ids.split(',').map((id) => id + req.headers.cookie)),
      ),
  });
  const { html, headers } = await visit('/', { headers: { cookie: 'a=b' } });
  expect([appOf(html), headers.get('cache-control')]).toEqual([
    '<p>1a=b</p><p>2a=b</p>',
    'private, no-store',
  ]);
});

test.each([0, 1.5, '2', NaN])('a maxSize of %j is refused', (maxSize) => {
  expect(() => batched(() => [], { maxSize })).toThrow('batched(): maxSize must be');
});
