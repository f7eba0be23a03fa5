export { redisCache } from './redisCache.js';
