#!lua flags=allow-oom
-- Record the draw of a lottery that has none yet. The first seed to get here is the only one.
local job = read_record(key('job', args.id))
if job and not job.ticket then
  write_document(key('job', job.id, 'result'), args.result)
  args.fields.drawn_at = now
  write_record(key('job', job.id), args.fields)
  call('HDEL', key('job', job.id), 'beacon_error')
  call('ZREM', key('draws'), job.id)
  if job.round then touch_round(job.round) end
  if job.webhook then add_delivery(job.tenant, job.webhook, 'job.drawn', {job = job.id}) end
  -- Retention starts again, or a draw on its last day would vanish at once.
  call('ZADD', key('ended'), 'XX', now, job.batch or job.id)
end
