"""The four processes of the service, as the Procfile names them."""

import os
from collections.abc import Mapping
from importlib import import_module

from fairlot.limits import Limits
from fairlot_cli.collector import collect_as_usual, collect_rarely
from fairlot_worker import logs
from fairlot_worker.settings import Settings
from fairlot_worker.store import Store, health

ROLES = {
    "web": "fairlot_web.server",
    "worker": "fairlot_worker.jobs.worker",
    "delivery": "fairlot_worker.outbox.dispatcher",
    "clock": "fairlot_worker.clock",
}


def read_settings(environment: Mapping[str, str] = os.environ) -> Settings:
    """Read the environment, and refuse now what would otherwise fail at the first job."""
    Limits.from_environment()
    return Settings.from_environment(environment)


def run_role(role: str, *arguments: str) -> None:
    """Be this process until SIGTERM or SIGINT."""
    store = Store(read_settings())
    logs.configure(role)
    health.check_at_start(store, warn=role in ("web", "worker"))
    collect_rarely()
    process = import_module(ROLES[role])
    collect_as_usual()
    process.run(store, *arguments)
