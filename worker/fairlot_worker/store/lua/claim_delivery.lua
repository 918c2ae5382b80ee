#!lua flags=allow-oom
-- Lease the most overdue delivery whose receiver has fewer than `per_receiver` under way.
-- The lease is simply a later due time: if this sender dies, the delivery comes up again.
for _, receiver in ipairs(members_until(key('outbox'), now, 1000)) do
  local sending = transient_key('sending', receiver)
  if call('ZCOUNT', sending, '(' .. now, '+inf') < args.per_receiver then
    local id = first_member(key('outbox', receiver))
    call('ZADD', key('outbox', receiver), now + args.lease, id)
    reindex_receiver(receiver)
    call('ZREMRANGEBYSCORE', sending, '-inf', now)
    call('ZADD', sending, now + args.lease, id)
    call('EXPIRE', sending, math.ceil(args.lease))
    call('HSET', key('delivery', id), 'token', next_serial())
    if members_until(key('outbox'), now, 1)[1] then wake('deliver', 1) end
    return call('HGETALL', key('delivery', id))
  end
end
return nil
