#!lua flags=allow-oom
-- Erase some of what is past retention, and return how many.
local erasers = {job = erase_job, batch = erase_batch, msg = erase_delivery}
local erased = 0
for _, id in ipairs(members_until(key('ended'), now - args.retention, 500)) do
  local kind = string.match(id, '^%a+')
  local kept_from = tonumber(call('HGET', key(kind, id), 'kept_from') or 0)
  if kept_from > now - args.retention then call('ZADD', key('ended'), kept_from, id) else erasers[kind](id) end
  erased = erased + 1
  -- A batch can be ten thousand jobs, which is enough to keep Redis from others for one step.
  if kind == 'batch' then break end
end
return erased
