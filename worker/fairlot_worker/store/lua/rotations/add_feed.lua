#!lua
-- Give a rotation a calendar address. Return 0 if the rotation is gone, and -1 if it has too many.
local name = key('rotation', args.rotation)
if call('EXISTS', name) == 0 then return 0 end
if call('HLEN', name .. ':feeds') >= args.most then return -1 end

call('HSET', name .. ':feeds', args.id, args.feed)
write_record(key('feed', args.digest), {format = FORMAT, rotation = args.rotation, id = args.id})
attach(name, key('feed', args.digest))
return 1
