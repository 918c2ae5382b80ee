#!lua flags=allow-oom
-- Take someone off the roster, with their answer, if the round stands as it did when that was checked.
local name = key('round', args.id)
if call('HGET', name, 'revision') ~= args.revision then return false end
local number = call('HGET', name .. ':numbers', args.agent)
if number then
  call('HDEL', name .. ':numbers', args.agent)
  call('HSET', name .. ':people', number, '{}')
  call('HDEL', name .. ':answers', number)
  call('HDEL', name .. ':answered', number)
  touch_round(args.id)
end
return true
