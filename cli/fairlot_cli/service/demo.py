"""`fairlot demo`: the whole service, for the length of one job."""

import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import typer

from fairlot.planning import plan
from fairlot.problem import parse_problem
from fairlot.result import Result
from fairlot_cli import display
from fairlot_cli.inputs import load_problem, rule_options
from fairlot_cli.service.data_folder import DataFolder, ServiceError
from fairlot_cli.service.submission import exit_code, follow
from fairlot_cli.service.supervisor import running
from fairlot_client import Client, ClientError

_EXAMPLE = {
    "max_items": 1,
    "agents": [
        {"name": "Ana", "ranking": ["Window", "Corner", "Door"]},
        {"name": "Bo", "ranking": ["Window", "Door", "Corner"]},
        {"name": "Chidi", "ranking": ["Corner", "Window", "Door"]},
    ],
    "items": ["Window", "Corner", "Door"],
}
# Its own Redis and key whatever the environment says, and no compiling of rules that it will not use.
_ENVIRONMENT = {
    "REDIS_URL": "",
    "FAIRLOT_API_KEY": "",
    "FAIRLOT_WARM_UP": "no",
    "FAIRLOT_WORKERS": "1",
    "FAIRLOT_WEB_PROCESSES": "1",
    "FAIRLOT_DRAIN": "0.1",
}


def run_demo(
    file: Path | None,
    rule: str | None,
    option_flags: Sequence[str] | None,
    seed: str | None,
    read_options: Mapping[str, object],
) -> None:
    if file is None and read_options:
        raise ServiceError("The flags for reading a file need a FILE.")
    problem = load_problem(file, read_options) if file else parse_problem(_EXAMPLE)
    options = rule_options(option_flags)
    plan(problem, rule, options)
    display.say("Starting Redis, the API, a worker, the webhook sender and the clock.", "dim")
    with tempfile.TemporaryDirectory(prefix="fairlot-") as home, tempfile.TemporaryFile() as log:
        try:
            with (
                running(DataFolder(Path(home)), "127.0.0.1", 0, _ENVIRONMENT, log) as service,
                Client(service.url, service.key) as client,
            ):
                service.await_worker()
                job = client.submit(problem, rule=rule, options=options, seed=seed)
                display.say(f"POST {service.url}/v1/jobs queued {job['id']}.", "dim")
                job = follow(client, job["id"], service.tend)
        except (ServiceError, ClientError) as error:
            log.seek(0)
            sys.stderr.write(log.read().decode(errors="replace"))
            raise ServiceError(str(error)) from None
    if code := exit_code(job, str(file or "the example")):
        raise typer.Exit(code)
    display.say("A worker solved and audited it, and the service has stopped again.", "dim")
    print()
    display.show_result(problem, Result.from_dict(job["result"]))
