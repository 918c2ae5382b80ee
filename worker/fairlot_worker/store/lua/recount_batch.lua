#!lua flags=allow-oom
-- Count a batch's jobs by status again. Those that were erased stay counted as they ended.
local batch = read_record(key('batch', args.id))
if not batch then return end
local actual = {queued = 0, running = 0, succeeded = 0, failed = 0, cancelled = 0}
for index = 0, batch.total - 1 do
  local status = call('HGET', key('job', member_id(batch.id, index)), 'status')
  if status then actual[status] = actual[status] + 1 end
end
for status, amount in pairs(actual) do
  if not is_open(status) then actual[status] = math.max(amount, batch[status] or 0) end
end
write_record(key('batch', batch.id), actual)
