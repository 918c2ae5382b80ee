#!lua
-- Queue a test event for a receiver.
return add_delivery(args.tenant, args.url, 'webhook.test', {data = '{}'})
