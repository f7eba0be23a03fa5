import { readFileSync } from 'node:fs';
import { expect } from '@jest/globals';
import { useQuery } from 'headwater';
import { redisCache } from 'headwater/redis';
import { render, stateOf } from '../support/page.js';
import { redisTest, startRedis } from '../support/redis.js';
import { dictionary, everyKind, getDictionary, getRich, types } from './app.js';

redisTest.each([
  [1, getRich, { a: 'x', b: [1] }, everyKind()],
  [2, getDictionary, undefined, dictionary()],
])('a shared entry of version %i opens whole, with no call', async (version, get, args, value) => {
  const { key, text } = JSON.parse(readFileSync(`test/formats/shared-v${version}.json`, 'utf8'));
  const { client } = await startRedis();
  await client.set(key, text, { PX: 60_000 });
  let data;
  const View = () => void ({ data } = useQuery(get, args, { ssr: true }));
  const page = await render(<View />, { types, cache: redisCache(client, { timeoutMs: 5000 }) });
  expect(page.errors).toEqual([]);
  expect([data, Object.getPrototypeOf(data)]).toEqual([value, Object.getPrototypeOf(value)]);
  // A page has the lowest version that can hold its state.
  expect(stateOf(page.html).version).toBe(version);
});
