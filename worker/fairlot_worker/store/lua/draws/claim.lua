#!lua flags=allow-oom
-- Lease a job whose round of the beacon is due. The lease is a later due time, so it comes up again if its
-- holder dies.
for _, id in ipairs(members_until(key('draws'), now, 100)) do
  if call('EXISTS', key('job', id)) == 1 then
    call('ZADD', key('draws'), now + args.lease, id)
    return call('HGETALL', key('job', id))
  end
  call('ZREM', key('draws'), id)
end
return nil
