// Headwater with stored pages, in memory or in the Redis at REDIS_URL.
// COMPRESS=on has it compress them, and MIDDLEWARE=on puts `compression` in front.
import compression from 'compression';
import { redisCache } from 'headwater/redis';
import { ssr } from 'headwater/server';
import { createClient } from 'redis';
import { optionsFor } from './headwaterApp.jsx';
import { listen } from './serve.mjs';

const { REDIS_URL: url, COMPRESS, MIDDLEWARE } = process.env;
const cache = url && redisCache(await createClient({ url }).connect(), { timeoutMs: 5000 });

const pageCache = { ttlMs: 3_600_000, compress: Boolean(COMPRESS) };

listen(MIDDLEWARE ? [compression()] : [], ssr({ ...optionsFor(), cache, pageCache }));
