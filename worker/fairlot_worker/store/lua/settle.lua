#!lua flags=allow-oom
-- Record how attempts ended, and return the ids whose token was stale: those change nothing.
local stale, members, requeued = {}, {}, false
for _, ending in ipairs(args.endings) do
  local job = held_job(ending.id, ending.token)
  if not job then
    stale[#stale + 1] = ending.id
  elseif ending.status == 'crashed' then
    retry_or_fail(job, args.max_attempts, ending.fields.error)
    requeued = true
  elseif ending.status == 'released' or ending.status == 'too-slow' then
    -- Not the job's fault, so not one of its attempts.
    if ending.status == 'too-slow' then job.lane = 'long' end
    call('HSET', key('job', job.id), 'attempts', job.attempts - 1, 'lane', job.lane)
    requeue(job)
    requeued = true
  else
    count(job.tenant, 'solving_ms', ending.milliseconds)
    end_job(job, ending.status, ending)
    if job.batch then members[#members + 1] = job.id end
  end
end
if members[1] then announce_ending(table.concat(members, ' ')) end
if requeued then wake_workers() end
return stale
