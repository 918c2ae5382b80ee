#!lua flags=allow-oom
-- End collecting. The clock's call does nothing if the deadline has just been put off.
local round = read_record(key('round', args.id))
if not round or round.closed_at then return end
if args.by_hand or (round.closes_at and tonumber(round.closes_at) <= now) then
  call('HSET', key('round', round.id), 'closed_at', now)
  touch_round(round.id)
end
