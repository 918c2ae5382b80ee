#!lua flags=no-writes
-- Return records and results for the first of these jobs, as many as make a reply of fair size.
-- A result that is stored in pieces is left out.
local page, bytes = {}, 0
for i, id in ipairs(args.ids) do
  local result = small_document(key('job', id, 'result'))
  page[i] = {call('HGETALL', key('job', id)), result}
  bytes = bytes + (result and #result or 0)
  if bytes > 2 ^ 20 then break end
end
return cmsgpack.pack(page)
