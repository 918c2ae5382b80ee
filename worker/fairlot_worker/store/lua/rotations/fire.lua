#!lua flags=allow-oom
-- Open the periods that have come due. Of two clocks that worked out the same ones, the second is too late.

-- If the workers were away, only the latest scheduled period is still worth solving.
local function skip_overtaken(rotation)
  local waiting = key('rotation', rotation.id, 'waiting')
  for position, number in ipairs(call('LRANGE', waiting, 0, -1)) do
    local period = read_period(rotation.id, number)
    local running = position == 1 and call('HGET', key('job', rotation.job), 'status') == 'running'
    if period.trigger == 'schedule' and not running then
      period.status = 'skipped'
      write_period(rotation.id, period)
      call('LREM', waiting, 1, number)
      if position == 1 then drop_period_job(rotation) end
    end
  end
end

for _, firing in ipairs(args.firings) do
  local rotation = read_record(key('rotation', firing.id))
  if rotation and rotation.version == firing.version then
    skip_overtaken(rotation)
    for _, period in ipairs(firing.periods) do open_period(rotation, period) end
    write_record(key('rotation', rotation.id), {version = rotation.version + 1, fired_at = firing.fired_at})
    set_next_start(rotation.id, firing.next_at)
    solve_next_period(rotation)
  end
end
wake_workers()
