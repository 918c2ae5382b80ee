#!lua flags=allow-oom
-- Erase a round with its answers, addresses, links, jobs, mail and deliveries.
local name = key('round', args.id)
local round = read_record(name)
if not round or (args.revision and args.revision ~= round.revision) then return end

for _, id in ipairs(call('SMEMBERS', name .. ':jobs')) do erase_job(id) end
for _, part in ipairs({':terms', ':answers', ':answered', ':jobs', unpack(HELD)}) do
  call('UNLINK', name .. part)
end
call('ZREM', key('tenant', round.tenant, 'rounds'), round.id)
call('ZREM', key('rounds'), round.id)
erase_record(name, round.id)
