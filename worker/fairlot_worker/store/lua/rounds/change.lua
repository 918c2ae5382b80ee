#!lua
-- Change a round's terms or its roster, if it stands as it did when the change was checked.
local name = key('round', args.id)
local round = read_record(name)
if not round or round.revision ~= args.revision then return 'stale' end

if args.again and round.job then
  if call('HEXISTS', key('job', round.job), 'ticket') == 1 then return 'drawn' end
  erase_job(round.job)
  call('HDEL', name, 'job')
end
if args.terms then call('SET', name .. ':terms', args.terms) end
for _, field in ipairs(args.unset or {}) do call('HDEL', name, field) end
if args.fields then write_record(name, args.fields) end
for _, person in ipairs(args.people or {}) do
  call('HSET', name .. ':people', enrol(name, person[1]), person[2])
end
touch_round(args.id)
return 'changed'
