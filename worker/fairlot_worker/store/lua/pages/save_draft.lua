#!lua
-- Store a draft in place of what it held before, and drop the tenant's oldest ones past the limit.
local name, index = transient_key('draft', args.tenant, args.id), transient_key('drafts', args.tenant)
call('UNLINK', name)
write_record(name, args.fields)
call('EXPIRE', name, args.seconds)
if args.source_job and call('EXISTS', key('job', args.source_job)) == 1 then
  attach(key('job', args.source_job), name)
end

call('LREM', index, 0, name)
call('LPUSH', index, name)
call('EXPIRE', index, args.seconds)
while call('LLEN', index) > args.most do call('UNLINK', call('RPOP', index)) end
