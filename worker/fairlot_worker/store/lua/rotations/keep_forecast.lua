#!lua flags=allow-oom
-- Keep the coming periods for feeds and members' pages, unless the rotation is gone.
local name = key('rotation', args.id)
if call('EXISTS', name) == 1 then call('SET', name .. ':forecast', args.forecast) end
