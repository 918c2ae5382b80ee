#!lua flags=allow-oom
-- Lease a message that is due. The lease is a later due time, so it comes up again if its sender dies.
-- The mailing then goes to the back, so that a long one does not hold up the others.
for _, id in ipairs(members_until(key('mail'), now, 100)) do
  local name = key('mailing', id)
  local earliest = call('ZRANGE', name .. ':due', 0, 0, 'WITHSCORES')
  if not earliest[1] then
    call('ZREM', key('mail'), id)
  elseif tonumber(earliest[2]) > now then
    call('ZADD', key('mail'), earliest[2], id)
  else
    local number = earliest[1]
    call('ZADD', name .. ':due', now + args.lease, number)
    call('ZADD', key('mail'), now, id)
    return {call('HGETALL', name), number, call('HGET', name .. ':to', number)}
  end
end
return nil
