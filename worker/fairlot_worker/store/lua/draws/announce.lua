#!lua flags=allow-oom
-- Give a job its announcement and the salt of its receipts. The first to get here is the only one.
local name = key('job', args.id)
if call('EXISTS', name) == 1 and call('HSETNX', name, 'announcement', args.announcement) == 1 then
  call('HSET', name, 'salt', args.salt)
end
