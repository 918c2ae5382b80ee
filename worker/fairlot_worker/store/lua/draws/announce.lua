#!lua flags=allow-oom
-- Note a job's announcement, once it has been shown to someone other than the organiser.
local name = key('job', args.id)
if call('EXISTS', name) == 1 then call('HSETNX', name, 'announcement', args.announcement) end
