"""`fairlot submit`: files to a running service, and their results back."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from fairlot.documents import dump_json
from fairlot.errors import ProblemError
from fairlot.problem import Problem
from fairlot.result import Result
from fairlot_cli import display
from fairlot_cli.inputs import load_problem
from fairlot_cli.outputs import encode_result, print_json, refuse_unwritable, write_file
from fairlot_cli.progress import progress_bar
from fairlot_cli.service.data_folder import DataFolder, ServiceError
from fairlot_client import ApiError, Client, ClientError

_DEFAULT_URL = "http://127.0.0.1:8000"
# A mistyped address should be reported soon, but a job that is under way is worth outlasting a restart.
_FIRST_CONTACT_SECONDS = 3
_OUTAGE_SECONDS = 120


@contextmanager
def connect(url: str | None, key: str | None, data_dir: Path | None) -> Iterator[Client]:
    """Yield a client whose errors become messages. A folder's key goes only to that folder's service."""
    folder = DataFolder(data_dir)
    local = (folder.status() or {}).get("url")
    url = (url or local or _DEFAULT_URL).rstrip("/")
    key = key or (folder.first_key() if url.replace("//localhost:", "//127.0.0.1:") == local else None)
    if not key:
        raise ServiceError(f"There is no API key for {url}. Set FAIRLOT_API_KEY, or start `fairlot serve`.")
    try:
        with Client(url, key, retry_for=_FIRST_CONTACT_SECONDS) as probe:
            probe.rules()
        with Client(url, key, retry_for=_OUTAGE_SECONDS) as client:
            yield client
    except ClientError as error:
        _complain(str(error))
        bad_input = isinstance(error, ApiError) and error.status < 500 and error.status != 429
        raise typer.Exit(2 if bad_input else 1) from None


def _complain(text: str) -> None:
    print(f"error: {display.plain(text)}", file=sys.stderr)


def follow(client: Client, job_id: str, meanwhile: Callable[[], None] = lambda: None) -> dict[str, Any]:
    """Wait for a job, with a progress bar."""
    with progress_bar() as progress:

        def show(job: Mapping[str, Any]) -> None:
            meanwhile()
            progress(job["progress"]["phase"], job["progress"]["fraction"])

        return client.wait(job_id, on_progress=show)


def exit_code(job: Mapping[str, Any], source: str) -> int:
    """Return 0 for a job that succeeded. Otherwise say why not, and return 2 if the input was to blame."""
    if job["status"] == "succeeded":
        return 0
    error = job["error"]
    _complain(f"{source}: {error['detail'] if error else 'the job was cancelled.'}")
    return 2 if error and error["status"] < 500 else 1


@dataclass(frozen=True)
class Submission:
    files: Sequence[Path]
    read_options: Mapping[str, object]
    fields: Mapping[str, Any]
    webhook: str | None
    wait: bool
    as_json: bool
    output: Path | None

    def run(self, client: Client) -> int:
        """Submit, show what came of it, and return the exit code."""
        if self.output:
            if len(self.files) > 1 or not self.wait:
                raise ProblemError("--output", "it holds one result. Give one file and wait, or use --json.")
            refuse_unwritable(self.output, *self.files, *self.read_options.values())
        problems = [load_problem(file, self.read_options) for file in self.files]
        accepted = self._send(client, problems)
        if not self.wait:
            print_json(dump_json(accepted) if self.as_json else accepted["id"].encode())
            return 0
        print(f"Queued {accepted['id']}.", file=sys.stderr)
        ended = (
            [follow(client, accepted["id"])] if len(problems) == 1 else self._batch(client, accepted["id"])
        )
        return max(self._show(job, problems[job["index"] or 0]) for job in ended)

    def _send(self, client: Client, problems: Sequence[Problem]) -> dict[str, Any]:
        with progress_bar() as progress:

            def show(sent: int, total: int) -> None:
                progress("sending", sent / total)

            if len(problems) == 1:
                return client.submit(problems[0], webhook=self.webhook, on_upload=show, **self.fields)
            jobs = ({"problem": problem, **self.fields} for problem in problems)
            return client.submit_batch(jobs, webhook=self.webhook, on_upload=show)

    def _batch(self, client: Client, batch_id: str) -> Iterator[dict[str, Any]]:
        with progress_bar() as progress:

            def show(batch: Mapping[str, Any]) -> None:
                unfinished = batch["counts"]["queued"] + batch["counts"]["running"]
                progress("solving", 1 - unfinished / batch["total"])

            client.wait_for_batch(batch_id, on_progress=show)
        return client.batch_results(batch_id)

    def _show(self, job: Mapping[str, Any], problem: Problem) -> int:
        file, several = self.files[job["index"] or 0], len(self.files) > 1
        if code := exit_code(job, str(file)):
            # One line for each file, so that line k is always file k's.
            if self.as_json and several:
                print_json(b"null")
            return code
        result = Result.from_dict(job["result"])
        if self.output:
            write_file(self.output, encode_result(problem, result, self.output, None))
        if self.as_json:
            print_json(result.to_json())
            return 0
        if several:
            display.say(str(file), "bold underline")
        display.show_result(problem, result)
        return 0
