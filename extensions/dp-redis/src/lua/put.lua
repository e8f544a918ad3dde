-- KEYS: horizon, answer, tags. ARGV: answer, ttl, the ticket's digest, the ticket's time. Gives 1 if stored.
local answer, ttl, expected, since = ARGV[1], tonumber(ARGV[2]), ARGV[3], tonumber(ARGV[4])

local stamps = {}
for i = 3, #KEYS do
  local value = read(KEYS[i])
  local time = time_of(value)
  if not time or tonumber(time) >= since then
    return 0
  end
  stamps[#stamps + 1] = value
end
if digest(stamps) ~= expected then
  return 0
end

redis.call('SET', KEYS[2], 'v1:' .. answer .. ':' .. expected, 'PX', ttl)
keep_tags(ttl)
return 1
