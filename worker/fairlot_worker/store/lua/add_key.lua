#!lua flags=allow-oom
-- Store a key's digest, and make its tenant if it is new. A revoked key stays revoked.
local tenant = key('tenant', args.key.tenant)
if call('SADD', key('tenants'), args.key.tenant) == 1 then
  write_record(tenant, {format = FORMAT, webhook_secret = args.webhook_secret})
end

if args.configured then
  -- There is one key from the environment: a new value there ends the old one.
  local former = call('HGET', tenant, 'configured_key')
  if former and former ~= args.digest then
    call('DEL', key('key', former))
    call('ZREM', key('keys'), former)
  end
  call('HSET', tenant, 'configured_key', args.digest)
end

if call('EXISTS', key('key', args.digest)) == 0 then
  args.key.format, args.key.created_at = FORMAT, now
  write_record(key('key', args.digest), args.key)
  call('ZADD', key('keys'), next_serial(), args.digest)
end
