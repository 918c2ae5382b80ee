#!lua flags=allow-oom
-- Say when the clock must next look at a round, unless it has changed since the clock read it.
if call('HGET', key('round', args.id), 'revision') ~= args.revision then return end
if args.due then call('ZADD', key('rounds'), args.due, args.id) else call('ZREM', key('rounds'), args.id) end
