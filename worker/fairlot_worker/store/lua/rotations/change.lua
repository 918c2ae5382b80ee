#!lua flags=allow-oom
-- Edit a rotation, unless it has changed since it was read. Periods that are open keep their terms.
-- It runs when Redis is full, since pausing is how a rotation is kept from adding more.
local name = key('rotation', args.id)
local rotation = read_record(name)
if not rotation or rotation.version ~= args.version then return 0 end
-- A rename rewrites the ledger, so that must not have changed either, and no period may be on its way.
if args.ledger then
  if rotation.ledger_version ~= args.ledger_version or call('LLEN', name .. ':waiting') > 0 then return 0 end
  call('SET', name .. ':ledger', args.ledger)
  call('HINCRBY', name, 'ledger_version', 1)
end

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
