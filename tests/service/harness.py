"""The real service, a bare Redis and a webhook receiver, all on this machine and all stopped afterwards."""

import contextlib
import json
import os
import random
import signal
import socket
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import psutil
import redis
import requests

from fairlot_cli.service.embedded_redis import server_binary
from fairlot_client import Client
from fairlot_worker.jobs import leases
from fairlot_worker.jobs.solver_process import run_job

FAIRLOT = [sys.executable, "-m", "fairlot_cli"]
KEY = "test-key-0123456789abcdef"
SECRET = "whsec_dGVzdC1zZWNyZXQtMDEyMzQ1Njc4OWFiY2RlZg=="
PATIENCE = 180
"""Seconds. Long enough to compile kernels on a loaded machine; a passing test never waits it out."""

PROBLEM = {
    "max_items": 1,
    "agents": [
        {"name": "Ana", "ranking": ["a", "b", "c"]},
        {"name": "Bo", "ranking": ["a", "c", "b"]},
        {"name": "Chidi", "ranking": ["b", "a", "c"]},
    ],
    "items": ["a", "b", "c"],
}
ROUND = {
    "title": "Projects",
    "problem": {"max_items": 1, "items": [{"name": "a", "description": "All about a."}, "b", "c"]},
    "roster": [
        {"name": "Ana", "email": "ana@example.org"},
        {"name": "Bo", "email": "bo@example.org"},
        "Chidi",
    ],
}


def random_problem(seed, size=10):
    chance, items = random.Random(seed), [f"item {k}" for k in range(size)]
    agents = [{"name": f"agent {k}", "ranking": chance.sample(items, size)} for k in range(size)]
    return {"agents": agents, "items": items}


def eventually(condition, within=PATIENCE, pause=0.05):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + within
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not so after {within} s"
        time.sleep(pause)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def environment(**settings):
    """Return an environment for Fairlot: `lease=3` sets FAIRLOT_LEASE, `REDIS_URL=…` itself, None unsets."""
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("FAIRLOT_", "REDIS_"))}
    defaults = {
        "api_key": KEY,
        "webhook_secret": SECRET,
        "webhook_allow": "127.0.0.1/32",
        "workers": 1,
        "web_processes": 1,
        "warm_up": "no",
        "drain": 1,
        "PYTHONPATH": Path(__file__).with_name("mischief"),
        "NO_PROXY": "127.0.0.1,localhost",
    }
    given = {name: value for name, value in (defaults | settings).items() if value is not None}
    return clean | {name if name.isupper() else f"FAIRLOT_{name.upper()}": str(given[name]) for name in given}


def fairlot(*words, python=sys.executable, **settings):
    """Run the command to its end."""
    command = [python, *FAIRLOT[1:], *map(str, words)]
    return subprocess.run(
        command, env=environment(**settings), capture_output=True, text=True, timeout=PATIENCE
    )


class Api(requests.Session):
    """A session that takes paths, and sends a key."""

    def __init__(self, url, key=KEY):
        super().__init__()
        self.url, self.trust_env = url, False
        if key:
            self.headers["Authorization"] = f"Bearer {key}"

    def request(self, method, url, **options):
        return super().request(method, self.url + url, **{"timeout": PATIENCE, **options})

    def ready(self):
        with contextlib.suppress(requests.ConnectionError):
            return self.get("/readyz").status_code == 200


class Service:
    """`fairlot serve` on a free port. `api` and `client` hold the first key; `log` is all that it printed."""

    def __init__(self, folder, port=0, **settings):
        self.folder, self.settings, self.port = Path(folder), settings, port
        self.log = self.folder.with_suffix(".log")
        self.start()

    def start(self):
        command = [*FAIRLOT, "serve", "--port", str(self.port), "--data-dir", str(self.folder)]
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(command, env=environment(**self.settings), stdout=log, stderr=log)
        try:
            self.url = eventually(self._status)["url"]
            self.port = int(self.url.rpartition(":")[2])
            self.key = self.settings.get("api_key", KEY) or (self.folder / "api-key").read_text().strip()
            self.api, self.client = Api(self.url, self.key), Client(self.url, self.key, retry_for=PATIENCE)
            eventually(lambda: self._status() and self.api.ready())
        except BaseException:
            self.kill_everything()
            raise

    def _status(self):
        assert self.process.poll() is None, self.log.read_text()
        with contextlib.suppress(FileNotFoundError):
            status = json.loads((self.folder / "serve.json").read_text())
            return status["pid"] == self.process.pid and status

    @property
    def redis_url(self):
        return f"unix://{(self.folder / 'redis.sock').resolve()}"

    def process_of(self, role):
        return psutil.Process(self._status()["processes"][role])

    def family(self):
        leader = psutil.Process(self.process.pid)
        return [leader, *leader.children(recursive=True)]

    def new_key(self, tenant):
        made = fairlot("keys", "create", "--tenant", tenant, "--data-dir", self.folder)
        assert made.returncode == 0, made.stderr
        return made.stdout.strip()

    def stop(self, how=signal.SIGTERM):
        """Stop it in good order, and check that nothing is left."""
        if self.process.poll() is not None:
            return
        family = self.family()
        self.api.close()
        self.client.close()
        self.process.send_signal(how)
        try:
            assert self.process.wait(PATIENCE) == 0, self.log.read_text()
            eventually(lambda: all(map(gone, family)), within=10)
        finally:
            kill(family)

    def kill_everything(self):
        if self.process.poll() is None:
            kill(self.family())
            self.process.wait()


def kill(processes):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    eventually(lambda: all(map(gone, processes)), pause=0.01)


@contextlib.contextmanager
def bare_redis(folder, *options, url=None, binary=None):
    """Run a Redis by itself and yield its URL: a socket in `folder`, unless `options` and `url` say more."""
    path = Path(folder) / "r.sock"
    command = [binary or server_binary(), "--port", "0", "--unixsocket", path, "--save", "", *options]
    server = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=subprocess.DEVNULL)
    url = url or f"unix://{path}"

    def answers():
        assert server.poll() is None
        with contextlib.suppress(redis.ConnectionError), redis.Redis.from_url(url) as probe:
            return probe.ping()

    try:
        eventually(answers, pause=0.01)
        yield url
    finally:
        server.kill()
        server.wait()


@contextlib.contextmanager
def processes(commands, log, **settings):
    """Run shell commands side by side, as a platform runs a Procfile's. Yield them, and then stop them."""
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    with log.open("ab") as output:
        options = {"env": environment(PATH=path, **settings), "stdout": output, "stderr": output}
        started = [subprocess.Popen(f"exec {command}", shell=True, **options) for command in commands]
    try:
        yield started
    finally:
        family = [psutil.Process(process.pid) for process in started if process.poll() is None]
        kill(family + [child for parent in family for child in parent.children(recursive=True)])
        for process in started:
            process.wait()


def solver_of(client, job, attempt=1):
    """Wait until a job with a mischievous seed is in that attempt, and return the process that runs it."""

    def pid():
        now = client.job(job["id"])
        assert now["status"] in ("queued", "running"), now
        return now["attempts"] == attempt and now["progress"]["phase"].partition("pid ")[2]

    return psutil.Process(int(eventually(pid)))


def things_of(post):
    """Make one of everything that a route can name, with `post(path, body)`. Return ids by path parameter."""
    job = {"problem": PROBLEM, "draw": "later"}
    schedule = {"cron": "0 9 1 1 *"}
    rotation = post("/v1/rotations", {"name": "desks", "problem": PROBLEM, "schedule": schedule})["id"]
    path = f"/v1/rotations/{rotation}"
    return {
        "job_id": post("/v1/jobs", job)["id"],
        "batch_id": post("/v1/batches", {"jobs": [job]})["id"],
        "check_id": post("/v1/checks", {"problem": PROBLEM, "allocation": {}})["id"],
        "verification_id": post("/v1/verifications", {"problem": PROBLEM, "result": {}})["id"],
        # Nothing sends it: these tests run no `delivery` process.
        "delivery_id": post("/v1/deliveries", {"webhook": "https://receiver.invalid/"})["id"],
        "round_id": post("/v1/rounds", ROUND)["id"],
        "rotation_id": rotation,
        "number": post(f"{path}/periods", {})["number"],
        "absence_id": post(f"{path}/absences", {"agent": "Ana", "from": "2100-01-01"})["id"],
        "feed_id": post(f"{path}/feeds", {})["id"],
    }


def finish(store, lease):
    """Run a claimed job in this process and settle it. Return whether that was accepted."""
    answer = run_job(lease.id, lease.kind, lease.order, lease.time_limit, lease.document, lambda *_: None)
    return not leases.settle(store, [leases.Ending(lease.id, lease.token, *answer)])


def work_off(store):
    """Do a worker's part in this process until no job is queued, for tests that move the clock."""
    while claimed := leases.claim(store, most=100):
        for lease in claimed:
            finish(store, lease)


@dataclass(frozen=True)
class Received:
    path: str
    headers: dict
    body: bytes

    @property
    def event(self):
        return json.loads(self.body)


class Receiver(ThreadingHTTPServer):
    """Records POSTs. It answers with the `statuses` given, and then 200; or as `respond(handler)` does."""

    request_queue_size = 128

    def __init__(self, statuses=(), respond=None, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        self.received, self.statuses, self.respond = [], list(statuses), respond
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def await_events(self, count):
        eventually(lambda: len(self.received) >= count)
        return [received.event for received in self.received]

    def handle_error(self, request, client_address):
        """A sender that hangs up early is what several tests are about."""

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        length = int(self.headers["Content-Length"])
        if len(body := self.rfile.read(length)) < length:
            return
        headers = {name.lower(): value for name, value in self.headers.items()}
        self.server.received.append(Received(self.path, headers, body))
        if self.server.respond:
            self.server.respond(self)
        else:
            self.send_response(self.server.statuses.pop(0) if self.server.statuses else 200)
            self.end_headers()

    def log_message(self, *_):
        pass
