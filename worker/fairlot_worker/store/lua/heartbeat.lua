#!lua flags=allow-oom
-- Count a worker as alive for `seconds` more. This is not worth a write to disk.
redis.set_repl(redis.REPL_NONE)
call('ZADD', transient_key('workers'), now + args.seconds, args.worker)
