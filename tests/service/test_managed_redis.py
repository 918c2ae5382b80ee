"""A Redis that somebody else set up: with few rights, a cap on requests, or no room left."""

import base64
import contextlib
import io
import json
import random
import re
from pathlib import Path

import pytest
import redis

from fairlot_web.app import create_app
from fairlot_worker import jobs, tenants
from fairlot_worker.jobs import NewJob, leases
from fairlot_worker.jobs.runner import Runner
from fairlot_worker.jobs.solver_pool import SolverPool
from fairlot_worker.settings import Settings
from fairlot_worker.store import Store, backup, counters, health, key, pack, scripts
from tests.service.harness import KEY, PROBLEM, bare_redis, fairlot, things_of, work_off

MEGABYTE_CAP = ("--proto-max-bulk-len", "1mb", "--client-query-buffer-limit", "1mb")
JOB = NewJob(pack(json.dumps(PROBLEM).encode()))
ROTATION = {"name": "desks", "problem": PROBLEM, "schedule": {"cron": "0 9 1 1 *"}}


def web_on(url, **settings):
    store = Store(Settings(redis_url=url, api_key=KEY, max_wait=0.05, **settings))
    tenants.adopt_environment(store)
    web = create_app(store).test_client()
    web.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {KEY}"
    return store, web


def everything_in(client):
    return {name: client.dump(name) for name in client.scan_iter("fairlot:*")}


@pytest.fixture
def restricted(tmp_path):
    """The administrator's client, and the URL of a user who has what a new one gets for keys and commands."""
    with bare_redis(tmp_path) as url, redis.from_url(url) as admin:
        admin.execute_command("ACL", "SETUSER", "app", "on", ">secret", "~*", "+@all", "resetchannels")
        yield admin, url.replace("://", "://app:secret@")


def test_a_user_without_channel_rights_finishes_jobs_and_periods(restricted):
    store, web = web_on(restricted[1])
    rotation = web.post("/v1/rotations", json=ROTATION).json["id"]
    for _ in range(2):
        web.post(f"/v1/rotations/{rotation}/periods", json={})
        job = web.post("/v1/jobs", json={"problem": PROBLEM}, headers={"Prefer": "wait=0.3"}).json
    work_off(store)
    assert web.get(job["links"]["self"]).json["status"] == "succeeded"
    periods = web.get(f"/v1/rotations/{rotation}/periods").json["items"]
    assert [period["status"] for period in periods] == ["succeeded"] * 2
    assert tenants.counts(store, "default")["running"] == 0
    (finding,) = health.rights(store)
    assert (finding.level, "&fairlot-live:*" in finding.remedy) == ("warning", True)


def test_the_documented_user_has_every_right(restricted):
    admin, url = restricted
    manual = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
    rules = re.search(r"ACL SETUSER fairlot (.*)", manual)[1].replace("PASSWORD", "secret").split()
    admin.execute_command("ACL", "SETUSER", "app", "reset", *rules)
    store, web = web_on(url)
    assert [finding.level for finding in health.rights(store)] == ["ok"]
    job = web.post("/v1/jobs", json={"problem": PROBLEM}).json
    work_off(store)
    assert web.get(job["links"]["result"]).status_code == web.get("/metrics").status_code == 200


def test_a_script_that_lacks_any_right_changes_nothing(restricted):
    admin, url = restricted
    store, _ = web_on(url)
    jobs.submit(store, "default", JOB)
    (lease,) = leases.claim(store)
    before = everything_in(admin)
    needed = [trial[0] for trial in scripts.trials_for(scripts.load("settle").source)]
    assert {"HINCRBY", "ZADD", "LPUSH"} < set(needed)
    for taken in (*([f"-{command}"] for command in needed), ["resetkeys", "~fairlot:*"]):
        admin.execute_command("ACL", "SETUSER", "app", "~*", "+@all", *taken)
        with pytest.raises(redis.ResponseError):
            leases.settle(store, [leases.Ending(lease.id, lease.token, "succeeded", b"j{}")])
        assert everything_in(admin) == before, taken
    admin.execute_command("ACL", "SETUSER", "app", "allkeys", "-lpush")
    refused = fairlot("clock", REDIS_URL=url)
    assert (refused.returncode, "+lpush" in refused.stderr) == (2, True)


def test_every_script_calls_only_what_is_checked_beforehand():
    for path in scripts.FOLDER.rglob("*.lua"):
        source = path.read_text()
        assert scripts.trials_for(source)
        assert not re.search(r"redis\.call\(|(?<![\w.])call\([^']", source), path


def test_counters_and_a_stuck_rotation_are_rebuilt(store, make_web):
    web = make_web(max_wait=0.01)
    rotation = web.post("/v1/rotations", json=ROTATION).json["id"]
    web.post(f"/v1/rotations/{rotation}/periods", json={})
    batch = web.post("/v1/batches", json={"jobs": [{"problem": PROBLEM}] * 2}).json["id"]
    assert counters.recount(store, mend=False) == []
    # What a script leaves when it is stopped after a job's status is written.
    (lease,) = leases.claim(store)
    store.redis.hset(key("job", lease.id), "status", "succeeded")
    store.redis.delete(key("leases"))
    store.redis.hincrby(key("batch", batch), "running", 1)
    assert counters.recount(store, mend=False) == counters.recount(store, mend=True) != []
    work_off(store)
    assert web.get(f"/v1/rotations/{rotation}/periods/1").json["status"] == "succeeded"
    assert web.get(f"/v1/batches/{batch}").json["counts"]["running"] == 0
    assert counters.recount(store, mend=False) == []
    assert tenants.counts(store, "default")["running"] == 0


def bulky_problem(items):
    """Names that do not compress, so that the problem and its result take 150 bytes for each item."""
    names = [base64.b64encode(random.Random(number).randbytes(150)).decode() for number in range(items)]
    return {"max_items": 1, "agents": PROBLEM["agents"], "items": ["a", "b", "c", *names]}


def test_large_values_pass_a_cap_on_requests_and_survive_a_restart_and_a_backup(tmp_path):
    problem, lesser, saved = bulky_problem(8000), bulky_problem(4000), io.BytesIO()
    options = (*MEGABYTE_CAP, "--appendonly", "yes", "--appendfsync", "always")
    with bare_redis(tmp_path, *options) as url:
        store, web = web_on(url)
        job = web.post("/v1/jobs", json={"problem": problem, "draw": "later"}).json
        batch = web.post("/v1/batches", json={"jobs": [{"problem": problem}]}).json
        rotation = web.post("/v1/rotations", json=ROTATION | {"problem": lesser}).json["id"]
        web.post(f"/v1/rotations/{rotation}/periods", json={})
        work_off(store)
        assert web.post(f"/v1/jobs/{job['id']}/draw", json={"seed": "s"}).status_code == 200
        pieces = store.redis.lrange(key("job", job["id"], "result"), 0, -1)
        assert max(map(len, pieces)) < 2**20 < sum(map(len, pieces))
        amendment = web.post(
            f"/v1/jobs/{job['id']}/amendments", json={"problem": PROBLEM, "reason": "r"}
        ).json
        pieces = store.redis.lrange(key("job", amendment["id"], "order"), 0, -1)
        assert max(map(len, pieces)) < 2**20 < sum(map(len, pieces))
        assert not store.redis.keys("fairlot-live:pieces*")
    (tmp_path / "other").mkdir()
    with bare_redis(tmp_path, *options) as url, bare_redis(tmp_path / "other", *options) as other:
        backup.write(web_on(url)[0], saved)
        backup.restore(Store(Settings(redis_url=other)), saved)
        store, web = web_on(other)
        assert web.get(job["links"]["result"]).json["items"] == problem["items"]
        assert json.loads(web.get(batch["links"]["results"]).data)["result"]["items"] == problem["items"]
        assert web.get(f"/v1/rotations/{rotation}/periods/1/result").json["items"] == lesser["items"]
        assert store.redis.ttl(key("job", job["id"], "result")) == -1
        work_off(store)
        assert web.get(amendment["links"]["result"]).json["items"] == PROBLEM["items"]
        for erased in (amendment, job):
            web.delete(erased["links"]["self"])
            assert not store.redis.keys(key("job", erased["id"], "*"))


class RefusingResults(Store):
    def run(self, script, /, **args):
        if script == "settle" and any(ending["result"] for ending in args["endings"]):
            raise redis.ResponseError("max request size exceeded.")
        return super().run(script, **args)


def test_a_result_that_is_always_refused_fails_its_job_and_frees_the_slot(store, monkeypatch):
    monkeypatch.setenv("FAIRLOT_KERNELS", "auto")
    job = jobs.submit(store, "default", JOB)
    with contextlib.closing(SolverPool(warm_up=False)) as pool:
        pool.await_start()
        Runner(RefusingResults(store.settings), pool).work()
    error = jobs.get(store, "default", job.id).error
    assert (error["code"], "max request size exceeded" in error["detail"]) == ("result-refused", True)


def test_whatever_reads_revokes_or_frees_works_when_redis_is_full(tmp_path):
    with bare_redis(tmp_path) as url:
        store, web = web_on(url)
        ids = things_of(lambda path, body: web.post(path, json=body).json)
        leaked = tenants.add_key(store, "leaked", "default")
        store.redis.config_set("maxmemory", 1)
        assert web.post("/v1/jobs", json={"problem": PROBLEM}).status_code == 503
        assert fairlot("keys", "revoke", leaked.id, REDIS_URL=url).returncode == 0
        assert web.get("/v1/jobs", headers={"Authorization": "Bearer leaked"}).status_code == 401
        answers = {}
        routes = sorted(web.application.url_map.iter_rules(), key=lambda rule: -len(rule.rule))
        for method, ending in (("GET", ""), ("POST", r"/(cancel|pause|rotate)$"), ("DELETE", "")):
            for rule in routes:
                path = re.sub(r"<(?:\w+:)?(\w+)>", lambda name: str(ids.get(name[1], "Ana")), rule.rule)
                if method in rule.methods and re.search(ending, path) and re.match("/v1/(?!.*preview)", path):
                    sent = web.open(path, method=method, headers={"Prefer": "wait=0"})
                    answers[method, rule.rule] = sent.status_code
        assert len(answers) > 30
        assert {route for route, status in answers.items() if status >= 500} == set()
        assert not store.redis.exists(key("job", ids["job_id"]))


def test_a_redis_that_could_lose_jobs_is_warned_about(tmp_path):
    with bare_redis(tmp_path, "--maxmemory-policy", "allkeys-lru") as url:
        store = Store(Settings(redis_url=url))

        def remedies():
            return [finding.remedy for finding in health.server(store) if finding.level != "ok"]

        forgets, evicts = remedies()
        assert "noeviction" in evicts
        assert "appendonly" in forgets
        store.redis.config_set("maxmemory-policy", "noeviction", "appendonly", "yes")
        assert remedies() == ["Set appendfsync to always."]
        store.redis.config_set("appendfsync", "always")
        assert remedies() == []
