#!lua flags=no-writes
-- Return the positions, from 0, of the trials that this user may not make.
local denied = {}
for position, trial in ipairs(args.trials) do
  if not may(trial) then denied[#denied + 1] = position - 1 end
end
return denied
