#!lua flags=allow-oom
-- Add a piece to a value that is on its way. If no script takes the value up, it expires.
if call('EXISTS', args.name) == 0 then call('RPUSH', args.name, args.name) end
call('RPUSH', args.name, args.piece)
call('EXPIRE', args.name, 600)
