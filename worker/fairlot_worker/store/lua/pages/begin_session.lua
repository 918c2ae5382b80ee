#!lua flags=allow-oom
-- Signing in works when Redis is full, since erasing jobs is the way out of that.
call('SET', args.name, args.key, 'EX', args.seconds)
