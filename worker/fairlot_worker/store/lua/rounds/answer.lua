#!lua
-- Save one person's answer, if the round is open. The deadline holds even while no clock runs.
local name = key('round', args.id)
local round = call('HMGET', name, 'id', 'closed_at', 'closes_at')
local number = round[1] and call('HGET', name .. ':numbers', args.agent)
if not number then return 'unknown' end
if round[2] or (round[3] and tonumber(round[3]) <= now) then return 'closed' end
call('HSET', name .. ':answers', number, args.answer)
call('HSET', name .. ':answered', number, now)
return tostring(now)
