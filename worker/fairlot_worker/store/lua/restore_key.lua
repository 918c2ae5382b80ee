#!lua
-- Write a key from a backup. Unlike a plain command, a script can be given a value of any size.
local writers = {
  string = function(...) call('SET', ...) end,
  hash = function(...) call('HSET', ...) end,
  set = function(...) call('SADD', ...) end,
  list = function(...) call('RPUSH', ...) end,
  zset = function(...) call('ZADD', ...) end,
}
for i = 1, #args.content, 1000 do
  writers[args.type](args.name, unpack(args.content, i, math.min(i + 999, #args.content)))
end
