#!lua flags=allow-oom
-- Drop a draft's files, and keep only what says where it went.
local name = transient_key('draft', args.tenant, args.id)
call('UNLINK', name)
call('HSET', name, 'draft', args.draft)
call('EXPIRE', name, args.seconds)
