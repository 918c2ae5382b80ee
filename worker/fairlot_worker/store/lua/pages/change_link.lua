#!lua flags=allow-oom
-- Revoke or replace one participant's link, if there still are links.
local name = key(args.kind, args.id, 'links')
if call('EXISTS', name) == 1 then call('HSET', name, args.number, args.issue) end
