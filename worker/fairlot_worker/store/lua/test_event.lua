#!lua
-- Owe a receiver an event that is about nothing.
return add_delivery(args.tenant, args.url, 'webhook.test', {data = '{}'})
