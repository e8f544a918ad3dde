-- Shared by the three scripts. KEYS[1] is the horizon: no tag was invalidated later than its time.
local HORIZON, HORIZON_MS, TAG_GRACE_MS = KEYS[1], 86400000, 300000

-- The last two arguments: the primary's term, or '' on a single server, and 1 if no earlier primary can be in use.
local term, is_sole = ARGV[#ARGV - 1], ARGV[#ARGV] == '1'

-- A restart or a failover can bring back stamps from before an invalidation. Both change this id.
local replication = redis.call('INFO', 'replication')
local history = string.match(replication, 'master_replid:(%x+)')
if not history or not string.find(replication, 'role:master', 1, true) then
  return redis.error_reply('ERR dp-redis needs a primary')
end
-- A slot that moves away and back can bring old stamps too. That changes the node's epoch before any client knows.
if string.find(HORIZON, '{', 1, true) then
  term = term .. ' ' .. string.match(redis.call('CLUSTER', 'INFO'), 'cluster_my_epoch:(%d+)')
end
if term ~= '' then
  history = redis.sha1hex(history .. ' ' .. term)
end

local clock = redis.call('TIME')
local now = clock[1] .. string.format('%06d', clock[2])

-- Unlike GET, MGET does not fail on a key of another type.
local function read(key)
  return redis.call('MGET', key)[1]
end

local function stamp(key, nonce, time, ms)
  local value = 'v1:' .. history .. ':' .. nonce .. ':' .. time
  redis.call('SET', key, value, 'PX', ms)
  return value
end

-- Nil unless the value is a stamp of this format and history.
local function time_of(value)
  local its_history, time = string.match(value or '', '^v1:(%x+):%x+:(%d+)$')
  return its_history == history and time or nil
end

-- A horizon of this history shows that another client has already waited.
if not is_sole and not time_of(read(HORIZON)) then
  return redis.error_reply('EARLY the primary is new, and the one before it may still be in use')
end

local function digest(stamps)
  return redis.sha1hex(table.concat(stamps, ' '))
end

local function keep_tags(ttl)
  for i = 3, #KEYS do
    if redis.call('PTTL', KEYS[i]) < ttl + TAG_GRACE_MS then
      redis.call('PEXPIRE', KEYS[i], ttl + TAG_GRACE_MS)
    end
  end
end
