#!lua flags=allow-oom
-- End an API key. The time of an earlier revocation stands.
call('HSETNX', key('key', args.digest), 'revoked_at', now)
