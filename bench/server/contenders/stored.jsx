// Headwater with stored pages, in memory or in the Redis at REDIS_URL.
import { redisCache } from 'headwater/redis';
import { ssr } from 'headwater/server';
import { createClient } from 'redis';
import { optionsFor } from './headwaterApp.jsx';
import { listen } from './serve.mjs';

const url = process.env.REDIS_URL;
const cache = url && redisCache(await createClient({ url }).connect(), { timeoutMs: 5000 });

listen(ssr({ ...optionsFor(), cache, pageCache: { ttlMs: 3_600_000 } }));
