#!lua flags=allow-oom
-- Settle a rotation's pending reminder, unless another clock has. `following` is the time of the next one.
local name = key('rotation', args.id)
local rotation = read_record(name)
if not rotation or rotation.reminder ~= args.pending then return end

local number = string.match(args.pending, '%d+')
if args.event then owe_event(rotation, number, 'rotation.reminder', args.event) end
set_reminder(rotation.id, args.following and number .. ' ending', args.following)
