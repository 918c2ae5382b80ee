#!lua
-- Store a round with its roster and its links, unless this request was seen before.
local round = args.round
local name = key('round', round.id)
local receipt = args.idempotency_key and key('idempotency', round.tenant, args.idempotency_key)
local earlier = receipt and read_record(receipt)
if earlier then return earlier.fingerprint == args.fingerprint and earlier.id end

round.format, round.created_at = FORMAT, now
write_record(name, round)
call('SET', name .. ':terms', args.terms)
write_record(name .. ':links', {format = FORMAT, secret = args.secret})
for i, person in ipairs(args.people) do
  call('HSET', name .. ':numbers', person[1], i - 1)
  call('HSET', name .. ':people', i - 1, person[2])
end
call('ZADD', key('tenant', round.tenant, 'rounds'), next_serial(), round.id)
touch_round(round.id)
if receipt then
  write_record(receipt, {id = round.id, fingerprint = args.fingerprint})
  attach(name, receipt)
end
return round.id
