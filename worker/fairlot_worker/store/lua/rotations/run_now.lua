#!lua
-- Open a period outside the schedule and return its number, or the reason why not.
local name = key('rotation', args.id)
local rotation = read_record(name)
if not rotation or rotation.version ~= args.version then return 'changed' end

local receipt = args.idempotency_key and key('idempotency', rotation.tenant, args.idempotency_key)
local earlier = receipt and read_record(receipt)
if earlier then return earlier.fingerprint == rotation.id and tonumber(earlier.id) or 'reused' end
if call('LLEN', name .. ':waiting') >= args.most_waiting then return 'full' end

local period = open_period(rotation, args.period)
if receipt then
  write_record(receipt, {id = period.number, fingerprint = rotation.id})
  attach(name, receipt)
end
solve_next_period(rotation)
wake_workers()
return period.number
