#!lua flags=allow-oom
-- Note why a job's round could not be had, and try again after a pause that doubles.
if not call('ZSCORE', key('draws'), args.id) then return end
local name = key('job', args.id)
local failures = call('HINCRBY', name, 'beacon_failures', 1)
call('HSET', name, 'beacon_error', args.error)
call('ZADD', key('draws'), now + math.min(2 ^ (failures - 2), args.longest_pause), args.id)
