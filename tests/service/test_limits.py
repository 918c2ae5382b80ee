"""Each limit in docs/operations.md, at the limit and just past it.

`--thorough` tries the defaults. Otherwise the large limits are set low, which also shows that they can be.
"""

import contextlib
import dataclasses
import json
import re
import threading
import time
from pathlib import Path

import psutil
import pytest

from fairlot.limits import Limits
from fairlot_worker import tenants
from fairlot_worker.jobs import leases
from fairlot_worker.outbox import dispatcher
from fairlot_worker.refusals import Refusal
from fairlot_worker.settings import Settings
from fairlot_worker.store import pack
from tests.service.harness import KEY, PROBLEM, Service, kill

LOW = {"max_request_bytes": 3 * 2**20, "max_agents": 300, "max_items": 300, "max_entries": 20_000}
DEFAULTS = {"max_request_bytes": Settings.max_request_bytes} | {
    f"max_{name}": value for name, value in vars(Limits()).items()
}
MOST_BYTES = 4 * 2**30
"""For any one process of the service."""
REFUSAL_SECONDS = 60
SOLVING_SECONDS = 500


@pytest.fixture(scope="module")
def limits(thorough):
    return DEFAULTS if thorough else DEFAULTS | LOW


@pytest.fixture(scope="module")
def limited(tmp_path_factory, thorough):
    running = Service(tmp_path_factory.mktemp("limits") / "data", **({} if thorough else LOW))
    yield running
    running.stop()


@pytest.fixture
def capped(limited):
    """The service, under a watch that kills any of its processes that grows past MOST_BYTES."""
    done, peaks = threading.Event(), [0]

    def watch():
        while not done.wait(0.1):
            for process in limited.family():
                with contextlib.suppress(psutil.NoSuchProcess):
                    peaks.append(process.memory_info().rss)
                    if peaks[-1] > MOST_BYTES:
                        kill([process])

    watcher = threading.Thread(target=watch)
    watcher.start()
    yield limited
    done.set()
    watcher.join()
    print(f"the largest process held {max(peaks) / 2**20:,.0f} MB")
    assert max(peaks) <= MOST_BYTES


def job(problem=PROBLEM, **fields):
    return {"data": json.dumps({"problem": problem, "rule": "serial", **fields}, separators=(",", ":"))}


def with_choices(agents, items, choices=1, **fields):
    ranked = [[str((agent + 7 * k) % items) for k in range(choices)] for agent in range(agents)]
    people = [{"name": f"p{agent}", "ranking": ranking} for agent, ranking in enumerate(ranked)]
    return {"agents": people, "items": list(map(str, range(items))), "max_items": 1, **fields}


def request_of(size):
    """A body that is mostly preferences, as a real one of that size would be."""
    body = job(with_choices(size // 20_000, 250, 20) if size < 2**22 else with_choices(size // 400, 1000, 60))
    assert len(body["data"]) <= size
    return {"data": body["data"].ljust(size)}


def chunked(size):
    body = job()["data"].ljust(size).encode()
    return {"data": (body[start : start + 2**16] for start in range(0, size, 2**16))}


def counted_voters(agents):
    lines = [
        "# NUMBER ALTERNATIVES: 2",
        "# ALTERNATIVE NAME 1: a",
        "# ALTERNATIVE NAME 2: b",
        f"{agents}: 1,2",
    ]
    return {"files": {"file": ("votes.soc", "\n".join(lines))}, "data": {"max_items": 1, "rule": "serial"}}


def entries_of(count):
    """Short lists that `unranked: last` expands to `count` entries, rounded up to a whole agent.

    Only ties that are taken in order need the unranked items written out.
    """
    items = 100 if count < 10**6 else 1000
    return job(with_choices(-(-count // items), items, unranked="last"), options={"ties": "in-order"})


SIZES = {
    "request": ("max_request_bytes", request_of),
    "chunked request": ("max_request_bytes", chunked),
    "agents": ("max_agents", lambda count: job(with_choices(count, 50))),
    "counted agents": ("max_agents", counted_voters),
    "items": ("max_items", lambda count: job(with_choices(50, count))),
    "entries": ("max_entries", entries_of),
    "depth": (
        "max_depth",
        lambda depth: job(metadata={"a": json.loads("[" * (depth - 2) + "]" * (depth - 2))}),
    ),
}


@pytest.mark.parametrize("case", SIZES)
def test_a_problem_at_a_limit_is_solved_and_one_past_it_is_refused(capped, limits, case):
    name, request = SIZES[case]
    past, began = request(limits[name] + 1), time.monotonic()
    refused = capped.api.post("/v1/jobs", **past, timeout=REFUSAL_SECONDS)
    print(f"refused in {time.monotonic() - began:.1f} s")
    assert (refused.status_code, refused.json()["code"]) == (413, "too-large")
    assert f"FAIRLOT_{name.upper()}" in refused.json()["detail"]
    accepted = capped.api.post("/v1/jobs", **request(limits[name]))
    assert accepted.status_code == 202, accepted.text
    ended = capped.client.wait(accepted.json()["id"], timeout=SOLVING_SECONDS)
    print(f"accepted at {ended['created_at']}, ended at {ended['finished_at']}")
    assert (ended["error"], ended["outcome"], ended["attempts"]) == (None, "found", 1)


HOOK = "https://receiver.invalid/"
FIELDS = {
    "time_limit": (86_400, 422, lambda seconds: job(time_limit=seconds)),
    "seed": (4096, 422, lambda length: job(seed="x" * length)),
    "metadata": (16 * 1024, 413, lambda size: job(metadata={"a": "x" * (size - len('{"a":""}'))})),
    "webhook": (2000, 422, lambda length: job(webhook=HOOK.ljust(length, "x"))),
    "Idempotency-Key": (255, 422, lambda length: job() | {"headers": {"Idempotency-Key": "x" * length}}),
}


@pytest.mark.parametrize("place", FIELDS)
def test_a_field_at_its_limit_is_taken_and_one_past_it_is_named(web, place):
    most, status, request = FIELDS[place]
    refused = web.post("/v1/jobs", **request(most + 1))
    assert (refused.status_code, refused.json["place"]) == (status, place)
    assert web.post("/v1/jobs", **request(most)).status_code == 202


def test_a_page_holds_up_to_a_thousand(web):
    web.post("/v1/batches", json={"jobs": [{"problem": PROBLEM}] * 1001})
    assert len(web.get("/v1/jobs?limit=1000").json["items"]) == 1000
    assert web.get("/v1/jobs?limit=1001").json["place"] == "limit"


def test_a_body_without_a_problem_holds_up_to_a_mebibyte(web):
    body = json.dumps({"webhook": HOOK})
    taken, *refused = (web.post("/v1/deliveries", data=body.ljust(2**20 + more)) for more in range(3))
    assert taken.status_code == 202
    for answer in refused:
        assert (answer.status_code, "1,048,576 bytes" in answer.json["detail"]) == (413, True)


def test_batches_fill_the_quota_to_the_last_job(make_web, thorough):
    web = make_web() if thorough else make_web(max_batch_jobs=10, max_open_jobs=50)
    most, one = 10_000 if thorough else 10, {"problem": {"agents": ["Ana"], "items": ["a"]}}
    assert web.post("/v1/batches", json={"jobs": [one] * (most + 1)}).status_code == 413
    for _ in range(5):
        assert web.post("/v1/batches", json={"jobs": [one] * most}).json["counts"]["queued"] == most
    assert web.post("/v1/jobs", json=one).json["code"] == "queue-full"


def test_the_rate_limit_lets_its_last_request_through(make_store, thorough):
    store = make_store(requests_per_minute=None if thorough else 50)
    tenants.authenticate(store, KEY)
    # The minute must not end under the test, however slow the machine is.
    store.redis.expire("fairlot-live:requests:default", 600)
    for _ in range(store.settings.requests_per_minute - 1):
        assert tenants.authenticate(store, KEY) == "default"
    with pytest.raises(Refusal, match="a minute"):
        tenants.authenticate(store, KEY)


def test_a_wait_past_the_limit_is_cut_to_it(make_web):
    answer = make_web(max_wait=0.1).post("/v1/jobs", **job(), headers={"Prefer": "wait=100000"})
    assert answer.status_code == 202


@pytest.mark.parametrize(("size", "inline"), [(256 * 1024, True), (256 * 1024 + 1, False)])
def test_a_webhook_carries_a_result_of_up_to_256_kibibytes(web, store, receiver, size, inline):
    web.post("/v1/jobs", **job(webhook=receiver.url))
    (lease,) = leases.claim(store)
    leases.settle(store, [leases.Ending(lease.id, lease.token, "succeeded", pack(b"{}".ljust(size)))])
    assert dispatcher.deliver_next(store)
    assert ("result" in receiver.received[0].event["data"]) == inline


def test_the_manual_gives_every_setting_with_its_default():
    manual = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
    stated = dict(re.findall(r"^\| `FAIRLOT_(\w+)` \| ([^|]*?) ?\|", manual, re.MULTILINE))
    defaults = dataclasses.asdict(Settings()) | {f"max_{name}": most for name, most in vars(Limits()).items()}
    del defaults["redis_url"]
    assert {name.upper() for name in defaults} <= set(stated)
    for name, default in defaults.items():
        if type(default) in (int, float) and name != "workers":
            assert float(stated[name.upper()].split()[0].replace(",", "")) == default, name
