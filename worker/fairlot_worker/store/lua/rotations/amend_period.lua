#!lua
-- Change a recorded period and the ledger together, unless the ledger has changed since both were read.
local name = key('rotation', args.id)
if call('HGET', name, 'ledger_version') ~= args.ledger_version then return 0 end

local period = read_period(args.id, args.number)
for field, value in pairs(args.fields) do period[field] = value end
write_period(args.id, period)
call('SET', name .. ':ledger', args.ledger)
call('HINCRBY', name, 'ledger_version', 1)
return 1
