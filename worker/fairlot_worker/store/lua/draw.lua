#!lua flags=allow-oom
-- Record the draw of a lottery that has none yet. The first seed to get here is the only one.
local job = read_record(key('job', args.id))
if job and not job.ticket then
  write_document(key('job', job.id, 'result'), args.result)
  call('HSET', key('job', job.id), 'seed', args.seed, 'ticket', args.ticket, 'drawn_at', now)
  if job.webhook then add_delivery(job.tenant, job.webhook, 'job.drawn', {job = job.id}) end
  -- Retention starts again, or a draw on its last day would vanish at once.
  call('ZADD', key('ended'), 'XX', now, job.batch or job.id)
end
