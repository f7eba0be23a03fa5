import { readFileSync } from 'node:fs';
import { expect } from '@jest/globals';
import { useQuery } from 'headwater';
import { redisCache } from 'headwater/redis';
import { render } from '../support/page.js';
import { redisTest, startRedis } from '../support/redis.js';
import { everyKind, getRich, types } from './app.js';

redisTest('a shared entry of version 1 opens whole, with no call', async () => {
  const { key, text } = JSON.parse(readFileSync('test/formats/shared-v1.json', 'utf8'));
  const { client } = await startRedis();
  await client.set(key, text, { PX: 60_000 });
  let data;
  const Rich = () => void ({ data } = useQuery(getRich, { a: 'x', b: [1] }, { ssr: true }));
  const page = await render(<Rich />, { types, cache: redisCache(client, { timeoutMs: 5000 }) });
  expect(page.errors).toEqual([]);
  expect(data).toEqual(everyKind());
});
