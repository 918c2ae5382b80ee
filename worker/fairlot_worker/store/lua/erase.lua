#!lua flags=allow-oom
-- Erase a job or a batch, with its documents, its deliveries and the keys attached to it.
if args.job then erase_job(args.job) else erase_batch(args.batch) end
