import { readFileSync } from 'node:fs';
import { expect } from '@jest/globals';
import { redisCache } from 'headwater/redis';
import { site } from '../support/page.js';
import { redisTest, startRedis } from '../support/redis.js';

redisTest('a stored page of version 1 is found by its key, and sent whole', async () => {
  const { client } = await startRedis();
  const cache = redisCache(client, { timeoutMs: 5000 });
  const { key, text, tags } = JSON.parse(readFileSync('test/formats/stored-page-v1.json', 'utf8'));
  const { generation } = await cache.get('', []);
  await cache.pages.set(key, Buffer.from(text), { keepMs: 90_000, tags, generation });
  const { get } = await site('rendered again', {
    cache,
    pageCache: { ttlMs: 60_000, staleMs: 30_000, variant: () => 'fr', tagsHeader: 'Surrogate-Key' },
    assets: { scripts: ['/client.js'] },
    nonce: () => 'abc',
    before: (app) => app.set('trust proxy', true),
  });
  const { status, headers, html } = await get('/shop?page=2', {
    headers: { 'x-forwarded-host': 'shop.test' },
  });
  expect(status).toBe(404);
  expect(html).toMatch(
    /^<!doctype html>.*<p>Épuisé<\/p>.*"version":1.*src="\/client.js" nonce="abc">.*<\/html>$/,
  );
  expect(Object.fromEntries(headers)).toMatchObject({
    'cache-status': expect.stringMatching(/hit; ttl=(5\d|60)$/),
    'content-language': 'fr',
    'surrogate-key': 'stock',
    vary: expect.stringContaining('Cookie'),
  });
});
