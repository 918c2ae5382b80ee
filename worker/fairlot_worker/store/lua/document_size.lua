#!lua flags=no-writes
-- Return the bytes of a document, or 0 if there is none. For one in pieces, a little too many.
if call('TYPE', args.name).ok ~= 'list' then return call('STRLEN', args.name) end
return call('LLEN', args.name) * #call('LINDEX', args.name, 1)
