#!lua flags=no-writes
-- Return the terms' number and the JSON of each of these periods that there is.
local found = {}
for _, number in ipairs(args.numbers) do
  local period = read_period(args.id, number)
  if period then found[#found + 1] = {period.terms, period_json(args.id, period)} end
end
return found
