#!lua flags=allow-oom
-- Extend a lease and note the progress. Return 0 if the job was cancelled or given to another worker.
if not held_job(args.id, args.token) then return 0 end
call('ZADD', key('leases'), now + args.lease, args.id)
call('HSET', key('job', args.id), 'phase', args.phase, 'fraction', args.fraction)
return 1
