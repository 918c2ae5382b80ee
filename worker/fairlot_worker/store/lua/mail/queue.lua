#!lua
-- Owe one text to many people, unless this mailing exists or its owner is gone.
--
--   mailing:ID        the record       mailing:ID:due   recipients still owed, by when they are due
--   mailing:ID:to     the recipients   mailing:ID:log   what became of each one's last attempt
--   mail              mailings that owe something, by when they are due
local mailing, owner = args.mailing, key(args.owner[1], args.owner[2])
local name, tenant = key('mailing', mailing.id), call('HGET', owner, 'tenant')
if not tenant then return nil end
if call('EXISTS', name) == 0 then
  mailing.format, mailing.tenant, mailing.created_at, mailing.total = FORMAT, tenant, now, #args.recipients
  write_record(name, mailing)
  for number, recipient in ipairs(args.recipients) do
    call('HSET', name .. ':to', number, recipient)
    call('ZADD', name .. ':due', now, number)
  end
  call('ZADD', key('mail'), now, mailing.id)
  call('ZADD', owner .. ':mailings', next_serial(), mailing.id)
  for _, part in ipairs({name, name .. ':to', name .. ':due', name .. ':log', owner .. ':mailings'}) do
    attach(owner, part)
  end
end
return call('HGETALL', name)
