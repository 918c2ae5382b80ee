#!lua flags=no-writes
-- Return how many milliseconds ago the tenant's oldest queued job was accepted.
local oldest = now
for _, lane in ipairs(call('ZRANGE', key('ready', args.tenant), 0, -1)) do
  local id = first_member(key('ready', args.tenant, lane))
  oldest = math.min(oldest, call('HGET', key('job', id), 'created_at'))
end
return (now - oldest) * 1000
