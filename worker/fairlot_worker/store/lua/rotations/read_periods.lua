#!lua flags=no-writes
-- For each of these periods that there is, return the terms' number, its JSON, and what the API does not show.
local found = {}
for _, number in ipairs(args.numbers) do
  local period = read_period(args.id, number)
  if period then
    found[#found + 1] = {
      period.terms, period_json(args.id, period),
      period.occasion or '{}', period.days_away or '{}', period.named or 'null',
    }
  end
end
return found
