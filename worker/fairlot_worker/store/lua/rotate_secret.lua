#!lua flags=allow-oom
-- Give a tenant a new webhook secret. The old one goes on signing beside it for `overlap` seconds.
local name = key('tenant', args.tenant)
local tenant = read_record(name) or {}

-- The secret in the environment is adopted once, so a restart does not undo a later rotation.
if args.configured then
  if tenant.configured_secret == redis.sha1hex(args.secret) then return end
  call('HSET', name, 'configured_secret', redis.sha1hex(args.secret))
end

if tenant.webhook_secret and tenant.webhook_secret ~= args.secret then
  write_record(name, {former_secret = tenant.webhook_secret, former_until = now + args.overlap})
end
call('SADD', key('tenants'), args.tenant)
write_record(name, {format = FORMAT, webhook_secret = args.secret})
