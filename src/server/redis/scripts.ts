// Each operation is one script, so it is atomic and takes one round trip. Every time is Redis's own,
// so the fleet's clocks need not agree. Any key may be evicted, or lost in a restart: what is missing
// counts as invalidated. docs/formats.md lists the keys.

/** How many tags' last invalidations are remembered. */
const LOGGED_TAGS = 10_000;
/** How many pages are kept that nobody has asked for again. A crawl pushes out only these. */
const NEWCOMERS = 500;
/** How long an invalidation's mark is kept: longer than any call that the invalidation could have overtaken. */
const MARK_MS = 600_000;

/**
 * The one declared key is the generation, and the other keys share its prefix. The log has each tag's last
 * invalidation, and under `server` the generation before which the log knows nothing. If the log does not end
 * at the generation, one of the two was lost or another writer has invalidated, and both start afresh.
 * `server` is new after a restart, and `term` each time that a server becomes the master. Either event may
 * have undone invalidations. An entry that names no term is good only on a server that was never a replica.
 */
const COMMON = `
local prefix = string.sub(KEYS[1], 1, -#'generation' - 1)
local log, newcomers = prefix .. 'invalidations', prefix .. 'newcomers'
local server = '*' .. (string.match(tostring(redis.pcall('INFO', 'server')), 'run_id:(%x+)') or '')
local replication = tostring(redis.pcall('INFO', 'replication'))
local term = '@' .. (string.match(replication, 'master_replid:(%x+)') or '')
local time = redis.call('TIME')
local now = time[1] * 1000000 + time[2]
local generation = tonumber(redis.call('GET', KEYS[1]) or '0')
local logged = tonumber(redis.call('ZRANGE', log, -1, -1, 'WITHSCORES')[2] or '-1')
if logged ~= generation or not redis.call('ZSCORE', log, server) or not redis.call('ZSCORE', log, term) then
  generation = math.max(generation, logged, now) + 1
  redis.call('UNLINK', log)
  redis.call('ZADD', log, generation, server, generation, term)
  redis.call('SET', KEYS[1], generation)
end
local function lastInvalidated(tags)
  local last = 0
  for _, tag in ipairs(tags) do
    local at = redis.call('ZSCORE', log, '#' .. tag) or redis.call('ZSCORE', log, server)
    last = math.max(last, tonumber(at))
  end
  return last
end
local function tagsOf(key) return cjson.decode(redis.call('HGET', key, 'tags') or '[]') end
local function drop(key)
  for _, tag in ipairs(tagsOf(key)) do redis.call('ZREM', prefix .. 'tag:' .. tag, key) end
  redis.call('UNLINK', key)
end`;

// Redis checks its memory only at a script's first write, and only if that write could need more. So each of
// these two openings decides whether the script may run in a full Redis.
const UNLESS_FULL = `if ARGV[3] ~= '' then redis.call('SETNX', KEYS[1], 0) end`;
const EVEN_IF_FULL = `redis.call('UNLINK', KEYS[1] .. ':nothing')`;

/**
 * ARGV: the key, the tags to ask about, and for a result the key under which it may be kept as a plain
 * string.
 */
export const GET = `${COMMON}
local key = prefix .. ARGV[1]
local made = redis.call('HMGET', key, 'server', 'term')
local isSameTerm = made[2] == term or (not made[2] and not string.match(replication, 'master_replid2:0*[1-9a-f]'))
if made[1] and not (made[1] == server and isSameTerm) then drop(key) end
for _, tag in ipairs(tagsOf(key)) do
  if not redis.call('ZSCORE', prefix .. 'tag:' .. tag, key) then drop(key) break end
end
local text = redis.call('HGET', key, 'text')
if text then redis.call('ZREM', newcomers, key)
elseif ARGV[3] then key = prefix .. ARGV[3] text = redis.call('GET', key) end
return { generation, lastInvalidated(cjson.decode(ARGV[2])), text or '', redis.call('PTTL', key) }`;

/** ARGV: the key, its tags, text, keepMs, generation, and for a result its key as a plain string. */
export const SET = `${UNLESS_FULL}${COMMON}
local key, tags, keepMs = prefix .. ARGV[1], cjson.decode(ARGV[2]), tonumber(ARGV[4])
if lastInvalidated(tags) > tonumber(ARGV[5]) then return 0 end
if ARGV[3] == '' then drop(key) return 1 end
if ARGV[6] then redis.call('UNLINK', prefix .. ARGV[6])
elseif redis.call('EXISTS', key) == 0 then
  redis.call('ZADD', newcomers, now, key)
  if redis.call('ZCARD', newcomers) > ${NEWCOMERS} then drop(redis.call('ZPOPMIN', newcomers)[1]) end
end
drop(key)
redis.call('HSET', key, 'text', ARGV[3], 'tags', ARGV[2], 'server', server, 'term', term)
redis.call('PEXPIRE', key, keepMs)
for _, tag in ipairs(tags) do
  local index = prefix .. 'tag:' .. tag
  redis.call('ZREMRANGEBYSCORE', index, '-inf', time[1])
  redis.call('ZADD', index, time[1] + math.ceil(keepMs / 1000) + 1, key)
  if redis.call('PTTL', index) < keepMs then redis.call('PEXPIRE', index, keepMs) end
end
return 1`;

/** ARGV: the tags. The marks are for processes of the first release, during a deployment. */
export const INVALIDATE = `${EVEN_IF_FULL}${COMMON}
for _, tag in ipairs(cjson.decode(ARGV[1])) do
  local index = prefix .. 'tag:' .. tag
  generation = redis.call('INCR', KEYS[1])
  for _, key in ipairs(redis.call('ZRANGE', index, 0, -1)) do redis.call('UNLINK', key) end
  redis.call('UNLINK', index)
  redis.call('ZADD', log, generation, '#' .. tag)
  redis.call('SET', prefix .. 'invalidated:' .. tag, generation, 'PX', ${MARK_MS})
end
local excess = redis.call('ZCARD', log) + 1 - ${LOGGED_TAGS}
if excess > 0 then
  local forgotten = redis.call('ZRANGE', log, excess, excess, 'WITHSCORES')[2]
  redis.call('ZREMRANGEBYRANK', log, 0, excess)
  redis.call('ZADD', log, forgotten, server, forgotten, term)
end
return 1`;
