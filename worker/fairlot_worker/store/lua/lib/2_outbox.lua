-- Webhook deliveries that are still owed.
--
--   delivery:ID        the record
--   outbox             receivers, by the time their earliest delivery is due
--   outbox:RECEIVER    delivery ids, by the time they are due
--
-- A receiver is one tenant's scheme, host and port. Each has its own line, so none waits for another.

local function reindex_receiver(receiver)
  local earliest = call('ZRANGE', key('outbox', receiver), 0, 0, 'WITHSCORES')[2]
  if earliest then
    call('ZADD', key('outbox'), earliest, receiver)
  else
    call('ZREM', key('outbox'), receiver)
  end
end

local function schedule_delivery(delivery, due)
  call('HSET', key('delivery', delivery.id), 'status', 'pending', 'due_at', due)
  call('ZADD', key('outbox', delivery.receiver), due, delivery.id)
  call('ZADD', key('outbox'), 'LT', due, delivery.receiver)
  if due <= now then wake('deliver', 1) end
end

local function unschedule_delivery(delivery)
  call('ZREM', key('outbox', delivery.receiver), delivery.id)
  reindex_receiver(delivery.receiver)
end

-- Owe `url` an event, and return the delivery's id. `about` is {job = id} or {batch = id}, and the
-- delivery is then erased with its subject; or it is {data = JSON text}, which is sent as it is.
local function add_delivery(tenant, url, event, about)
  local serial = next_serial()
  local origin = string.lower(string.match(url, '^[^/]*//[^/?#]*'))
  local delivery = {
    format = FORMAT,
    id = 'msg_' .. string.sub(redis.sha1hex(table.concat({tenant, url, now, serial}, ' ')), 1, 24),
    receiver = redis.sha1hex(tenant .. ' ' .. origin),
    tenant = tenant, url = url, type = event, created_at = now, attempts = 0, failures = 0,
    job = about.job, batch = about.batch, data = about.data,
  }
  write_record(key('delivery', delivery.id), delivery)
  call('ZADD', key('tenant', tenant, 'deliveries'), serial, delivery.id)
  local subject = about.job and key('job', about.job) or about.batch and key('batch', about.batch)
  if subject then call('ZADD', subject .. ':deliveries', serial, delivery.id) end
  count(tenant, 'deliveries_pending', 1)
  schedule_delivery(delivery, now)
  return delivery.id
end

local function erase_delivery(id)
  local delivery = read_record(key('delivery', id))
  call('ZREM', key('ended'), id)
  if not delivery then return end
  if delivery.status == 'pending' then
    unschedule_delivery(delivery)
    count(delivery.tenant, 'deliveries_pending', -1)
  end
  call('ZREM', key('tenant', delivery.tenant, 'deliveries'), id)
  call('UNLINK', key('delivery', id), key('delivery', id, 'body'))
end

local function erase_deliveries_of(subject)
  for _, id in ipairs(call('ZRANGE', subject .. ':deliveries', 0, -1)) do erase_delivery(id) end
  call('UNLINK', subject .. ':deliveries')
end
