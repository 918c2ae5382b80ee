#!lua flags=allow-oom
-- Send a delivery again now, under the same id and with all its retries ahead of it.
local name = key('delivery', args.id)
local delivery = read_record(name)
if not delivery then return end
if delivery.status ~= 'pending' then count(delivery.tenant, 'deliveries_pending', 1) end
call('HSET', name, 'failures', 0)
call('HDEL', name, 'token')
call('ZREM', key('ended'), args.id)
schedule_delivery(delivery, now)
