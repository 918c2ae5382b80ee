"""Where it is deployed: beside Kubernetes' variables, at boot, over a slow line, and under `doctor`."""

import json
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from typer.testing import CliRunner

from fairlot_cli.main import app
from fairlot_cli.service.data_folder import DataFolder
from fairlot_cli.service.embedded_redis import open_store
from fairlot_client import Client, ClientError, transport
from fairlot_worker.settings import Settings
from fairlot_worker.store import key
from tests.service.harness import FAIRLOT, KEY, PATIENCE, environment, eventually, fairlot, free_port
from tests.service.mailbox import Mailbox


def test_the_port_that_kubernetes_sets_is_ignored(monkeypatch):
    ports = []
    monkeypatch.setattr(
        "fairlot_cli.service.supervisor.serve_forever", lambda _, host, port, env: ports.append(port)
    )
    for value in ("tcp://fairlot.invalid:80", "81"):
        assert CliRunner().invoke(app, ["serve"], env={"FAIRLOT_PORT": value}).exit_code == 0
    assert ports == [8000, 81]


def test_serve_and_a_backup_that_start_together_both_succeed(tmp_path, start_service):
    folder, log = tmp_path / "data", tmp_path / "data.log"
    with ThreadPoolExecutor(1) as pool:
        # Whichever comes first, the others find the folder held.
        with open_store(DataFolder(folder), Settings()):
            serving = pool.submit(start_service)
            command = [*FAIRLOT, "backup", tmp_path / "backup", "--data-dir", folder]
            backup = subprocess.Popen(command, env=environment(), stdout=subprocess.DEVNULL)
            eventually(lambda: serving.done() or (log.exists() and "Waiting for" in log.read_text()))
        assert backup.wait(PATIENCE) == 0
        assert serving.result().api.ready()


@pytest.mark.parametrize("stalls", [False, True])
def test_only_a_stall_ends_a_slow_upload(monkeypatch, stalls):
    for name in ("_TIMEOUTS", "_UPLOAD_TIMEOUTS"):
        monkeypatch.setattr(transport, name, (0.3 if stalls else 2, PATIENCE), raising=False)
    size, sent, over = 24 * 2**20, [], threading.Event()

    def read_slowly(listener):
        with listener.accept()[0] as line, line.makefile("rb") as stream:
            while stream.readline().strip():
                pass
            if not stalls:
                for _ in range(size // 2**20):
                    stream.read(2**20)
                    time.sleep(0.125)
                line.sendall(b'HTTP/1.1 202 Accepted\r\nContent-Length: 10\r\n\r\n{"id":"j"}')
            over.wait(PATIENCE)

    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as pool:
        listener.settimeout(PATIENCE)
        pool.submit(read_slowly, listener)
        client = Client(f"http://127.0.0.1:{listener.getsockname()[1]}", KEY, retry_for=0)
        try:
            if stalls:
                with pytest.raises(ClientError, match="timed out"):
                    client.submit("x" * size)
            else:
                assert client.submit("x" * size, on_upload=lambda *counts: sent.append(counts)) == {"id": "j"}
                assert sent == sorted(sent)
                assert sent[0][0] < size < sent[-1][0] == sent[-1][1]
        finally:
            over.set()


def findings_of(*flags, **settings):
    done = fairlot("doctor", "--json", *flags, **settings)
    report = json.loads(done.stdout)
    assert done.returncode == (not report["ok"])
    assert all(finding["remedy"] for finding in report["findings"] if finding["level"] != "ok")
    return {finding["subject"]: finding["level"] for finding in report["findings"]}


def test_the_doctor_finds_nothing_wrong_with_a_healthy_service(service):
    with Mailbox() as mailbox:
        found = findings_of("--data-dir", service.folder, **mailbox.settings | {"public_url": service.url})
    subjects = "version,persistence,room,rights,counters,workers,clock,webhooks,mail,public address"
    assert found == dict.fromkeys(subjects.split(","), "ok")


def test_the_doctor_finds_what_is_missing_and_mends_counters(store, redis_url, tmp_path):
    closed = f"127.0.0.1:{free_port()}"
    store.redis.hset(key("tenant", "default", "counts"), "running", 7)
    store.run("test_event", tenant="default", url=f"http://{closed}/", now=store.now() - 100)
    mail = {"smtp_url": f"smtp://{closed}", "mail_from": "a@example.org"}
    found = findings_of(REDIS_URL=redis_url, public_url=f"http://{closed}", **mail)
    errors = {subject for subject, level in found.items() if level == "error"}
    assert errors == {"counters", "workers", "clock", "webhooks", "mail", "public address"}
    assert findings_of("--mend", REDIS_URL=redis_url)["counters"] == "ok"
    assert store.redis.hget(key("tenant", "default", "counts"), "running") == b"0"
    assert findings_of(REDIS_URL=f"unix://{tmp_path}/absent")["connection"] == "error"
