// Each operation is one script, so it is atomic and takes one round trip. Every time is Redis's
// own, so the fleet's clocks need not agree. docs/formats.md lists the keys.

/** KEYS: the generation, the entry, then each tag's members and mark. */
export const GET = `
local marked = 0
for i = 4, #KEYS, 2 do marked = math.max(marked, tonumber(redis.call('GET', KEYS[i]) or '0')) end
local text = redis.call('GET', KEYS[2]) or ''
return { tonumber(redis.call('GET', KEYS[1]) or '0'), marked, text, redis.call('PTTL', KEYS[2]) }`;

/** KEYS: the entry, then each tag's members and mark. ARGV: text, keepMs, generation. */
export const SET = `
for i = 3, #KEYS, 2 do
  if tonumber(redis.call('GET', KEYS[i]) or '0') > tonumber(ARGV[3]) then return 0 end
end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
local now = tonumber(redis.call('TIME')[1])
for i = 2, #KEYS, 2 do
  redis.call('ZREMRANGEBYSCORE', KEYS[i], '-inf', now)
  redis.call('ZADD', KEYS[i], now + math.ceil(ARGV[2] / 1000) + 1, KEYS[1])
  if redis.call('PTTL', KEYS[i]) < tonumber(ARGV[2]) then redis.call('PEXPIRE', KEYS[i], ARGV[2]) end
end
return 1`;

/** KEYS: the generation, then each tag's members and mark. ARGV: how long to keep the marks. */
export const INVALIDATE = `
local generation = redis.call('INCR', KEYS[1])
for i = 2, #KEYS, 2 do
  for _, entry in ipairs(redis.call('ZRANGE', KEYS[i], 0, -1)) do redis.call('UNLINK', entry) end
  redis.call('UNLINK', KEYS[i])
  redis.call('SET', KEYS[i + 1], generation, 'PX', ARGV[1])
end
return generation`;
