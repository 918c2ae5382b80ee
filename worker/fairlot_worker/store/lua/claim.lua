#!lua flags=allow-oom
-- Lease the job whose turn it is; from a batch, up to `most` jobs.
local CHUNK_BYTES = 2 ^ 20

local tenant, lane, ids
if args.quick_only then
  -- Newest first: the older ones may each use up a whole slice before they prove to be long.
  lane = 'quick'
  for _, waiting in ipairs(call('ZRANGE', key('ready'), 0, -1)) do
    tenant, ids = waiting, call('ZRANGE', key('ready', waiting, lane), -1, -1)
    if ids[1] then break end
  end
else
  tenant = first_member(key('ready'))
  lane = tenant and first_member(key('ready', tenant))
  local most = (lane == 'quick' or lane == 'long') and 1 or args.most
  ids = lane and call('ZRANGE', key('ready', tenant, lane), 0, most - 1)
end
if not (ids and ids[1]) then return cmsgpack.pack({}) end

local token = next_serial()
local claimed, bytes = {}, 0
for _, id in ipairs(ids) do
  -- Building a table of the whole record would cost more than all the rest.
  local job = {id = id, tenant = tenant, lane = lane}
  job.status, job.attempts, job.kind, job.time_limit, job.batch =
    unpack(call('HMGET', key('job', id), 'status', 'attempts', 'kind', 'time_limit', 'batch'))
  -- A job that has lost a process runs alone, so that it cannot use up its neighbours' attempts.
  local alone = job.attempts ~= '0'
  if alone and claimed[1] then break end
  dequeue(job)
  set_status(job, 'running', {token = token, attempts = job.attempts + 1, started_at = now})
  call('ZADD', key('leases'), now + args.lease, id)
  local documents = call('MGET', key('job', id, 'problem'), key('job', id, 'order'))
  -- A document that is stored in pieces is left for the worker to fetch.
  local problem = documents[1] or ''
  local order = documents[2] or (call('EXISTS', key('job', id, 'order')) == 1 and '' or '{}')
  claimed[#claimed + 1] = {id, token, job.kind, order, job.time_limit or '', problem}
  bytes = bytes + #problem + #order
  if alone or problem == '' or order == '' or bytes > CHUNK_BYTES then break end
end
end_turn(tenant, lane, token)
if args.just_woken then wake_workers() end
return cmsgpack.pack(claimed)
