#!lua flags=allow-oom
-- Take back the jobs of workers that fell silent, and make up for lost messages.
local expired = members_until(key('leases'), now, 1000)
for _, id in ipairs(expired) do
  retry_or_fail(read_record(key('job', id)), args.max_attempts, args.failure)
end
call('ZREMRANGEBYSCORE', transient_key('workers'), '-inf', now)
wake_workers()
if members_until(key('outbox'), now, 1)[1] then wake('deliver', 1) end

redis.set_repl(redis.REPL_NONE)
call('SET', transient_key('clock'), now, 'EX', 10)
return expired
