-- KEYS: horizon, answer, tags. ARGV: nonce, ttl. Gives the answer or false, the digest and the time.
local nonce, ttl = ARGV[1], tonumber(ARGV[2])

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

local current = digest(stamps)
local answer, recorded = string.match(read(KEYS[2]) or '', '^v1:([01]):(%x+)$')
if recorded == current then
  return { answer, current, now }
end
keep_tags(ttl)
redis.call('PEXPIRE', HORIZON, HORIZON_MS)
return { false, current, now }
