#!lua
-- Give a job the secret that signs its participants' links, unless it has one or is gone.
local job, name = key('job', args.job), key('job', args.job, 'links')
if call('EXISTS', job) == 1 and call('EXISTS', name) == 0 then
  write_record(name, {format = FORMAT, secret = args.secret})
  attach(job, name)
end
