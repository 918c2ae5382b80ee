"""Rebuild the counters from the records, after a script was stopped or keys were changed by hand."""

from fairlot_worker.store.connection import Store, key


def recount(store: Store, *, mend: bool) -> list[str]:
    """Return a line for each wrong counter and each stuck rotation; `mend` puts them right."""
    found = [line.decode() for line in store.run("recount", mend=mend)]
    if found and mend:
        for name in store.redis.scan_iter(match=key("batch", "*"), count=1000, _type="hash"):
            store.run("recount_batch", id=name.decode().rpartition(":")[2])
    return found
