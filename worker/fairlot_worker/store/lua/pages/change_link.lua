#!lua flags=allow-oom
-- Revoke or replace one participant's link, if the job still has links.
local name = key('job', args.job, 'links')
if call('EXISTS', name) == 1 then call('HSET', name, args.agent, args.issue) end
