#!lua flags=allow-oom
-- Cancel a job, or the open jobs of a batch. What has ended stays as it is.
local function cancel(id)
  local job = read_record(key('job', id))
  if job and is_open(job.status) then end_job(job, 'cancelled', {}) end
end

if args.job then
  cancel(args.job)
  -- Ending one job of a batch announces nothing by itself.
  announce_ending(args.job)
else
  local batch = read_record(key('batch', args.batch))
  if batch and not batch.finished_at then
    call('HSET', key('batch', batch.id), 'cancelled_at', now)
    for index = 0, batch.total - 1 do cancel(member_id(batch.id, index)) end
  end
end
