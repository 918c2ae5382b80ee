#!lua flags=allow-oom
-- Log an attempt at a message, then close it or set the time of the next attempt.
local name = key('mailing', args.id)
if not call('ZSCORE', name .. ':due', args.number) then return end

local attempts = (cjson.decode(call('HGET', name .. ':log', args.number) or '{}').attempts or 0) + 1
local delay = args.error and args.delays[attempts]
local status = delay and 'pending' or args.error and 'failed' or 'sent'
local entry = {status = status, attempts = attempts, at = now, error = args.error}
call('HSET', name .. ':log', args.number, cjson.encode(entry))
if delay then
  call('ZADD', name .. ':due', now + delay, args.number)
  call('ZADD', key('mail'), 'LT', now + delay, args.id)
else
  call('ZREM', name .. ':due', args.number)
  call('HINCRBY', name, status, 1)
end
