#!lua flags=allow-oom
-- Return the key's tenant, its requests in this minute, and the seconds left of the minute.
local holder = call('HMGET', key('key', args.digest), 'tenant', 'revoked_at')
if not holder[1] or holder[2] then return nil end

-- Kept out of the append-only file, or every status poll would wait for the disk. That is
-- why this is not left to the `limits` package, whose counters are ordinary writes.
redis.set_repl(redis.REPL_NONE)
local counter = transient_key('requests', holder[1])
local requests = call('INCR', counter)
if requests == 1 then call('EXPIRE', counter, 60) end
return {holder[1], requests, call('TTL', counter)}
