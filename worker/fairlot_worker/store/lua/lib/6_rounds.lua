-- Rounds, which collect answers and then start a job; and amendments, which take over a job's links.
--
--   round:ID             the record
--   round:ID:terms       the items, the question and the rule
--   round:ID:answers     each person's answer, by their number; round:ID:answered says when it came
--   round:ID:jobs        every job that was made from it, and is erased with it
--   rounds               round ids, by when the clock must next look at them
--
-- Links have a *holder*: a round, or else the first job of a line of amendments.
--
--   HOLDER:links         the secret, and the links that were revoked or replaced
--   HOLDER:people        each person's entry, by their number; HOLDER:numbers has the numbers, by name
--   HOLDER:history       what amendments changed for each person, by their number
--   HOLDER:current       for a job, the amendment that stands. A round says that in its record.
local HELD = {':links', ':people', ':numbers', ':history', ':current'}

-- Have the clock look at a round, and make stale whatever was worked out from it before.
local function touch_round(id)
  call('HINCRBY', key('round', id), 'revision', 1)
  call('ZADD', key('rounds'), now, id)
end

-- Return a person's number, giving them the next one if they are new. Numbers are never used again.
local function enrol(holder, name)
  local number = call('HGET', holder .. ':numbers', name)
  if number then return number end
  number = call('HLEN', holder .. ':people')
  call('HSET', holder .. ':numbers', name, number)
  call('HSET', holder .. ':people', number, cjson.encode({name = name}))
  return number
end

local function obstacle_to_amending(id)
  local earlier = read_record(key('job', id))
  if not earlier then return 'The job that this amends has been erased.' end
  if earlier.amended_by then
    return 'This job has been amended already. Amend ' .. earlier.amended_by .. ', which took its place.'
  end
  if earlier.amending then
    return 'Another amendment, ' .. earlier.amending .. ', is under way. Wait for it, and amend that one.'
  end
end

-- Note a job that is about to be added in the round or job that it comes from, or say why it may not be.
local function tie_to_origin(job)
  local round = job.round and read_record(key('round', job.round))
  if job.round and not round then return 'The round has been deleted.' end
  if job.amends then
    local obstacle = obstacle_to_amending(job.amends)
    if obstacle then return obstacle end
    if not job.preview then call('HSET', key('job', job.amends), 'amending', job.id) end
  elseif round and job.kind == 'solve' then
    if round.job or round.revision ~= job.revision then return 'The round has changed meanwhile.' end
    call('HSET', key('round', round.id), 'job', job.id)
    if round.webhook then
      local data = cjson.encode({id = round.id, title = round.title, job = job.id})
      local delivery = add_delivery(round.tenant, round.webhook, 'round.closed', {data = data})
      call('ZADD', key('round', round.id, 'deliveries'), next_serial(), delivery)
    end
  end
  if round then call('SADD', key('round', round.id, 'jobs'), job.id) end
end

local function hand_over_links(job, holder)
  call('SET', holder .. ':current', job.id)
  for _, part in ipairs(HELD) do
    call('SREM', key('job', job.amends, 'attached'), holder .. part)
    attach(key('job', job.id), holder .. part)
  end
  -- An amendment is verified against the job before it, so the whole line is kept as long as its last.
  local id = job.id
  while id do
    call('ZADD', key('ended'), 'XX', now, id)
    id = call('HGET', key('job', id), 'amends')
  end
end

-- Make an amendment that has succeeded the job that stands, or say why it cannot be.
local function apply_amendment(job)
  local obstacle = obstacle_to_amending(job.amends)
  if obstacle then return obstacle end
  local holder = job.round and key('round', job.round) or key('job', job.root)
  local found = cjson.decode(call('GET', key('job', job.id, 'changes')))
  for _, name in ipairs(found.earlier_agents or {}) do enrol(holder, name) end
  for _, change in ipairs(found.changes) do
    local number = enrol(holder, change.agent)
    local entry = cjson.encode({at = now, reason = job.reason, before = change.before, after = change.after})
    call('HSET', holder .. ':history', number, (call('HGET', holder .. ':history', number) or '') .. entry .. '\n')
  end
  call('HSET', key('job', job.amends), 'amended_by', job.id)
  call('HSET', key('job', job.id), 'applied_at', now)
  if job.round then
    call('HSET', holder, 'job', job.id)
    call('ZREM', key('ended'), job.id)
    touch_round(job.round)
  else
    hand_over_links(job, holder)
  end
  if job.webhook then add_delivery(job.tenant, job.webhook, 'job.applied', {job = job.id}) end
end

function on_end.solve(job, status, ending)
  local name = key('job', job.id)
  if job.amends then
    if not job.preview then call('HDEL', key('job', job.amends), 'amending') end
    -- Its order is a copy of the job before it.
    call('UNLINK', name .. ':order')
    if not (ending.fields and ending.fields.changes) then return end
    -- The record is read at every poll, and this can list everyone.
    call('HDEL', name, 'changes')
    call('SET', name .. ':changes', ending.fields.changes)
    attach(name, name .. ':changes')
    if not job.preview then apply_amendment(job) end
  elseif job.round then
    -- It is kept for as long as its round.
    call('ZREM', key('ended'), job.id)
    touch_round(job.round)
  end
end

-- What is left of a comparison names nobody.
function on_end.compare(job)
  call('UNLINK', key('job', job.id, 'problem'))
end
