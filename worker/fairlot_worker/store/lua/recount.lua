#!lua flags=allow-oom
-- Compare the counters that quotas rest on with the queues themselves, and find rotations that wait for a job
-- which has ended. Return a line for each difference, and with `mend` put it right.
local found, actual = {}, {}
local tenants = call('SMEMBERS', key('tenants'))
for _, tenant in ipairs(tenants) do actual[tenant] = {queued = 0, running = 0, deliveries_pending = 0} end

local function add(tenant, figure, amount)
  if actual[tenant] then actual[tenant][figure] = actual[tenant][figure] + amount end
end

for _, id in ipairs(call('ZRANGE', key('leases'), 0, -1)) do
  add(call('HGET', key('job', id), 'tenant'), 'running', 1)
end
for _, receiver in ipairs(call('ZRANGE', key('outbox'), 0, -1)) do
  local line = key('outbox', receiver)
  add(call('HGET', key('delivery', first_member(line)), 'tenant'), 'deliveries_pending', call('ZCARD', line))
end

for _, tenant in ipairs(tenants) do
  for _, lane in ipairs(call('ZRANGE', key('ready', tenant), 0, -1)) do
    add(tenant, 'queued', call('ZCARD', key('ready', tenant, lane)))
  end
  for figure, amount in pairs(actual[tenant]) do
    local counted = tonumber(call('HGET', key('tenant', tenant, 'counts'), figure) or 0)
    if counted ~= amount then
      found[#found + 1] = string.format('%s has %d %s, counted as %d', tenant, amount, figure, counted)
      if args.mend then count(tenant, figure, amount - counted) end
    end
  end
  for _, id in ipairs(call('ZRANGE', key('tenant', tenant, 'rotations'), 0, -1)) do
    local job = call('HGET', key('rotation', id), 'job')
    if job and not is_open(call('HGET', key('job', job), 'status')) then
      found[#found + 1] = id .. ' waits for a job that has ended'
      if args.mend then
        local rotation = read_record(key('rotation', id))
        drop_period_job(rotation)
        solve_next_period(rotation)
        wake_workers()
      end
    end
  end
end
return found
