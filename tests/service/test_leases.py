"""The job record under a moved clock: leases, fencing, turns and retention."""

import json

from fairlot_worker import clock, jobs, tenants
from fairlot_worker.jobs import NewJob, batches, leases
from fairlot_worker.jobs.leases import Ending
from fairlot_worker.outbox import deliveries
from fairlot_worker.settings import DAY
from fairlot_worker.store import key, pack
from tests.service.harness import PROBLEM, finish, work_off

TENANT = tenants.DEFAULT_TENANT
DOCUMENT = pack(json.dumps(PROBLEM).encode())
# No test in this file sends a delivery.
HOOK = "https://receiver.invalid/hook"


def submit(store, tenant=TENANT, **fields):
    return jobs.submit(store, tenant, NewJob(DOCUMENT, **fields))


def reload(store, job):
    return jobs.get(store, job.tenant, job.id).to_dict()


def later(store, seconds):
    return store.at(store.now() + seconds)


def durable_keys(store):
    return set(store.redis.keys(key("*")))


def test_a_job_is_claimed_once_and_kept_while_its_lease_is_renewed(store):
    job = submit(store)
    (lease,) = leases.claim(store)
    assert leases.claim(store) == []
    assert leases.renew(later(store, 10), lease, "auditing", 0.25)
    clock.tick(later(store, 20))
    assert reload(store, job)["status"] == "running"
    assert reload(store, job)["progress"] == {"phase": "auditing", "fraction": 0.25}


def test_a_worker_past_its_lease_can_neither_renew_nor_publish(store):
    job = submit(store, webhook=HOOK)
    (stale,) = leases.claim(store)
    clock.tick(later(store, 16))
    assert not finish(store, stale)
    (fresh,) = leases.claim(store)
    assert not leases.renew(store, stale, "solving", 0)
    assert not finish(store, stale)
    assert finish(store, fresh)
    published = jobs.result_json(store, jobs.get(store, TENANT, job.id))
    assert not finish(store, stale)
    assert not finish(store, fresh)
    assert jobs.result_json(store, jobs.get(store, TENANT, job.id)) == published
    assert reload(store, job)["attempts"] == 2
    assert [sent.to_dict()["type"] for sent in deliveries.newest(store, TENANT).items] == ["job.succeeded"]


def test_a_job_whose_worker_always_falls_silent_fails_at_the_cap(make_store):
    store = make_store(max_attempts=2)
    job = submit(store)
    for _ in range(2):
        assert leases.claim(store)
        clock.tick(later(store, 16))
    failed = reload(store, job)
    assert (failed["status"], failed["attempts"], failed["error"]["code"]) == ("failed", 2, "crashed")
    assert leases.claim(store) == []


def test_a_cancelled_job_is_never_run_and_takes_no_result(store):
    running, queued = submit(store), submit(store)
    (lease,) = leases.claim(store)
    for job in (running, queued):
        assert jobs.cancel(store, job).status == "cancelled"
    assert not finish(store, lease)
    assert leases.claim(store) == []
    counts = tenants.counts(store, TENANT)
    assert (counts["queued"], counts["running"], counts["cancelled"]) == (0, 0, 2)


def test_the_clock_makes_up_for_a_lost_message_and_two_clocks_send_one(store):
    submit(store)
    assert store.redis.delete("fairlot-live:work") == 1
    clock.tick(store)
    clock.tick(store)
    assert store.redis.llen("fairlot-live:work") == 1


def test_tenants_take_turns_and_a_single_job_does_not_wait_for_a_batch(store):
    batch = batches.submit(store, "busy", [NewJob(DOCUMENT)] * 100)
    for _ in range(20):
        submit(store, "busy")
    assert len(leases.claim(store, most=10)) == 10
    modest = [submit(store, "modest").id for _ in range(2)]
    turns = [leases.claim(store, most=10) for _ in range(4)]
    assert [turn[0].id for turn in turns[::2]] == modest
    assert [len(turn) for turn in turns[1::2]] == [1, 10]
    assert batches.get(store, "busy", batch.id).to_dict()["counts"]["running"] == 20


def test_after_a_crash_the_jobs_of_a_chunk_run_one_at_a_time(store):
    batches.submit(store, TENANT, [NewJob(DOCUMENT)] * 6)
    lost = leases.claim(store, most=3)
    clock.tick(later(store, 16))
    turns = [[lease.id for lease in leases.claim(store, most=3)] for _ in range(4)]
    assert turns[:3] == [[lease.id] for lease in lost]
    assert len(turns[3]) == 3


def test_the_quick_slot_takes_the_newest_small_job_and_not_one_that_proved_long(store):
    batches.submit(store, TENANT, [NewJob(DOCUMENT)])
    older, newer = submit(store), submit(store)
    jobs.submit(store, TENANT, NewJob(b"j" + b" " * 100_000))
    (lease,) = leases.claim(store, quick_only=True)
    assert lease.id == newer.id
    leases.settle(store, [Ending(lease.id, lease.token, "too-slow")])
    assert (reload(store, newer)["status"], reload(store, newer)["attempts"]) == ("queued", 0)
    assert leases.claim(store, quick_only=True)[0].id == older.id
    assert leases.claim(store, quick_only=True) == []


def fill(store):
    job = jobs.submit(store, TENANT, NewJob(DOCUMENT, order="{}", webhook=HOOK), "job key")
    batch = batches.submit(store, TENANT, [NewJob(DOCUMENT, webhook=HOOK)] * 3, HOOK, "batch key")
    store.redis.set(key("link", "secret"), job.id)
    store.redis.sadd(key("job", job.id, "attached"), key("link", "secret"))
    return job, batch


def test_retention_erases_every_key_of_what_has_ended_and_nothing_unfinished(store):
    before = durable_keys(store) | {key("tenant", TENANT, "counts").encode()}
    job, _ = fill(store)
    clock.tick(later(store, 31 * DAY))
    work_off(store)
    clock.tick(later(store, 29 * DAY))
    assert reload(store, job)["status"] == "succeeded"
    assert len(deliveries.newest(store, TENANT).items) == 5
    clock.tick(later(store, 31 * DAY))
    assert durable_keys(store) == before
    assert tenants.counts(store, TENANT)["deliveries_pending"] == 0


def test_erasing_leaves_no_key_whatever_the_state(store):
    before = durable_keys(store) | {key("tenant", TENANT, "counts").encode()}
    for claims in range(5):
        job, batch = fill(store)
        held = [lease for _ in range(claims) for lease in leases.claim(store)]
        for lease in held[2:]:
            finish(store, lease)
        jobs.erase(store, job)
        batches.erase(store, batch)
        assert not any(finish(store, lease) for lease in held)
        assert durable_keys(store) == before


def test_a_late_draw_starts_retention_again(store):
    job = submit(store, order='{"draw": "later"}')
    work_off(store)
    jobs.draw(later(store, 29 * DAY), jobs.get(store, TENANT, job.id), "x")
    clock.tick(later(store, 31 * DAY))
    assert reload(store, job)["seed"] == "x"
