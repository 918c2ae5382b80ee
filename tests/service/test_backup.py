"""Backups, and the stored format that later releases have to go on reading."""

import io
import json
import threading
from datetime import datetime
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import fairlot as library
from fairlot_client import verify_webhook
from fairlot_worker import clock, jobs, tenants
from fairlot_worker.jobs import NewJob, batches, leases
from fairlot_worker.pages import links
from fairlot_worker.store import backup, key, pack
from tests.service.harness import PROBLEM, SECRET, Api, Receiver, eventually, fairlot, finish, work_off

FORMAT_1 = Path(__file__).with_name("stored-format-1.backup")
DOCUMENT = pack(json.dumps(PROBLEM).encode())


def backed_up(store):
    file = io.BytesIO()
    backup.write(store, file)
    return file


def test_a_restored_folder_has_every_job_key_and_pending_delivery(start_service, tmp_path):
    file, accepting = tmp_path / "fairlot.backup", threading.Event()

    def respond(handler):
        handler.send_response(200 if accepting.is_set() else 503)
        handler.end_headers()

    with Receiver(respond=respond) as receiver:
        old = start_service("old", api_key=None, webhook_retries=",".join(["1"] * 600))
        other_key = old.new_key("other")
        done = old.client.wait(old.client.submit(PROBLEM, webhook=receiver.url)["id"])
        undrawn = old.client.wait(old.client.submit(PROBLEM, draw="later")["id"])
        receiver.await_events(1)
        old.process_of("worker").suspend()
        queued = old.client.submit(PROBLEM, seed="x")
        assert fairlot("backup", file, "--data-dir", old.folder).returncode == 0
        assert file.stat().st_mode & 0o777 == 0o600
        assert "in use" in fairlot("restore", file, "--data-dir", old.folder).stderr
        old.kill_everything()

        assert fairlot("restore", file, "--data-dir", tmp_path / "new").returncode == 0
        accepting.set()
        new = start_service("new", api_key=None, webhook_secret=None)
        with Api(new.url, old.key) as api, Api(new.url, other_key) as other:
            wait = {"Prefer": "wait=60"}
            assert [api.get(job["links"]["self"], headers=wait).json() for job in (done, undrawn)] == [
                done,
                undrawn,
            ]
            assert new.client.wait(queued["id"])["result"] == library.solve(PROBLEM, seed="x").to_dict()
            assert other.get("/v1/jobs").json()["items"] == []
            eventually(lambda: api.get("/v1/deliveries?status=delivered").json()["items"])
    first, last = receiver.received[0], receiver.received[-1]
    assert first.headers["webhook-id"] == last.headers["webhook-id"]
    assert verify_webhook(SECRET, last.body, last.headers)["data"] == done


def test_keys_of_any_kind_come_back_and_transient_ones_do_not(store):
    redis = store.redis
    redis.set(key("string"), b"\x00\xff", exat=4_000_000_000)
    redis.hset(key("hash"), mapping={"a": "", "b": "é"})
    redis.sadd(key("set"), "x", "y")
    redis.rpush(key("list"), "2", "1", "2")
    redis.zadd(key("zset"), {"a": 0.1, "b": float("inf")})
    redis.set("fairlot-live:x", 1)
    file = backed_up(store)
    redis.flushall()
    backup.restore(store, file)
    assert (redis.get(key("string")), redis.expiretime(key("string"))) == (b"\x00\xff", 4_000_000_000)
    assert redis.hgetall(key("hash")) == {b"a": b"", b"b": "é".encode()}
    assert redis.smembers(key("set")) == {b"x", b"y"}
    assert redis.lrange(key("list"), 0, -1) == [b"2", b"1", b"2"]
    assert redis.zrange(key("zset"), 0, -1, withscores=True) == [(b"a", 0.1), (b"b", float("inf"))]
    assert not redis.exists("fairlot-live:x")


def test_a_backup_under_load_is_of_one_instant(store):
    batch = batches.submit(store, "default", [NewJob(DOCUMENT)] * 3000)
    stop = threading.Event()

    def churn():
        while not stop.is_set():
            for lease in leases.claim(store, most=5):
                leases.settle(store, [leases.Ending(lease.id, lease.token, "succeeded", pack(b"{}"))])
            jobs.erase(store, jobs.submit(store, "default", NewJob(DOCUMENT)))

    worker = threading.Thread(target=churn)
    worker.start()
    try:
        file = backed_up(store)
    finally:
        stop.set()
        worker.join()
    store.redis.flushall()
    backup.restore(store, file)
    counts = batches.get(store, "default", batch.id).to_dict()["counts"]
    members = list(batches.members(store, batch))
    assert counts["succeeded"] > 0
    assert counts == {status: sum(job.status == status for job, _ in members) for status in counts}
    assert all((result is not None) == (job.status == "succeeded") for job, result in members)
    assert store.redis.zcard(key("ready", "default", batch.id)) == counts["queued"]


def test_a_damaged_backup_or_a_store_in_use_is_refused_and_nothing_is_written(store):
    whole = backed_up(store).getvalue()
    with pytest.raises(backup.BackupError, match="not empty"):
        backup.restore(store, io.BytesIO(whole))
    store.redis.flushall()
    flipped = [whole[:k] + bytes([whole[k] ^ 0x55]) + whole[k + 1 :] for k in range(10, len(whole) - 10, 7)]
    for damaged in (b"{}", *(whole[:cut] for cut in range(0, len(whole), 7)), whole[:-1], *flipped):
        with pytest.raises(backup.BackupError):
            backup.restore(store, io.BytesIO(damaged))
    assert store.redis.dbsize() == 0


def write_format_fixture(store, web):
    """How FORMAT_1 was made. A new format gets a new file; this one is never written again.

    `web` is a client with the key "format-1-key".
    """
    hook, seed = "https://receiver.invalid/hook", '{"rule": "serial", "seed": "format-1"}'
    tenants.add_key(store, "format-1-key", "archive")
    at_once = {"headers": {"Prefer": "wait=0"}}
    terms = {"name": "desks", "problem": PROBLEM, "schedule": {"cron": "0 9 1 1 *"}, "seed": "format-1"}
    rotation = web.post("/v1/rotations", json=terms | {"webhook": hook}).location
    web.post(f"{rotation}/periods", **at_once)
    work_off(store)
    web.post(f"{rotation}/periods/1/swaps", json={"agent": "Ana", "other": "Bo"})
    web.post(f"{rotation}/absences", json={"agent": "Bo", "from": "2200-01-01"})
    web.post(f"{rotation}/feeds", json={"agent": "Ana"})

    def submit(state, order=seed, document=DOCUMENT, **fields):
        new = NewJob(document, order, metadata=json.dumps({"state": state}), **fields)
        return jobs.submit(store, "archive", new, state)

    done = submit("succeeded", document=pack(json.dumps(PROBLEM).encode().ljust(5000)), webhook=hook)
    submit("undrawn", '{"rule": "serial", "draw": "later"}', draw="later")
    submit("failed", document=pack(b"{}"))
    work_off(store)
    links.create(store, jobs.get(store, "archive", done.id))
    links.revoke(store, done, 1)
    jobs.cancel(store, submit("cancelled"))
    batches.submit(store, "archive", [NewJob(DOCUMENT, seed)] * 2, hook)
    finish(store, leases.claim(store)[0])
    submit("running")
    leases.claim(store, quick_only=True)
    submit("queued")
    feed = urlsplit(web.get(f"{rotation}/feeds").json["items"][0]["url"]).path
    shown = {"period": web.get(f"{rotation}/periods/1").json, "ledger": web.get(f"{rotation}/ledger").json}
    web.post(f"{rotation}/periods", **at_once)
    FORMAT_1.write_bytes(backed_up(store).getvalue())
    handed_out = shown | {"feed": feed, "link": f"/p/{links.of(store, done).token(0)}"}
    FORMAT_1.with_suffix(".json").write_text(json.dumps(handed_out, indent=1) + "\n")


@pytest.fixture
def first_release(make_web, make_store):
    store = make_store(retention_days=100_000)
    store.redis.flushall()
    with FORMAT_1.open("rb") as file:
        backup.restore(store, file)
    return store, make_web("format-1-key")


def test_the_first_releases_rotation_goes_on_and_its_private_addresses_still_work(first_release):
    store, web = first_release
    handed_out = json.loads(FORMAT_1.with_suffix(".json").read_text())
    assert "Ana" in web.get(handed_out["link"]).text
    visit = links.follow(store, handed_out["link"].removeprefix("/p/"))
    assert links.of(store, visit.holder).token(1) is None
    assert web.get(handed_out["feed"]).text.count("BEGIN:VEVENT") == 1
    (rotation,) = web.get("/v1/rotations").json["items"]
    path = rotation["links"]["self"]
    assert [absence["agent"] for absence in rotation["absences"]] == ["Bo"]
    assert handed_out["period"]["swaps"]
    assert handed_out["period"].items() <= web.get(f"{path}/periods/1").json.items()
    assert handed_out["ledger"].items() <= web.get(f"{path}/ledger").json.items()
    clock.tick(store.at(datetime.fromisoformat(rotation["next_at"]).timestamp() + 1))
    work_off(store)
    periods = [(period["trigger"], period["status"]) for period in web.get(f"{path}/periods").json["items"]]
    assert periods == [("manual", "succeeded"), ("manual", "succeeded"), ("schedule", "succeeded")]
    for number in (1, 2, 3):
        problem, result = (web.get(f"{path}/periods/{number}/{part}").json for part in ("problem", "result"))
        assert library.verify(problem, result).ok


def test_what_the_first_release_stored_is_still_read_and_finished(first_release):
    store, web = first_release
    listed = web.get("/v1/jobs").json["items"]
    by_state = {job["metadata"]["state"]: job for job in listed if job["metadata"]}
    assert {state: job["status"] for state, job in by_state.items()} == {
        **{status: status for status in jobs.STATUSES},
        "undrawn": "succeeded",
    }
    assert by_state["failed"]["error"]["place"] == "agents"
    leases.recover(store.at(4_000_000_000))
    work_off(store)
    assert (
        web.post(f"/v1/jobs/{by_state['undrawn']['id']}/draw", json={"seed": "format-1"}).status_code == 200
    )
    finished = web.get("/v1/jobs?status=succeeded").json["items"]
    assert len(finished) == 6
    for job in finished:
        assert job["seed"] == "format-1"
        assert library.verify(web.get(job["links"]["problem"]).json, web.get(job["links"]["result"]).json).ok
    owed = web.get("/v1/deliveries?status=pending").json["items"]
    assert [delivery["type"] for delivery in owed if delivery["type"] != "rotation.period"] == [
        "batch.completed",
        "job.succeeded",
    ]
    assert owed[-1]["type"] == "rotation.period"
