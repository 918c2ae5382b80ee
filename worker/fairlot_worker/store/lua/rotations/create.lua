#!lua
-- Store a rotation and return its id, unless this request was seen before.
local receipt = args.idempotency_key and key('idempotency', args.record.tenant, args.idempotency_key)
local earlier = receipt and read_record(receipt)
if earlier then return earlier.fingerprint == args.fingerprint and earlier.id end

local record = args.record
local name = key('rotation', record.id)
record.format, record.created_at = FORMAT, now
record.version, record.ledger_version, record.periods, record.terms = 0, 0, 0, 0
write_record(name, record)
call('HSET', name .. ':terms', record.terms, args.terms)
call('SET', name .. ':ledger', args.ledger)
call('ZADD', key('tenant', record.tenant, 'rotations'), next_serial(), record.id)
set_next_start(record.id, args.next_at)
if receipt then
  write_record(receipt, {id = record.id, fingerprint = args.fingerprint})
  attach(name, receipt)
end
return record.id
