"""Submit jobs and batches, run rounds, and fetch results."""

import json
import math
import os
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Self
from urllib.parse import quote

import requests

from fairlot_client.errors import ApiError, ClientError, JobError, WaitTimeoutError
from fairlot_client.transport import OnUpload, Transport, encode

Document = dict[str, Any]

_LONG_POLL_SECONDS = 25
_LEAST_POLL_SECONDS = 0.25


class Client:
    """A connection to one service. Jobs, batches and results are the API's documents, as dicts.

    `url` and `key` default to FAIRLOT_URL and FAIRLOT_API_KEY. While the service is away, full or
    limiting the rate, a call keeps trying for `retry_for` seconds; it never makes a job twice.
    """

    def __init__(self, url: str | None = None, key: str | None = None, *, retry_for: float = 90) -> None:
        key = key or os.environ.get("FAIRLOT_API_KEY")
        if not key:
            raise ClientError("There is no API key. Pass one, or set FAIRLOT_API_KEY.")
        url = url or os.environ.get("FAIRLOT_URL") or "http://127.0.0.1:8000"
        self._transport = Transport(url, key, retry_for)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.session.close()

    def solve(self, problem: object, **fields: Any) -> Document:
        """Submit a problem, wait, and return its result. Raises `JobError` if there is none."""
        job = self.wait(self.submit(problem, **fields)["id"])
        if job["status"] != "succeeded":
            raise JobError(job)
        result: Document = job["result"]
        return result

    def submit(
        self,
        problem: object,
        *,
        idempotency_key: str | None = None,
        on_upload: OnUpload | None = None,
        **fields: object,
    ) -> Document:
        """Queue a problem and return its job.

        `fields` are `rule`, `options`, `seed`, `draw`, `time_limit`, `webhook` and `metadata`. Give an
        `idempotency_key` of your own to make the call safe to repeat after your program restarts. While a
        large problem is sent, `on_upload` is called with the bytes sent and the bytes in all.
        """
        return self._post(
            "/v1/jobs",
            {"problem": problem, **fields},
            idempotency_key or uuid.uuid4().hex,
            on_upload=on_upload,
        )

    def job(self, job_id: str) -> Document:
        return self._get(_path("jobs", job_id))

    def wait(
        self,
        job_id: str,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Document], object] | None = None,
    ) -> Document:
        """Return the job once it has ended, with its `result` if it succeeded."""
        return self._wait(_path("jobs", job_id), timeout, on_progress)

    def result(self, job_id: str) -> Document:
        return self._get(_path("jobs", job_id, "/result"))

    def problem(self, job_id: str) -> Document:
        """Return the problem as the service understood it."""
        return self._get(_path("jobs", job_id, "/problem"))

    def draw(self, job_id: str, seed: str) -> Document:
        """Draw a job that was put off. Return it with its `result`."""
        return self._post(_path("jobs", job_id, "/draw"), {"seed": seed})

    def announcement(self, job_id: str) -> Document:
        """Return what to publish before the draw."""
        return self._get(_path("jobs", job_id, "/announcement"))

    def receipt(self, job_id: str, agent: str) -> Document:
        return self._get(_path("jobs", job_id, f"/receipt?agent={quote(agent, safe='')}"))

    def cancel(self, job_id: str) -> Document:
        return self._post(_path("jobs", job_id, "/cancel"), {})

    def submit_batch(
        self,
        jobs: Iterable[Mapping[str, object]],
        *,
        webhook: str | None = None,
        idempotency_key: str | None = None,
        on_upload: OnUpload | None = None,
    ) -> Document:
        """Queue jobs, each `{"problem": …}` with any fields of `submit`, and return their batch."""
        body = {"jobs": list(jobs), "webhook": webhook}
        return self._post("/v1/batches", body, idempotency_key or uuid.uuid4().hex, on_upload=on_upload)

    def wait_for_batch(
        self,
        batch_id: str,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Document], object] | None = None,
    ) -> Document:
        """Return the batch once all of its jobs have ended."""
        return self._wait(_path("batches", batch_id), timeout, on_progress)

    def batch_results(self, batch_id: str) -> Iterator[Document]:
        """Yield the batch's jobs in the order sent, each once, with its `result` or its `error`."""
        last, breaks = -1, 0
        while True:
            try:
                with self._transport.send(
                    "GET", _path("batches", batch_id, "/results"), stream=True
                ) as stream:
                    for job in map(json.loads, filter(None, stream.iter_lines(2**20))):
                        if job["index"] > last:
                            last, breaks = job["index"], 0
                            yield job
                return
            except requests.RequestException as error:
                if (breaks := breaks + 1) > 3:
                    raise ClientError(f"The stream of results keeps breaking off: {error}") from error

    def cancel_batch(self, batch_id: str) -> Document:
        return self._post(_path("batches", batch_id, "/cancel"), {})

    def jobs(self) -> Iterator[Document]:
        """Yield the jobs, the latest first."""
        return self._items("/v1/jobs")

    def create_round(
        self,
        title: str,
        problem: object,
        roster: Iterable[object],
        *,
        idempotency_key: str | None = None,
        **fields: object,
    ) -> Document:
        """Begin collecting preferences. `fields` are `ask`, `closes_at`, `mail` and the rest of a round's."""
        body = {"title": title, "problem": problem, "roster": list(roster), **fields}
        return self._post("/v1/rounds", body, idempotency_key or uuid.uuid4().hex)

    def round(self, round_id: str) -> Document:
        return self._get(_path("rounds", round_id))

    def change_round(self, round_id: str, **fields: object) -> Document:
        """Change some of a round's fields. None takes one back to its default."""
        return self._post(_path("rounds", round_id), fields, method="PATCH")

    def add_to_roster(self, round_id: str, roster: Iterable[object]) -> Document:
        """Add people, or update those whose names are there already."""
        return self._post(_path("rounds", round_id, "/roster"), {"roster": list(roster)})

    def answer(self, round_id: str, agent: str, *, ranking: object = None, values: object = None) -> Document:
        """Save one person's answer. Once the round has closed, this raises an `ApiError` of status 409."""
        body = {"agent": agent, "ranking": ranking, "values": values}
        return self._post(_path("rounds", round_id, "/answers"), body, method="PUT")

    def answers(self, round_id: str) -> Iterator[Document]:
        """Yield everyone on the roster. `answered_at` is None for those who have not answered."""
        return self._items(_path("rounds", round_id, "/answers"))

    def send_mail(self, round_id: str, kind: str) -> Document | None:
        """Mail a letter to those who have not had it, and return the mailing; or None if there are none."""
        return self._post(_path("rounds", round_id, "/mail"), {"kind": kind}, uuid.uuid4().hex) or None

    def close_round(self, round_id: str) -> Document:
        """End collecting, and return the round with its `job`."""
        return self._post(_path("rounds", round_id, "/close"), {})

    def erase_round(self, round_id: str) -> None:
        """Erase a round with its answers, addresses, links and jobs. One that is gone already is no error."""
        try:
            self._transport.send("DELETE", _path("rounds", round_id))
        except ApiError as error:
            if error.status != 404:
                raise

    def links(self, round_or_job_id: str) -> Iterator[Document]:
        """Yield each person's `agent` and `link`, and their `email` if a roster gave one."""
        collection = "rounds" if round_or_job_id.startswith("round_") else "jobs"
        return self._items(_path(collection, round_or_job_id, "/links"))

    def amend(
        self,
        job_id: str,
        problem: object,
        reason: str,
        *,
        preview: bool = False,
        idempotency_key: str | None = None,
    ) -> Document:
        """Queue an amendment and return its job, which takes over the links unless it is a `preview`."""
        body = {"problem": problem, "reason": reason, "preview": preview}
        return self._post(_path("jobs", job_id, "/amendments"), body, idempotency_key or uuid.uuid4().hex)

    def changes(self, job_id: str) -> Iterator[Document]:
        """Yield who joins, leaves or moves in an amendment."""
        return self._items(_path("jobs", job_id, "/changes"))

    def apply(self, job_id: str) -> Document:
        """Apply an amendment that was made as a preview."""
        return self._post(_path("jobs", job_id, "/apply"), {})

    def rules(self) -> list[Document]:
        """Return the rules that this service offers, with their options."""
        return list(self._get("/v1/rules")["items"])

    def _get(self, path: str, headers: Mapping[str, str] | None = None) -> Document:
        return dict(self._transport.send("GET", path, headers).json())

    def _items(self, path: str) -> Iterator[Document]:
        query: str | None = "?limit=1000"
        while query:
            page = self._get(path + query)
            yield from page["items"]
            query = page["next"] and f"?limit=1000&cursor={page['next']}"

    def _post(
        self,
        path: str,
        body: object,
        idempotency_key: str | None = None,
        method: str = "POST",
        on_upload: OnUpload | None = None,
    ) -> Document:
        headers = {"Content-Type": "application/json"}
        if idempotency_key:
            headers["Idempotency-Key"] = idempotency_key
        response = self._transport.send(method, path, headers, on_upload, data=encode(body))
        return dict(response.json()) if response.content else {}

    def _wait(
        self, path: str, timeout: float | None, on_progress: Callable[[Document], object] | None
    ) -> Document:
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while True:
            began = time.monotonic()
            seconds = math.ceil(max(0, min(1 if on_progress else _LONG_POLL_SECONDS, deadline - began)))
            document = self._get(path, {"Prefer": f"wait={seconds}"})
            if on_progress:
                on_progress(document)
            if document["finished_at"]:
                return document
            if time.monotonic() >= deadline:
                raise WaitTimeoutError(document)
            # A crowded service answers at once, and should not be asked in a tight loop.
            time.sleep(max(0, began + _LEAST_POLL_SECONDS - time.monotonic()))


def _path(collection: str, record_id: str, rest: str = "") -> str:
    return f"/v1/{collection}/{quote(record_id, safe='')}{rest}"
