#!lua
-- Apply an amendment that was made as a preview, or return why not. Doing so twice changes nothing.
local job = read_record(key('job', args.id))
if not job then return 'The amendment has been erased.' end
if not job.applied_at then return apply_amendment(job) end
