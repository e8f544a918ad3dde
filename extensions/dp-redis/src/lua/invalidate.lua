-- KEYS: horizon, tags. ARGV: nonce.

-- A full server refuses SET only as a script's first write, and would go on serving the old answers.
redis.call('PEXPIRE', HORIZON, HORIZON_MS)
stamp(HORIZON, ARGV[1], now, HORIZON_MS)
for i = 2, #KEYS do
  stamp(KEYS[i], ARGV[1], now, TAG_GRACE_MS)
end
return 1
