#!lua flags=allow-oom
-- Log an attempt at a delivery, then close it or set the time of the next attempt.
local LOG_LENGTH = 20

call('ZREM', transient_key('sending', args.receiver), args.id)
local name = key('delivery', args.id)
local delivery = read_record(name)
if not delivery or tonumber(delivery.token) ~= args.token then return end

local log = cjson.decode(delivery.log or '[]')
args.attempt.at = now
log[#log + 1] = args.attempt
if #log > LOG_LENGTH then table.remove(log, 1) end
call('HSET', name, 'log', cjson.encode(log), 'attempts', delivery.attempts + 1)
call('HDEL', name, 'token')

local delay = not args.delivered and args.delays[call('HINCRBY', name, 'failures', 1)]
if delay then
  -- A retry repeats the first body, even if the job has been drawn since.
  if args.body then call('SET', key('delivery', args.id, 'body'), args.body, 'NX') end
  schedule_delivery(delivery, now + delay)
  reindex_receiver(delivery.receiver)
  return
end

local status = args.delivered and 'delivered' or 'failed'
call('HSET', name, 'status', status)
call('HDEL', name, 'due_at')
call('UNLINK', key('delivery', args.id, 'body'))
unschedule_delivery(delivery)
count(delivery.tenant, 'deliveries_pending', -1)
count(delivery.tenant, 'deliveries_' .. status, 1)
if delivery.data then start_retention(args.id) end
