-- Rotations. A period is *opened* with its number, terms and absentees fixed, and waits its turn. The first
-- that waits is solved as a job that nobody sees, and is recorded in the step in which that job ends.
--
--   rotation:ID            the record; `job` is the one that is solving, if any
--   rotation:ID:terms      the problem and how it is shared, by the number of periods that came before them
--   rotation:ID:ledger     JSON
--   rotation:ID:periods    by number, likewise rotation:ID:results
--   rotation:ID:waiting    numbers of the periods that are not yet recorded, oldest first
--   rotation:ID:recent     numbers of the latest solved periods, for calendars
--   rotation:ID:forecast   the coming periods, as they were last worked out
--   rotations:reminders    ids of the rotations that have a reminder pending, by its time
--   rotations:due          ids of the rotations that are not paused, by their next start
--
-- `version` counts changes to the record that were worked out from it, and `ledger_version` those to the ledger.

local function read_period(id, number)
  local stored = call('HGET', key('rotation', id, 'periods'), number)
  return stored and cjson.decode(stored) or nil
end

local function write_period(id, period)
  call('HSET', key('rotation', id, 'periods'), period.number, cjson.encode(period))
end

-- The period as the API and the webhook show it. The fields from `absent` on are stored as JSON text.
local function period_json(id, period)
  local head = string.format(
    '{"rotation":"%s","number":%d,"status":"%s","trigger":"%s","starts_at":"%s","ends_at":"%s"',
    id, period.number, period.status, period.trigger, period.starts_at, period.ends_at)
  return head .. ',"absent":' .. period.absent .. ',"allocation":' .. (period.allocation or 'null')
    .. ',"swaps":' .. (period.swaps or '[]') .. ',"error":' .. (period.error or 'null')
    .. ',"done":' .. (period.done or '{}') .. ',"offers":' .. (period.offers or '[]')
    .. ',"carried":' .. (period.carried or '{}') .. '}'
end

local function set_next_start(id, next_at)
  if next_at then
    call('HSET', key('rotation', id), 'next_at', next_at)
    call('ZADD', key('rotations', 'due'), next_at, id)
  else
    call('HDEL', key('rotation', id), 'next_at')
    call('ZREM', key('rotations', 'due'), id)
  end
end

-- `pending` is a period's number and "start" or "ending", or nil for no reminder.
local function set_reminder(id, pending, at)
  if pending then
    call('HSET', key('rotation', id), 'reminder', pending)
    call('ZADD', key('rotations', 'reminders'), at, id)
  else
    call('HDEL', key('rotation', id), 'reminder')
    call('ZREM', key('rotations', 'reminders'), id)
  end
end

local function owe_event(rotation, number, event, data)
  local KEPT_DELIVERIES = 100000
  if not rotation.webhook then return end
  local deliveries = key('rotation', rotation.id, 'deliveries')
  call('ZADD', deliveries, number, add_delivery(rotation.tenant, rotation.webhook, event, {data = data}))
  call('ZREMRANGEBYRANK', deliveries, 0, -KEPT_DELIVERIES - 1)
end

-- `period` holds trigger, starts_at, ends_at, absent and days_away; and a status if it is skipped.
local function open_period(rotation, period)
  period.number = call('HINCRBY', key('rotation', rotation.id), 'periods', 1)
  period.format, period.terms, period.status = FORMAT, rotation.terms, period.status or 'queued'
  write_period(rotation.id, period)
  if period.status == 'queued' then call('RPUSH', key('rotation', rotation.id, 'waiting'), period.number) end
  return period
end

-- Queue the first period that waits, unless one is being solved. Call wake_workers() afterwards.
local function solve_next_period(rotation)
  local name = key('rotation', rotation.id)
  local number = not rotation.job and call('LINDEX', name .. ':waiting', 0)
  if not number then return end
  local period = read_period(rotation.id, number)
  rotation.job = 'job_' .. string.sub(redis.sha1hex(rotation.id .. next_serial()), 1, 24)
  call('HSET', name, 'job', rotation.job)
  local job = {id = rotation.job, kind = 'period', lane = 'rotations', rotation = rotation.id}
  job.ledger_version = rotation.ledger_version
  add_job(rotation.tenant, job, 'j{"terms":' .. call('HGET', name .. ':terms', period.terms)
    .. ',"ledger":' .. call('GET', name .. ':ledger') .. ',"absent":' .. period.absent
    .. ',"days_away":' .. (period.days_away or '{}') .. '}')
end

local function drop_period_job(rotation)
  local id = rotation.job
  rotation.job = nil
  call('HDEL', key('rotation', rotation.id), 'job')
  if id then erase_job(id) end
end

local function record_period(rotation, status, ending)
  local RECENT_PERIODS = 100
  local name = key('rotation', rotation.id)
  local period = read_period(rotation.id, call('LPOP', name .. ':waiting'))
  period.status, period.allocation, period.error = status, ending.fields.allocation, ending.fields.error
  period.occasion, period.carried = ending.fields.occasion, ending.fields.carried
  write_period(rotation.id, period)
  if status == 'succeeded' then
    call('HSET', name .. ':results', period.number, whole_document(key('job', rotation.job, 'result')))
    call('SET', name .. ':ledger', ending.fields.ledger)
    rotation.ledger_version = call('HINCRBY', name, 'ledger_version', 1)
    call('LPUSH', name .. ':recent', period.number)
    call('LTRIM', name .. ':recent', 0, RECENT_PERIODS - 1)
    if rotation.reminders then set_reminder(rotation.id, period.number .. ' start', now) end
  end
  owe_event(rotation, period.number, 'rotation.period', period_json(rotation.id, period))
  announce_ending(rotation.id .. '/' .. period.number)
end

on_end.period = function(job, status, ending)
  local rotation = read_record(key('rotation', job.rotation))
  if not rotation or rotation.job ~= job.id then return end
  -- If a swap was recorded meanwhile, this answer is for a ledger that is gone: the period is solved again.
  if status ~= 'cancelled' and job.ledger_version == rotation.ledger_version then
    record_period(rotation, status, ending)
  end
  drop_period_job(rotation)
  solve_next_period(rotation)
  if rotation.job then wake_workers() end
end

on_end.preview = function(job) announce_ending(job.id) end
