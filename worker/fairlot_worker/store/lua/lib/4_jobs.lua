-- The life of a job: queued, running, and then exactly one of succeeded, failed and cancelled.
--
--   job:ID             the record
--   job:ID:problem     its documents, likewise job:ID:order and job:ID:result
--   job:ID:attached    names of other keys that are erased with it
--   leases             running job ids, by the time their lease runs out
--   draws              job ids that wait for a round of the beacon, by when to ask for it
--
-- A running job has a `token`. Only the worker that holds it can renew, release or finish the job.

-- on_end[kind](job, status, ending) runs in the same atomic step in which a job of that kind ends.
local on_end = {}

local function is_open(status)
  return status == 'queued' or status == 'running'
end

-- This only shortens waits, so a user without the right to publish does without it.
local function announce_ending(id)
  redis.pcall('PUBLISH', transient_key('endings'), id)
end

local function count_job(job, amount)
  count(job.tenant, job.status, amount)
  if job.batch then tally(key('batch', job.batch), job.status, amount) end
end

-- Write the job's new status, and with it any other `fields` of its record.
local function set_status(job, status, fields)
  if job.status then count_job(job, -1) end
  job.status, fields.status = status, status
  count_job(job, 1)
  write_record(key('job', job.id), fields)
end

-- Return the job if `token` is still the one that may act for it.
local function held_job(id, token)
  local job = read_record(key('job', id))
  return job and tonumber(job.token) == token and job or nil
end

local function drop_lease(job)
  call('ZREM', key('leases'), job.id)
  call('HDEL', key('job', job.id), 'token')
end

local function end_batch_member(batch_id)
  local name = key('batch', batch_id)
  if call('HINCRBY', name, 'open', -1) > 0 then return end
  local batch = read_record(name)
  call('HSET', name, 'finished_at', now)
  if batch.webhook then
    add_delivery(batch.tenant, batch.webhook, 'batch.completed', {batch = batch_id})
  end
  start_retention(batch_id)
  announce_ending(batch_id)
end

-- Have a job drawn when its round of the beacon is out, and keep it, or its batch, until well after that.
local function await_beacon(job, due)
  local owner = job.batch and key('batch', job.batch) or key('job', job.id)
  call('ZADD', key('draws'), due, job.id)
  call('HSET', owner, 'kept_from', math.max(due, call('HGET', owner, 'kept_from') or 0))
end

-- Give an open job its final state. `ending` may hold a packed `result` and `fields` for the record.
local function end_job(job, status, ending)
  if job.status == 'running' then drop_lease(job) else dequeue(job) end
  if ending.result then write_document(key('job', job.id, 'result'), ending.result) end
  local fields = ending.fields or {}
  fields.finished_at = now
  set_status(job, status, fields)
  if fields.draw_due then await_beacon(job, fields.draw_due) end
  if job.webhook then add_delivery(job.tenant, job.webhook, 'job.' .. status, {job = job.id}) end
  if job.batch then
    -- It is kept for as long as its batch, and announced together with the rest of its chunk.
    end_batch_member(job.batch)
  else
    start_retention(job.id)
    if job.kind ~= 'period' and job.kind ~= 'preview' then announce_ending(job.id) end
  end
  if on_end[job.kind] then on_end[job.kind](job, status, ending) end
end

-- Queue a job. `job` holds its record's first fields: id, kind, lane and what else the kind needs.
-- One that already has an `error` fails at once. Call wake_workers() after the last one.
local function add_job(tenant, job, problem)
  job.format, job.tenant, job.created_at, job.attempts = FORMAT, tenant, now, 0
  job.serial = next_serial()
  -- Options can be as large as a problem, and the record is read at every poll.
  if job.order then write_document(key('job', job.id, 'order'), job.order) end
  job.order = nil
  set_status(job, 'queued', job)
  write_document(key('job', job.id, 'problem'), problem)
  if job.kind == 'solve' then call('ZADD', key('tenant', tenant, 'jobs'), job.serial, job.id) end
  if job.error then end_job(job, 'failed', {}) else enqueue(job) end
end

local function requeue(job)
  drop_lease(job)
  call('HDEL', key('job', job.id), 'phase', 'fraction')
  set_status(job, 'queued', {})
  enqueue(job)
end

-- The job's process is gone. Try again, or past the cap fail it with `failure`, a problem document.
local function retry_or_fail(job, max_attempts, failure)
  if tonumber(job.attempts) >= max_attempts then
    end_job(job, 'failed', {fields = {error = failure}})
  else
    count(job.tenant, 'retried', 1)
    requeue(job)
  end
end

-- Have the key `name` erased together with the job or batch whose record is `owner`.
local function attach(owner, name)
  call('SADD', owner .. ':attached', name)
end

local function erase_record(owner, id)
  erase_deliveries_of(owner)
  for _, name in ipairs(call('SMEMBERS', owner .. ':attached')) do call('UNLINK', name) end
  call('UNLINK', owner, owner .. ':attached')
  call('ZREM', key('ended'), id)
  tallies[owner] = nil
end

local function erase_job(id)
  local job = read_record(key('job', id))
  if job then
    if is_open(job.status) then end_job(job, 'cancelled', {}) end
    call('ZREM', key('tenant', job.tenant, 'jobs'), id)
    if job.draw_due then call('ZREM', key('draws'), id) end
  end
  call('UNLINK', key('job', id, 'problem'), key('job', id, 'order'), key('job', id, 'result'))
  erase_record(key('job', id), id)
end

-- The same as batches.member_id in Python.
local function member_id(batch_id, index)
  return string.format('job_%s_%d', string.sub(batch_id, 7), index)
end

local function erase_batch(id)
  for index = 0, (call('HGET', key('batch', id), 'total') or 0) - 1 do
    erase_job(member_id(id, index))
  end
  erase_record(key('batch', id), id)
end
