-- Jobs that wait for a worker. Tenants take turns, and so do the lanes of one tenant.
--
--   ready                tenants, the one served longest ago first
--   ready:TENANT         lanes, likewise: 'quick', 'long', and one for each batch
--   ready:TENANT:LANE    job ids, oldest first

local function enqueue(job)
  call('ZADD', key('ready', job.tenant, job.lane), job.serial, job.id)
  if call('ZADD', key('ready', job.tenant), 'NX', job.serial, job.lane) == 1 then
    local served = call('HGET', key('tenant', job.tenant, 'counts'), 'served') or 0
    call('ZADD', key('ready'), 'NX', served, job.tenant)
  end
end

local function dequeue(job)
  call('ZREM', key('ready', job.tenant, job.lane), job.id)
  if call('EXISTS', key('ready', job.tenant, job.lane)) == 1 then return end
  call('ZREM', key('ready', job.tenant), job.lane)
  if call('EXISTS', key('ready', job.tenant)) == 0 then call('ZREM', key('ready'), job.tenant) end
end

local function end_turn(tenant, lane, serial)
  call('ZADD', key('ready', tenant), 'XX', serial, lane)
  call('ZADD', key('ready'), 'XX', serial, tenant)
  call('HSET', key('tenant', tenant, 'counts'), 'served', serial)
end

-- A worker whose only free slot is the one for quick jobs also takes a message, so all are woken.
local function wake_workers()
  if call('EXISTS', key('ready')) == 1 then
    wake('work', math.max(1, call('ZCOUNT', transient_key('workers'), now, '+inf')))
  end
end
