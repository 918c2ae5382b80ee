#!lua
-- Accept one job, or a batch of them, unless this request was seen before or the quota is used up.
-- This script alone is refused when Redis is full: what was accepted can always be finished.
local kind = args.batch and 'batch' or 'job'
local id = args.batch and args.batch.id or args.jobs[1].id

local receipt = args.idempotency_key and key('idempotency', args.tenant, args.idempotency_key)
local earlier = receipt and read_record(receipt)
if earlier then
  if earlier.fingerprint ~= args.fingerprint then return {'reused'} end
  return {'accepted', call('HGETALL', key(kind, earlier.id))}
end

local open = call('HMGET', key('tenant', args.tenant, 'counts'), 'queued', 'running')
if (open[1] or 0) + (open[2] or 0) + #args.jobs > args.max_open_jobs then return {'full'} end

local obstacle = tie_to_origin(args.jobs[1])
if obstacle then return {'conflict', obstacle} end

if args.batch then
  local batch = args.batch
  batch.format, batch.tenant, batch.created_at = FORMAT, args.tenant, now
  batch.total, batch.open = #args.jobs, #args.jobs
  write_record(key('batch', id), batch)
end
for i, job in ipairs(args.jobs) do add_job(args.tenant, job, args.problems[i]) end
if receipt then
  write_record(receipt, {id = id, fingerprint = args.fingerprint})
  attach(key(kind, id), receipt)
end

-- The reply is to show the batch's counts.
write_tallies()
if args.jobs[1].lane == 'quick' then wake('work', 1) else wake_workers() end
return {'accepted', call('HGETALL', key(kind, id))}
