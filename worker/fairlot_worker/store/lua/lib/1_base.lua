-- The files of this folder, in the order of their names, stand before every script.

local FORMAT = 1
local call = redis.call
local args = cmsgpack.unpack(ARGV[1])

-- What is too large for one request was sent ahead as lists of pieces. ARGV[2] has their lengths.
if ARGV[2] then
  for name, length in pairs(cmsgpack.unpack(ARGV[2])) do
    if call('LLEN', name) ~= length then error({err = 'TRYAGAIN pieces of this request were lost'}) end
  end
  if args.args_in then args = cmsgpack.unpack(table.concat(call('LRANGE', args.args_in, 1, -1))) end
end

-- Whether this user may make the call. A command that was renamed away raises an error here.
local function may(trial)
  local known, allowed = pcall(redis.acl_check_cmd, unpack(trial))
  return known and allowed
end

local function require_rights(trials)
  for _, trial in ipairs(trials) do
    if not may(trial) then
      error({err = 'NOPERM nothing was changed, since this user may not run ' .. trial[1] .. ' on its keys'})
    end
  end
end

local now = args.now
if not now then
  local time = call('TIME')
  now = time[1] + math.floor(time[2] / 1000) / 1000
end

local function key(kind, id, part, ...)
  if ... then part = table.concat({part, ...}, ':') end
  if part then return 'fairlot:' .. kind .. ':' .. id .. ':' .. part end
  return id and 'fairlot:' .. kind .. ':' .. id or 'fairlot:' .. kind
end

local function transient_key(...)
  return 'fairlot-live:' .. table.concat({...}, ':')
end

-- Serial numbers order lists and queues, and serve as fencing tokens.
local function next_serial()
  return call('INCR', key('serial'))
end

-- Return a hash as a table, or nil if there is none.
local function read_record(name)
  local flat = call('HGETALL', name)
  if #flat == 0 then return nil end
  local record = {}
  for i = 1, #flat, 2 do record[flat[i]] = flat[i + 1] end
  return record
end

local function write_record(name, fields)
  local flat = {}
  for field, value in pairs(fields) do
    flat[#flat + 1] = field
    flat[#flat + 1] = value
  end
  call('HSET', name, unpack(flat))
end

-- A document is one string, or if it is large a list: a mark of its own, and then its pieces.
-- `document` is a string, or what Python passed as a Document. Python reads it with Store.document.
local function write_document(name, document)
  if type(document) == 'string' then
    call('SET', name, document)
  else
    call('RENAME', document.pieces, name)
    call('PERSIST', name)
  end
end

-- Return a document if it is one string, and otherwise false.
local function small_document(name)
  return call('MGET', name)[1]
end

local function whole_document(name)
  return small_document(name) or table.concat(call('LRANGE', name, 1, -1))
end

local function first_member(name)
  return call('ZRANGE', name, 0, 0)[1]
end

local function members_until(name, score, limit)
  return call('ZRANGEBYSCORE', name, '-inf', score, 'LIMIT', 0, limit)
end

-- Additions to fields of hashes are summed here and written when the script ends: the jobs of a
-- batch all change the same few counters, which would be a third of their commands.
local tallies = {}

local function tally(name, field, amount)
  local sums = tallies[name] or {}
  tallies[name], sums[field] = sums, (sums[field] or 0) + amount
end

local function write_tallies()
  if next(tallies) then redis.set_repl(redis.REPL_ALL) end
  for name, sums in pairs(tallies) do
    for field, amount in pairs(sums) do call('HINCRBY', name, field, amount) end
  end
  tallies = {}
end

-- Add to one of the tenant's figures, which /metrics shows and the quota reads.
local function count(tenant, figure, amount)
  tally(key('tenant', tenant, 'counts'), figure, amount)
end

-- Retention runs from here: the clock erases what has stood in this set for too long.
local function start_retention(id)
  call('ZADD', key('ended'), now, id)
end

-- Send a Celery message (protocol version 2). Writing it here, not from Python, makes it part of
-- the same atomic step as the record that it announces.
local function send_task(queue, task, ...)
  local id = redis.sha1hex(now .. ':' .. call('INCR', transient_key('messages')))
  local arguments = select('#', ...) > 0 and cjson.encode({...}) or '[]'
  call('LPUSH', transient_key(queue), cjson.encode({
    body = '[' .. arguments .. ', {}, {}]',
    ['content-type'] = 'application/json',
    ['content-encoding'] = 'utf-8',
    headers = {lang = 'py', task = task, id = id, ignore_result = true},
    properties = {
      correlation_id = id,
      delivery_tag = id,
      delivery_info = {exchange = '', routing_key = transient_key(queue)},
    },
  }))
end

-- A message only wakes a worker, which then claims whatever is due. So one too many is harmless,
-- and one lost costs a tick of the clock. See that `wanted` of them are waiting.
local function wake(queue, wanted)
  for _ = call('LLEN', transient_key(queue)) + 1, wanted do
    send_task(queue, 'fairlot.' .. queue)
  end
end
