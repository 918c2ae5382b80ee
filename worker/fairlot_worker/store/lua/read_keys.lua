#!lua flags=no-writes
-- Return {type, expiry, content} for the first of these keys, as many as make a reply of fair size.
local readers = {
  none = function() return {} end,
  string = function(name) return {call('GET', name)} end,
  hash = function(name) return call('HGETALL', name) end,
  set = function(name) return call('SMEMBERS', name) end,
  list = function(name) return call('LRANGE', name, 0, -1) end,
  zset = function(name) return call('ZRANGE', name, 0, -1, 'WITHSCORES') end,
}
local page, bytes = {}, 0
for i, name in ipairs(args.names) do
  local type = call('TYPE', name).ok
  page[i] = {type, call('PEXPIRETIME', name), readers[type](name)}
  for _, text in ipairs(page[i][3]) do bytes = bytes + #text end
  if bytes > 2 ^ 22 then break end
end
return cmsgpack.pack(page)
