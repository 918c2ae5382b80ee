#!lua flags=allow-oom
-- Edit a rotation, unless it has changed since it was read. Periods that are open keep their terms.
-- It runs when Redis is full, since pausing is how a rotation is kept from adding more.
local name = key('rotation', args.id)
local rotation = read_record(name)
if not rotation or rotation.version ~= args.version then return 0 end

for field, value in pairs(args.fields) do
  if value then call('HSET', name, field, value) else call('HDEL', name, field) end
end
if args.terms then
  call('HSET', name .. ':terms', rotation.periods, args.terms)
  call('HSET', name, 'terms', rotation.periods)
end
if args.reschedule then set_next_start(args.id, args.next_at) end
call('HINCRBY', name, 'version', 1)
return 1
