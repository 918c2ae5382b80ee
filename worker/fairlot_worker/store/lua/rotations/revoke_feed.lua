#!lua flags=allow-oom
-- End a calendar address.
local name = key('rotation', args.rotation)
call('HDEL', name .. ':feeds', args.id)
call('SREM', name .. ':attached', key('feed', args.digest))
call('DEL', key('feed', args.digest))
