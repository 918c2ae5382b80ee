#!lua flags=allow-oom
-- Count a worker as alive for `seconds` more. This is not worth a write to disk.
local warming = transient_key('warming')
-- A worker that has just become warm has passed over the jobs that are not quick.
if not args.warming and call('ZSCORE', warming, args.worker) then wake_workers() end

redis.set_repl(redis.REPL_NONE)
call('ZADD', transient_key('workers'), now + args.seconds, args.worker)
if args.warming then
  call('ZADD', warming, now + args.seconds, args.worker)
  call('EXPIRE', warming, math.ceil(args.seconds))
else
  call('ZREM', warming, args.worker)
end
