import { fork } from 'node:child_process';
import { once } from 'node:events';
import { afterEach, expect } from '@jest/globals';
import { until } from '../support/async.js';
import { appOf, stateOf } from '../support/page.js';
import { redisTest as test, startRedis } from '../support/redis.js';
import { serve } from '../support/serve.js';

const children = [];
afterEach(() => children.splice(0).forEach((child) => child.kill()));

async function startFleet() {
  const redis = await startRedis();
  let calls = 0;
  const api = await serve((_req, res) => res.end(`"call ${(calls += 1)}"`));
  const start = async (language) => {
    const child = fork('fixtures/apps/fleet.mjs', [redis.socket, api, language], { execArgv: [] });
    children.push(child);
    const origin = `http://127.0.0.1:${(await once(child, 'message'))[0]}`;
    const errors = [];
    child.on('message', (message) => errors.push(message));
    return {
      errors,
      greeting: async () => (await fetch(`${origin}/greeting`)).text(),
      page: async () => appOf(await (await fetch(origin)).text()),
      invalidate: async () => (await fetch(`${origin}/invalidate`, { method: 'POST' })).status,
    };
  };
  const [one, two] = await Promise.all([start('fr'), start('de')]);
  const stored = () => until(async () => (await redis.client.keys('headwater:entry:*')).length);
  return { redis, one, two, stored };
}

test('two processes share results and invalidations', async () => {
  const { one, two, stored } = await startFleet();
  expect(await one.page()).toBe('call 1');
  await stored();
  expect(await two.page()).toBe('call 1');
  expect(await one.invalidate()).toBe(204);
  expect(await two.page()).toBe('call 2');
  await stored();
  expect([await one.page(), one.errors, two.errors]).toEqual(['call 2', [], []]);
});

test('a key made from an object’s identity stays in its process', async () => {
  const { redis, one, two, stored } = await startFleet();
  const french = await one.greeting();
  // Writes reach Redis in order, so the greeting would be there before the price.
  await one.page();
  await stored();
  const german = await two.greeting();
  expect([french, german].map(appOf)).toEqual(['hello in fr', 'hello in de']);
  expect(await redis.client.keys('*greeting*')).toEqual([]);
  // Nor can a browser take the key in a page for one of its own objects.
  const keysOf = (html) => Object.keys(stateOf(html).state.iguazuRPC.greeting);
  expect(keysOf(french)).not.toEqual(keysOf(german));
});

test('pages render while Redis is frozen, use it again after, and render when it is gone', async () => {
  const { redis, one, stored } = await startFleet();
  await one.page();
  await stored();
  redis.server.kill('SIGSTOP');
  expect(await one.page()).toBe('call 2');
  expect(await until(() => one.errors[0])).toBe('cache: redisCache: Redis took over 500 ms.');
  redis.server.kill('SIGCONT');
  await until(async () => (await one.page()) === 'call 1');
  redis.server.kill('SIGKILL');
  await once(redis.server, 'exit');
  expect(await one.page()).toMatch(/^call (?!1$)/);
  expect(await one.invalidate()).toBe(503);
});

test('an entry that cannot be read is reported and replaced', async () => {
  const { redis, one } = await startFleet();
  await redis.client.set('headwater:entry:proceduresReducer price undefined', '{"version":99}', {
    PX: 60_000,
  });
  expect(await one.page()).toBe('call 1');
  expect(await until(() => one.errors[0])).toBe('cache: Shared cache: unknown entry version 99.');
  expect(await one.page()).toBe('call 1');
});
