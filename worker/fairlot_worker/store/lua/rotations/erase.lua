#!lua flags=allow-oom
-- Erase a rotation with its history, calendar addresses and deliveries. A period being solved is dropped.
local name = key('rotation', args.id)
local rotation = read_record(name)
if not rotation then return end

drop_period_job(rotation)
set_next_start(rotation.id, nil)
set_reminder(rotation.id, nil)
call('ZREM', key('tenant', rotation.tenant, 'rotations'), rotation.id)
for _, part in ipairs({'terms', 'ledger', 'periods', 'results', 'waiting', 'recent', 'feeds', 'forecast'}) do
  call('UNLINK', name .. ':' .. part)
end
erase_record(name, rotation.id)
