"""Where Celery, kombu, redis-py and gunicorn would, left to themselves, hang, exit or drop a client."""

import json
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis
from kombu import Connection

from fairlot_worker import jobs
from fairlot_worker.jobs import NewJob, leases
from fairlot_worker.settings import Settings
from fairlot_worker.store import ENDINGS_CHANNEL, Store, pack
from fairlot_worker.store.address import broker_options
from tests.service.harness import KEY, PATIENCE, PROBLEM, Api, bare_redis, eventually, free_port, processes


def submit(store):
    return jobs.submit(store, "default", NewJob(pack(json.dumps(PROBLEM).encode())))


def await_success(store, job, within=PATIENCE):
    eventually(lambda: jobs.get(store, job.tenant, job.id).status == "succeeded", within)


@pytest.fixture
def demote():
    """Make a Redis the replica of a port of this test's own, on which nothing listens."""
    with socket.socket() as nobody:
        nobody.bind(("127.0.0.1", 0))
        yield lambda store: store.redis.replicaof(*nobody.getsockname())


def test_a_worker_starts_on_a_full_redis_ignores_celerys_variables_and_outlives_a_demotion(tmp_path, demote):
    stray = {"CELERY_BROKER_URL": f"redis+socket://{tmp_path}/absent"}
    with bare_redis(tmp_path) as url:
        store = Store(Settings(redis_url=url))
        accepted = submit(store)
        store.redis.config_set("maxmemory", 1)
        with processes(["fairlot worker"], tmp_path / "log", REDIS_URL=url, **stray) as (worker,):
            await_success(store, accepted)
            store.redis.config_set("maxmemory", 0)
            demote(store)
            eventually(lambda: store.redis.info("commandstats")["cmdstat_brpop"]["rejected_calls"])
            store.redis.replicaof("NO", "ONE")
            await_success(store, submit(store))
            assert worker.poll() is None


def test_a_worker_is_back_at_once_after_a_long_outage(tmp_path, thorough):
    if not thorough:
        pytest.skip("the outage has to be long")
    store = Store(Settings(redis_url=f"unix://{tmp_path}/r.sock"))
    with processes(["fairlot worker"], tmp_path / "log", REDIS_URL=store.settings.redis_url):
        with bare_redis(tmp_path):
            await_success(store, submit(store))
        # Celery by itself would try after 56 seconds, and next after 72.
        time.sleep(58)
        with bare_redis(tmp_path):
            await_success(store, submit(store), within=8)
            assert eventually(lambda: leases.live_workers(store)) == 1


def test_after_a_failover_the_store_leaves_the_old_primary(tmp_path, demote):
    address, old, new = tmp_path / "primary", tmp_path / "old", tmp_path / "new"
    old.mkdir()
    new.mkdir()
    with bare_redis(old), bare_redis(new):
        address.symlink_to(old / "r.sock")
        store = Store(Settings(redis_url=f"unix://{address}"))
        submit(store)
        demote(store)
        address.unlink()
        address.symlink_to(new / "r.sock")
        with pytest.raises(redis.ReadOnlyError):
            submit(store)
        assert submit(store).status == "queued"


@pytest.mark.parametrize("login", [":p%40ss%2F%3F@{}?db=2", "{}?db=2&password=p%40ss%2F%3F"])
def test_celery_reads_a_url_as_redis_py_does(tmp_path, login):
    port = free_port()
    options = ("--requirepass", "p@ss/?", "--bind", "127.0.0.1", "--port", port)
    urls = [f"unix://{login.format(tmp_path / 'r.sock')}", f"redis://{login.format(f'127.0.0.1:{port}')}"]
    with bare_redis(tmp_path, *options, url=urls[0]):
        for url in urls:
            with Connection(broker_options(url)["broker_url"]) as broker, redis.from_url(url) as direct:
                direct.set("seen", url)
                assert broker.channel().client.get("seen") == url.encode()


def test_a_client_that_stalls_is_dropped_and_one_that_waits_is_answered_before_a_stop(tmp_path):
    port, log = free_port(), tmp_path / "log"
    head = f"POST /v1/jobs HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {KEY}\r\nContent-Length: 9\r\n"
    with (
        bare_redis(tmp_path) as url,
        processes([f"fairlot web --port {port}"], log, REDIS_URL=url, client_timeout=1) as (web,),
        Api(f"http://127.0.0.1:{port}") as api,
        ThreadPoolExecutor(1) as pool,
    ):
        eventually(lambda: "web ready" in log.read_text())
        waiting = pool.submit(api.post, "/v1/jobs", json={"problem": PROBLEM}, headers={"Prefer": "wait=60"})
        for sent, answer in ((head, b""), (head + "\r\n{", b"HTTP/1.1 400")):
            with socket.create_connection(("127.0.0.1", port), PATIENCE) as line:
                line.sendall(sent.encode())
                assert line.recv(12) == answer
        eventually(lambda: redis.from_url(url).pubsub_numsub(ENDINGS_CHANNEL)[0][1])
        assert not waiting.done()
        web.send_signal(signal.SIGTERM)
        assert (waiting.result().status_code, waiting.result().json()["status"]) == (202, "queued")
        assert web.wait(PATIENCE) == 0
    assert '"level":"error"' not in log.read_text()
