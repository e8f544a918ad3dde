-- KEYS: horizon, answer, tags. ARGV: nonce, ttl, how many tags are inner ones. Gives the answer or false, the digest and the time.
local nonce, ttl, inner = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])

local function horizon()
  local time = time_of(read(HORIZON))
  if not time then
    stamp(HORIZON, nonce, now, HORIZON_MS)
  end
  return time or now
end

local stamps = {}
for i = 3, #KEYS do
  local value = read(KEYS[i])
  if not time_of(value) then
    -- A missing tag may have been invalidated and then evicted, but not after the horizon.
    -- Whoever wrote an unreadable one may not have moved the horizon.
    value = stamp(KEYS[i], nonce, value and now or horizon(), ttl + TAG_GRACE_MS)
  end
  stamps[#stamps + 1] = value
end

local function latest(first, last)
  local time = 0
  for i = first, last do
    time = math.max(time, tonumber(time_of(stamps[i])))
  end
  return time
end

-- The first release left the inner tags out of the digest. Its answer comes from a cache that is younger than the
-- outer stamps, so it holds as long as no inner stamp is younger than they are.
local function holds_without_inner_tags(recorded)
  local outer = #stamps - inner
  return inner > 0 and latest(outer + 1, #stamps) <= latest(1, outer) and recorded == digest({ unpack(stamps, 1, outer) })
end

local current = digest(stamps)
local answer, recorded = string.match(read(KEYS[2]) or '', '^v1:([01]):(%x+)$')
if recorded == current or holds_without_inner_tags(recorded) then
  return { answer, current, now }
end
keep_tags(ttl)
redis.call('PEXPIRE', HORIZON, HORIZON_MS)
return { false, current, now }
