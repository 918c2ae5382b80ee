#!lua
-- Give a holder the secret that signs its participants' links, unless it has one or its job is gone.
local holder = key(args.kind, args.id)
local owner = args.kind == 'job' and key('job', call('GET', holder .. ':current') or args.id) or holder
if call('EXISTS', owner) == 1 and call('HEXISTS', owner, 'amended_by') == 0 then
  call('HSETNX', holder .. ':links', 'format', FORMAT)
  call('HSETNX', holder .. ':links', 'secret', args.secret)
  attach(owner, holder .. ':links')
end
