"""`fairlot serve`: start every process of the service, restart what dies, and leave none behind."""

import json
import os
import signal
import socket
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import redis

from fairlot_cli.service.child import Child
from fairlot_cli.service.data_folder import DataFolder, ServiceError, replacing
from fairlot_cli.service.embedded_redis import embedded_redis
from fairlot_cli.service.roles import ROLES, read_settings
from fairlot_worker import logs, tenants
from fairlot_worker.jobs import leases
from fairlot_worker.settings import DAY
from fairlot_worker.store import Store, backup, health

_TEND_SECONDS = 0.1
_STOP_MARGIN_SECONDS = 10
_HOPELESS_DEATHS = 3
_PATIENCE_SECONDS = 5


class Supervisor:
    """The running service. Get one from `running`."""

    def __init__(self, folder: DataFolder, store: Store, url: str, key: str, children: list[Child]) -> None:
        self.folder = folder
        self.store = store
        self.url = url
        self.key = key
        self._children = children
        self._write_status()

    def _write_status(self) -> None:
        processes = {child.name: child.process.pid for child in self._children}
        with replacing(self.folder.status_file) as file:
            file.write(json.dumps({"pid": os.getpid(), "url": self.url, "processes": processes}).encode())

    def tend(self) -> None:
        """Restart whatever has died."""
        if sum(child.tend() for child in self._children):
            # A full disk may be why it died, and must not end the supervisor too.
            with suppress(OSError):
                self._write_status()

    def await_worker(self) -> None:
        """Wait until a worker takes jobs."""
        while True:
            self.tend()
            for child in self._children:
                if child.early_deaths >= _HOPELESS_DEATHS:
                    raise ServiceError(f"The {child.name} process keeps failing to start; its log says why.")
            with suppress(redis.RedisError):
                if leases.live_workers(self.store):
                    return
            time.sleep(_TEND_SECONDS)

    def await_kernels(self, tell: Callable[[str], None]) -> None:
        """Wait until the worker takes jobs of any size, and `tell` why if that takes long."""
        began, told = time.monotonic(), False
        with suppress(redis.RedisError):
            while leases.warming_workers(self.store):
                self.tend()
                if not told and time.monotonic() > began + _PATIENCE_SECONDS:
                    told = True
                    tell("Compiling the solvers, once. Small jobs are served meanwhile, and others wait.")
                time.sleep(_TEND_SECONDS)
            if told:
                tell(f"Compiled in {time.monotonic() - began:.0f} s.")

    def tend_forever(self) -> None:
        compact_at = time.monotonic() + DAY
        while True:
            self.tend()
            # What was erased stays in the append-only file until that is rewritten.
            if time.monotonic() > compact_at and any(child.name == "redis" for child in self._children):
                compact_at += DAY
                with suppress(redis.RedisError):
                    self.store.redis.bgrewriteaof()
            time.sleep(_TEND_SECONDS)


@contextmanager
def running(
    folder: DataFolder, host: str, port: int, environment: Mapping[str, str], log: BinaryIO | None = None
) -> Iterator[Supervisor]:
    """Run the service for the length of the block. SIGTERM and SIGHUP end the block as Ctrl-C does."""
    environment = {**os.environ, **environment}
    settings = read_settings(environment)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    with ExitStack() as stack:
        lock = stack.enter_context(folder.locked())
        stack.callback(folder.status_file.unlink, missing_ok=True)
        # The supervisor holds the port, so requests queue up and are not refused while `web` restarts.
        listener = stack.enter_context(_listen(host, port))
        servers: list[Child] = []
        if settings.redis_url:
            store = Store(settings)
        else:
            store, server = stack.enter_context(embedded_redis(folder, lock, settings))
            servers.append(server)
        health.check_at_start(store, warn=False)
        if backup.half_restored(store):
            raise ServiceError("A restore into this store did not finish. Run `fairlot restore` again.")
        key = _first_key(folder, store)
        environment["REDIS_URL"] = store.settings.redis_url
        children: list[Child] = []
        stack.callback(_stop, children, max(settings.drain, settings.webhook_timeout) + _STOP_MARGIN_SECONDS)
        for role in ROLES:
            shared = [listener.fileno()] if role == "web" else []
            command = [
                sys.executable,
                "-P",
                "-m",
                "fairlot_cli.service",
                role,
                *(f"fd://{fd}" for fd in shared),
            ]
            children.append(Child(role, command, env=environment, pass_fds=shared, stdout=log, stderr=log))
        yield Supervisor(folder, store, _url(listener), key, servers + children)


def serve_forever(data_dir: Path | None, host: str, port: int, environment: Mapping[str, str]) -> None:
    """Run the service until interrupted. People's lines go to standard output, logs to standard error."""
    logs.configure("serve")
    with running(DataFolder(data_dir), host, port, environment) as service:
        own_key = not service.store.settings.api_key
        print(f"Fairlot is at {service.url} (the API's routes are at {service.url}/docs)")
        print(f"API key: {service.key if own_key else 'as in FAIRLOT_API_KEY'}")
        print(f"Data: {'at REDIS_URL' if os.environ.get('REDIS_URL') else service.folder.path}", flush=True)
        try:
            service.await_worker()
            print("Ready. Ctrl-C stops it.", flush=True)
            service.await_kernels(lambda text: print(text, flush=True))
            service.tend_forever()
        except KeyboardInterrupt:
            # Whoever read this output may have gone with the same Ctrl-C.
            with suppress(OSError):
                print("Stopping. Running jobs may finish first; Ctrl-C again cuts that short.", flush=True)


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise ServiceError(
            f"Cannot listen on {host}:{port}: {cause}. Choose another --port or --host."
        ) from None


def _url(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _first_key(folder: DataFolder, store: Store) -> str:
    tenants.adopt_environment(store)
    if store.settings.api_key:
        return store.settings.api_key
    key = folder.first_key()
    while not key or tenants.add_key(store, key, tenants.DEFAULT_TENANT, "fairlot serve").revoked_at:
        key = tenants.new_key()
        with replacing(folder.key_file) as file:
            file.write(f"{key}\n".encode())
    return key


def _stop(children: list[Child], seconds: float) -> None:
    """Let the processes drain. A second Ctrl-C ends them at once; their jobs run again at the next start."""
    deadline = time.monotonic() + seconds
    try:
        for child in children:
            child.ask_to_stop()
        for child in children:
            child.await_stop(deadline)
    finally:
        for child in children:
            child.kill()
