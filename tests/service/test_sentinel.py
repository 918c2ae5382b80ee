"""The loss of Redis's machine: a primary, a replica and three Sentinels, all on this machine."""

import contextlib
import json
import shutil
import signal
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis

from fairlot_cli.service.embedded_redis import server_binary
from fairlot_client import Client
from fairlot_worker.settings import SettingsError
from fairlot_worker.store import address
from tests.service.harness import (
    KEY,
    PATIENCE,
    PROBLEM,
    Api,
    eventually,
    fairlot,
    free_port,
    processes,
    random_problem,
)
from tests.service.test_managed_redis import web_on

PASSWORD = "p@ss"


@pytest.fixture
def start(tmp_path):
    """`start(port, *lines)` runs a server with that configuration, and returns its process and a client."""
    with contextlib.ExitStack() as stack:

        def start(port, *lines, sentinel=False, binary=None):
            folder = tmp_path / str(port)
            folder.mkdir(exist_ok=True)
            own = () if sentinel else ('save ""', "repl-diskless-sync-delay 0", f"masterauth {PASSWORD}")
            password = "watch" if sentinel else PASSWORD
            settings = (f"port {port}", "bind 127.0.0.1", f"requirepass {password}", *own, *lines)
            (folder / "conf").write_text("\n".join(settings) + "\n")
            command = [binary or server_binary(), "conf", *["--sentinel"] * sentinel]
            server = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
            stack.callback(server.wait)
            stack.callback(server.kill)
            client = stack.enter_context(redis.Redis("127.0.0.1", port, password=password))

            def answers():
                assert server.poll() is None
                with contextlib.suppress(redis.ConnectionError):
                    return client.ping()

            eventually(answers)
            return server, client

        yield start


def distinct_ports(count):
    with contextlib.ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [probe.getsockname()[1] for probe in probes]


def await_replica(primary):
    eventually(lambda: primary.info("replication").get("slave0", {}).get("state") == "online")


def test_a_job_is_accepted_only_once_a_replica_holds_it(start, monkeypatch):
    monkeypatch.setattr("fairlot_worker.store.connection._REPLICA_MILLISECONDS", 100)
    port = free_port()
    _, primary = start(port)
    _, web = web_on(f"redis://:p%40ss@127.0.0.1:{port}", min_replicas=1)

    def submit(key):
        return web.post("/v1/jobs", json={"problem": PROBLEM}, headers={"Idempotency-Key": key})

    for key in ("first", "first", "second"):
        assert (submit(key).status_code, "replicas" in submit(key).json["detail"]) == (503, True)
    monkeypatch.undo()
    _, replica = start(free_port(), f"replicaof 127.0.0.1 {port}")
    await_replica(primary)
    for key in ("first", "third"):
        assert replica.hget(f"fairlot:job:{submit(key).json['id']}", "status") == b"queued"
    assert len(web.get("/v1/jobs").json["items"]) == 2


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "silent"])
def test_losing_the_primary_under_load_loses_no_accepted_job_or_webhook(
    start, tmp_path, receiver, cases, how
):
    if how == signal.SIGSTOP and cases(True, False):
        pytest.skip("a machine that falls silent is noticed only by timeouts")
    total, (old, new, port, *watchers) = cases(40, 500), distinct_ports(6)
    doomed, primary = start(old)
    _, replica = start(new, f"replicaof 127.0.0.1 {old}")
    await_replica(primary)
    watch = (f"monitor main 127.0.0.1 {old} 2", f"auth-pass main {PASSWORD}")
    watch += (f"down-after-milliseconds main {cases(1000, 5000)}", "failover-timeout main 5000")
    sentinels = [start(own, *(f"sentinel {line}" for line in watch), sentinel=True)[1] for own in watchers]
    eventually(lambda: all(len(one.sentinel_sentinels("main")) == 2 for one in sentinels))
    hosts = ",".join(f"127.0.0.1:{own}" for own in watchers)
    settings = {
        "REDIS_URL": f"redis+sentinel://:p%40ss@{hosts}/main/2?sentinel_password=watch",
        "min_replicas": 1,
        "lease": cases(3, None),
        "webhook_timeout": cases(1, None),
    }
    commands = [f"fairlot {role}" for role in (f"web --port {port}", "worker", "delivery", "clock")]
    accepted, half_way = [], threading.Event()

    def submit(number):
        with Client(api.url, KEY, retry_for=PATIENCE) as client:
            accepted.append(client.submit(random_problem(number), webhook=receiver.url)["id"])
        if len(accepted) >= total // 2:
            half_way.set()

    def tickets_heard():
        heard = {}
        for received in list(receiver.received):
            heard.setdefault(received.event["data"]["id"], set()).add(received.event["data"]["ticket"])
        return heard

    with (
        processes(commands, tmp_path / "log", **settings) as started,
        Api(f"http://127.0.0.1:{port}") as api,
        ThreadPoolExecutor(8) as pool,
    ):
        eventually(api.ready)
        submitting = pool.map(submit, range(total))
        assert half_way.wait(PATIENCE)
        doomed.send_signal(how)
        killed_at = time.monotonic()
        eventually(lambda: replica.info("replication")["role"] == "master")
        # Work on what was accepted goes on with no replica. New jobs wait for one.
        before = list(accepted)
        eventually(lambda: api.ready() and set(before) <= set(tickets_heard()))
        print(f"{len(before)} jobs were announced {time.monotonic() - killed_at:.0f} s after the kill")
        doomed.kill()
        doomed.wait()
        start(old, f"replicaof 127.0.0.1 {new}")
        list(submitting)
        eventually(lambda: set(tickets_heard()) == set(accepted))
        assert len(set(accepted)) == total
        for job_id, tickets in tickets_heard().items():
            assert {api.get(f"/v1/jobs/{job_id}").json()["ticket"]} == tickets != {None}
        assert all(process.poll() is None for process in started)
        findings = json.loads(fairlot("doctor", "--json", **settings).stdout)["findings"]
        assert {"sentinels", "replicas", "counters"} < {
            one["subject"] for one in findings if one["level"] == "ok"
        }
        assert fairlot("backup", tmp_path / "backup", **settings).returncode == 0


def test_sentinels_and_redis_are_reached_over_tls(start, certificate, tmp_path):
    if not (binary := shutil.which("redis-server")):
        pytest.skip("the embedded server has no TLS, and there is no redis-server")
    plain, secure, watcher_plain, watcher = distinct_ports(4)
    tls = [f"tls-{name}-file {certificate}" for name in ("cert", "key", "ca-cert")]
    tls += ["tls-auth-clients no", "tls-replication yes"]
    start(plain, f"tls-port {secure}", *tls, binary=binary)
    watch = (f"sentinel monitor main 127.0.0.1 {secure} 1", f"sentinel auth-pass main {PASSWORD}")
    start(watcher_plain, f"tls-port {watcher}", *tls, *watch, sentinel=True, binary=binary)
    url = f"rediss+sentinel://:p%40ss@127.0.0.1:{watcher}/main?sentinel_password=watch"
    with pytest.raises(redis.ConnectionError):
        address.client(url).ping()
    url += f"&ssl_ca_certs={certificate}"
    _, web = web_on(url)
    with processes(["fairlot worker"], tmp_path / "log", REDIS_URL=url):
        job = web.post("/v1/jobs", json={"problem": PROBLEM}).json
        eventually(lambda: web.get(job["links"]["self"]).json["status"] == "succeeded")


def test_a_sentinel_url_is_read_alike_for_celery():
    url = "rediss+sentinel://app:p%40ss@a.invalid,[::1]:7/main/3?sentinel_password=w&ssl_ca_certs=/ca.pem"
    options = address.broker_options(url)
    assert options["broker_url"] == "sentinel://app:p%40ss@a.invalid:26379/3;sentinel://app:p%40ss@[::1]:7/3"
    assert options["broker_use_ssl"] == {"ssl_cert_reqs": "required", "ssl_ca_certs": "/ca.pem"}
    own = options["broker_transport_options"]["sentinel_kwargs"]
    assert (own["password"], own["ssl"], own["ssl_ca_certs"]) == ("w", True, "/ca.pem")
    for wrong in ("a.invalid", "a.invalid:x/main", "/main", "a.invalid/main/x"):
        with pytest.raises(SettingsError, match="NAME"):
            address.broker_options(f"redis+sentinel://{wrong}")
