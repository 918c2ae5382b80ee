"""The service over HTTP, against no-op Celery tasks on the very same Redis."""

import contextlib
import dataclasses
import functools
import http.client
import json
import os
import random
import statistics
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import redis

from benchmarks.harness import ROOT, Row, duration, seconds, within
from tests.service.harness import Service, eventually, processes, random_problem

_WAIT = {"Prefer": "wait=60"}
_PROMPT_SECONDS = 0.1


class _Line:
    """One kept-alive connection, by the standard library's client, so that the client costs little."""

    def __init__(self, service: Service) -> None:
        self._connection = http.client.HTTPConnection("127.0.0.1", service.port, timeout=600)
        self._headers = {"Authorization": f"Bearer {service.key}", "Content-Type": "application/json"}

    def send(self, path: str, body: bytes | None = None, wait: bool = False) -> bytes:
        self._connection.request(
            "POST" if body else "GET", path, body, self._headers | (_WAIT if wait else {})
        )
        response = self._connection.getresponse()
        content = response.read()
        assert response.status < 300, content
        return content

    def solve_batch(self, body: bytes, count: int) -> None:
        path = json.loads(self.send("/v1/batches", body, wait=True))["links"]["results"]
        assert self.send(path, wait=True).count(b'"status":"succeeded"') == count


@contextlib.contextmanager
def _service(workers: int) -> Iterator[Service]:
    with tempfile.TemporaryDirectory() as folder:
        service = Service(Path(folder) / "data", workers=workers, web_processes=None, warm_up=None)
        try:
            eventually(lambda: "fairlot_workers 1.0" in service.api.get("/metrics").text, within=1800)
            yield service
        finally:
            service.stop()


def _batch(count: int, size: int) -> bytes:
    jobs = [{"problem": random_problem(k, size), "rule": "serial", "seed": "x"} for k in range(count)]
    return json.dumps({"jobs": jobs}).encode()


def _in_turns(ours: Callable[[], object], theirs: Callable[[], object], turns: int, runs: int) -> list[float]:
    """Return the median time of each, measured alternately so that both meet the same noise."""
    times = [(seconds(ours, runs, turn == 0), seconds(theirs, runs, turn == 0)) for turn in range(turns)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def against_celery() -> Iterator[Row]:
    """Two solver slots against two prefork children, on the embedded Redis, which syncs every write.

    A job (10 × 10, `serial`) is timed from its HTTP request to its audited, drawn result; a task from
    `delay()` to the return of `get()`. A batch is timed until its results have been downloaded; the
    1,000 tasks only until Redis holds their results, which is far quicker than `group(...).get()`.
    """
    with _service(2) as service:
        os.environ["REDIS_URL"] = service.redis_url
        from benchmarks.service_baseline import app, nothing

        command = "celery -A benchmarks.service_baseline worker -c 2 --without-gossip --without-mingle"
        with processes([command], service.log, REDIS_URL=service.redis_url, PYTHONPATH=ROOT):
            line, batch = _Line(service), _batch(1000, 10)
            job = json.dumps({"problem": random_problem(0), "rule": "serial"}).encode()

            def round_trip() -> None:
                assert b'"status":"succeeded"' in line.send("/v1/jobs", job, wait=True)

            ours, theirs = _in_turns(round_trip, lambda: nothing.delay().get(60), turns=10, runs=40)
            yield within("A small job's round trip", ours, "a no-op Celery task", theirs, at_most=2)

            def tasks() -> None:
                names = [app.backend.get_key_for_task(nothing.delay().id) for _ in range(1000)]
                eventually(lambda: app.backend.client.exists(*names) == 1000, pause=0.005)

            ours, theirs = _in_turns(lambda: line.solve_batch(batch, 1000), tasks, turns=5, runs=1)
            measured = (
                f"{theirs / ours:.1f}× the throughput of no-op Celery tasks "
                f"({1000 / ours:,.0f} against {1000 / theirs:,.0f} a second)"
            )
            yield Row("A batch of 1,000 problems of 10 × 10", measured, "at least 4×", theirs / ours >= 4)


def two_workers() -> Iterator[Row]:
    """A batch of 240 problems of 100 × 100 on one worker of one slot, and then on two such workers."""
    with _service(1) as service:
        line, batch = _Line(service), _batch(240, 100)

        def solving_time() -> float:
            accepted = json.loads(line.send("/v1/batches", batch))
            began = time.perf_counter()
            assert service.client.wait_for_batch(accepted["id"])["counts"]["succeeded"] == 240
            return time.perf_counter() - began

        one = statistics.median(solving_time() for _ in range(3))
        with processes(["fairlot worker"], service.log, REDIS_URL=service.redis_url, warm_up=None):
            eventually(lambda: b"fairlot_workers 2.0" in line.send("/metrics"))
            two = statistics.median(solving_time() for _ in range(3))
    measured = (
        f"{one / two:.2f}× as fast, from acceptance to the end ({duration(two)} against {duration(one)})"
    )
    yield Row("A heavy batch, two workers against one", measured, "at least 1.8×", one / two >= 1.8)


def _poll_times(service: Service, path: str, going_on: Callable[[], bool]) -> list[float]:
    """Poll on a new connection each time, so that every web process is asked."""
    times: list[float] = []
    while going_on():
        times.append(seconds(lambda: _Line(service).send(path), runs=1, warm=False))
        time.sleep(0.005)
    return times


def _for(length: float) -> Callable[[], bool]:
    deadline = time.monotonic() + length
    return lambda: time.monotonic() < deadline


def _promptness(work: str, times: list[float], idle: list[float]) -> Row:
    slow = statistics.quantiles(times, n=100)[-1]
    measured = (
        f"median {statistics.median(times) / statistics.median(idle):.1f}× idle "
        f"({duration(statistics.median(times))}), 99% within {duration(slow)}, slowest {duration(max(times))}"
    )
    return Row(work, measured, f"99% within {duration(_PROMPT_SECONDS)}", slow <= _PROMPT_SECONDS)


def _fifty_megabytes() -> bytes:
    chance, items = random.Random(0), [f"item {k}" for k in range(1000)]
    agents: list[Any] = [{"name": f"agent {k}", "ranking": chance.sample(items, 39)} for k in range(100_000)]
    body = json.dumps({"problem": {"agents": agents, "items": items, "max_items": 1}}).encode()
    assert len(body) >= 50_000_000
    return body


def status_polls() -> Iterator[Row]:
    """`GET /v1/jobs/{id}` while a 50 MB problem is sent, parsed and stored; and while 100 requests wait."""
    with _service(1) as service, ThreadPoolExecutor(100) as pool:
        held = service.client.submit(random_problem(0), seed="sleep:600")
        path, upload = held["links"]["self"], _fifty_megabytes()
        idle = _poll_times(service, path, _for(2))

        sent = pool.submit(_Line(service).send, "/v1/jobs", upload)
        times = _poll_times(service, path, lambda: not sent.done())
        service.client.cancel(json.loads(sent.result())["id"])
        yield _promptness("Status polls during a 50 MB upload", times, idle)

        all_waiting = threading.Barrier(101)

        def wait() -> bytes:
            all_waiting.wait()
            return _Line(service).send(path, wait=True)

        waiters = [pool.submit(wait) for _ in range(100)]
        all_waiting.wait()
        times = _poll_times(service, path, _for(5))
        assert not any(waiter.done() for waiter in waiters)
        service.client.cancel(held["id"])
        assert all(b'"status":"cancelled"' in waiter.result() for waiter in waiters)
        yield _promptness("Status polls with 100 clients waiting", times, idle)


def _processor_seconds(service: Service) -> dict[str, float]:
    """Return the time used so far by Redis, by the worker with its solver processes, and by the web."""
    used = {}
    for role in ("redis", "worker", "web"):
        leader = service.process_of(role)
        used[role] = sum(sum(one.cpu_times()[:2]) for one in (leader, *leader.children(recursive=True)))
    return used


def _cost(service: Service, work: str, count: int, run: Callable[[], object]) -> Row:
    with redis.Redis.from_url(service.redis_url) as server:
        stored, before = server.info()["used_memory"], _processor_seconds(service)
        run()
        each = {role: (used - before[role]) / count for role, used in _processor_seconds(service).items()}
        # Redis takes a few seconds to shrink the buffers of its clients.
        time.sleep(3)
        kilobytes = (server.info()["used_memory"] - stored) / count / 1000
    measured = (
        f"{kilobytes:,.1f} kB stored; {1 / each['worker']:,.0f} a second on a worker's core; "
        f"processor time of {duration(each['redis'])} in Redis and {duration(each['web'])} in the web process"
    )
    return Row(work, measured)


def sizing() -> Iterator[Row]:
    """What one `serial` job costs each part of the service, in processor time and in Redis's memory."""
    with _service(1) as service:
        line = _Line(service)
        line.solve_batch(_batch(100, 10), 100)

        def singly(bodies: list[bytes]) -> None:
            for body in bodies:
                assert b'"status":"succeeded"' in line.send("/v1/jobs", body, wait=True)

        for size, count in ((10, 1000), (100, 200)):
            given = ({"problem": random_problem(k, size), "rule": "serial"} for k in range(count))
            run = functools.partial(singly, [json.dumps(job).encode() for job in given])
            yield _cost(service, f"Sizing: one job of {size} × {size}", count, run)
        batch = _batch(1000, 10)
        yield _cost(
            service,
            "Sizing: one job of 10 × 10 in a batch",
            3000,
            lambda: [line.solve_batch(batch, 1000) for _ in range(3)],
        )


def _without_memory(benchmark: Callable[[], Iterator[Row]]) -> Callable[[], Iterator[Row]]:
    """The peak memory of this process is the client's, which says nothing of the service."""

    @functools.wraps(benchmark)
    def rows() -> Iterator[Row]:
        return (dataclasses.replace(row, megabytes=0) for row in benchmark())

    return rows


BENCHMARKS = list(map(_without_memory, (against_celery, two_workers, status_polls, sizing)))
