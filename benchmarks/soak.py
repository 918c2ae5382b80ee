"""A steady mixed load on a service of its own, to show that nothing piles up: `python -m benchmarks.soak`.

Jobs, batches, checks, rotations, rounds with their mail and amendments, crashes, cancels and failing webhooks
arrive at a fixed rate, and retention is one minute. So after a few minutes as much should leave as arrives.
It exits with 1 if a figure is higher in the last third of the run than in the middle third, or if any work
went wrong.
"""

import argparse
import contextlib
import itertools
import socket
import statistics
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import psutil
import redis
from prometheus_client.parser import text_string_to_metric_families

from fairlot_worker.rounds.letters import KINDS
from fairlot_worker.settings import DAY
from tests.service.harness import PROBLEM, Api, Receiver, Service, eventually, random_problem
from tests.service.mailbox import Mailbox

_RETENTION_SECONDS = 60
_SAMPLE_SECONDS = 5
_TOLERATED_GROWTH = 1.1
_WAIT = {"Prefer": "wait=30"}


class _Load:
    """Each method is one kind of client, and takes the number of its turn."""

    def __init__(self, url: str, hooks: dict[str, str], box: Mailbox) -> None:
        self._url = url
        self._box = box
        self._hooks = hooks

    def send(self, method: str, path: str, body: object = None, wait: bool = True) -> Any:
        with Api(self._url) as api:
            answer = api.request(method, path, json=body, headers=_WAIT if wait else {})
        assert answer.ok, answer.text
        return answer.json() if answer.headers.get("Content-Type") == "application/json" else answer.text

    def job(self, turn: int) -> None:
        hook = self._hooks["silent" if turn % 20 == 0 else ("good", "failing", "refusing")[turn % 3]]
        body = {"problem": random_problem(turn, 5 + turn % 40), "webhook": hook, "draw": "later"}
        path = self.send("POST", "/v1/jobs", body)["links"]["self"]
        assert self.send("GET", path)["status"] == "succeeded"
        if turn % 4 == 0:
            self.send("POST", f"{path}/draw", {"seed": str(turn)})
            self.send("GET", f"{path}/result?format=csv")

    def batch(self, turn: int) -> None:
        jobs = [{"problem": random_problem(turn + k)} for k in range(49)] + [{"problem": {}}]
        batch = self.send("POST", "/v1/batches", {"jobs": jobs, "webhook": self._hooks["failing"]})
        assert self.send("GET", batch["links"]["results"]).count('"status":"succeeded"') == 49

    def rotation(self, turn: int) -> None:
        path = self.add_rotation(turn)
        for _ in range(3):
            assert self.send("POST", f"{path}/periods")["status"] == "succeeded"
        self.send("POST", f"{path}/feeds", {})
        self.send("GET", f"{path}/preview")
        self.send("DELETE", path)

    def add_rotation(self, turn: int) -> str:
        body = {"name": f"rota {turn}", "problem": PROBLEM, "schedule": {"cron": "* * * * *"}}
        return self.send("POST", "/v1/rotations", body | {"webhook": self._hooks["failing"]})["links"]["self"]

    def round(self, turn: int) -> None:
        """Every other round is closed by the clock and erased by its date; the rest by hand."""
        problem, title, now = random_problem(turn) | {"max_items": 1}, f"Round {turn}:", datetime.now(UTC)
        agents = problem.pop("agents")
        roster = [{"name": it["name"], "email": f"{turn}.{k}@example.org"} for k, it in enumerate(agents)]
        self._box.refusals |= {roster[0]["email"]: ["451 Later"], roster[1]["email"]: ["550 Unknown"] * 9}
        body = {"title": title, "problem": problem, "roster": roster, "webhook": self._hooks["failing"]}
        dates = {
            "closes_at": now + timedelta(seconds=6),
            "keep_until": now + timedelta(seconds=_RETENTION_SECONDS),
        }
        body |= {name: at.isoformat() for name, at in dates.items() if turn % 2} | {"mail": list(KINDS)}
        path = self.send("POST", "/v1/rounds", body)["links"]["self"]
        for agent in agents[1:]:
            self.send("PUT", f"{path}/answers", {"agent": agent["name"], "ranking": agent["ranking"]})
        link = self.send("GET", f"{path}/links")["items"][2]["link"].removeprefix(self._url)
        assert "Your saved answer" in self.send("GET", link)
        if not turn % 2:
            self.send("POST", f"{path}/close")
        self._box.await_texts(f"{title}: your result", len(roster) - 1)
        amendment = {"problem": problem | {"agents": agents[1:]}, "reason": "A withdrawal"}
        assert self.send("POST", f"/v1/jobs/{self.send('GET', path)['job']}/amendments", amendment)[
            "applied_at"
        ]
        self._box.await_texts(f"{title}: a change", 1)
        assert "You got" in self.send("GET", link)
        self._box.received.clear()
        if not turn % 2:
            self.send("DELETE", path)

    def mishap(self, _: int) -> None:
        crashing = self.send("POST", "/v1/jobs", {"problem": PROBLEM, "seed": "crash"})
        assert self.send("GET", crashing["links"]["self"])["error"]["code"] == "crashed"
        stuck = self.send("POST", "/v1/jobs", {"problem": PROBLEM, "seed": "sleep:600"}, wait=False)
        self.send("POST", "/v1/checks", {"problem": PROBLEM, "allocation": {"Ana": ["a"]}})
        self.send("POST", f"{stuck['links']['self']}/cancel")


@contextlib.contextmanager
def _receivers() -> Iterator[dict[str, str]]:
    with (
        Receiver() as good,
        Receiver(respond=lambda handler: handler.send_error(500)) as failing,
        Receiver(respond=lambda handler: handler.server.closing.wait(3)) as silent,
        socket.socket() as refusing,
    ):
        # Bound and not listening: the port refuses, and nobody else can take it.
        refusing.bind(("127.0.0.1", 0))
        closed = f"http://127.0.0.1:{refusing.getsockname()[1]}/"
        yield {"good": good.url, "failing": failing.url, "silent": silent.url, "refusing": closed}


def _figures(service: Service) -> dict[str, float]:
    figures: Counter[str] = Counter()
    for role in ("worker", "web", "delivery", "clock"):
        leader = service.process_of(role)
        for process in (leader, *leader.children(recursive=True)):
            with contextlib.suppress(psutil.NoSuchProcess):
                # Solver processes share most of their pages, so only those of their own are added.
                memory = process.memory_full_info()
                figures[f"{role} MB"] += (memory.rss if process == leader else memory.uss) / 2**20
                figures["open files"] += process.num_fds()
    with redis.Redis.from_url(service.redis_url) as server:
        return {**figures, "Redis keys": server.dbsize(), "Redis MB": server.info()["used_memory"] / 2**20}


def _repeat(work: Callable[[int], None], every: float, until: float) -> None:
    began = time.monotonic()
    for turn in itertools.takewhile(lambda _: time.monotonic() < until, itertools.count()):
        work(turn)
        time.sleep(max(0, began + (turn + 1) * every - time.monotonic()))


def _totals(service: Service) -> dict[str, float]:
    families = text_string_to_metric_families(service.api.get("/metrics").text)
    return {
        " ".join((sample.name, sample.labels.get("status", ""))).strip(): sample.value
        for family in families
        for sample in family.samples
    }


def _report(samples: list[dict[str, float]]) -> bool:
    third, level = len(samples) // 3, True
    print("| Median of | First third | Middle third | Last third | Level |\n|---|---|---|---|---|")
    for name in samples[0]:
        first, middle, last = (
            statistics.median(sample[name] for sample in samples[k * third : (k + 1) * third])
            for k in range(3)
        )
        steady = last <= middle * _TOLERATED_GROWTH
        level &= steady
        print(f"| {name} | {first:,.1f} | {middle:,.1f} | {last:,.1f} | {'yes' if steady else '**no**'} |")
    return level


def soak(service: Service, load: _Load, minutes: float, rate: float) -> bool:
    samples: list[dict[str, float]] = []
    standing = [load.add_rotation(turn) for turn in range(5)]
    until = time.monotonic() + 60 * minutes
    paces = {load.job: 0.5, load.batch: 10, load.rotation: 10, load.round: 10, load.mishap: 15}
    with ThreadPoolExecutor(len(paces)) as pool:
        clients = [pool.submit(_repeat, work, every / rate, until) for work, every in paces.items()]
        _repeat(lambda _: samples.append(_figures(service)), _SAMPLE_SECONDS, until)
    level = _report(samples)
    for client in clients:
        client.result()
    periods = sum(load.send("GET", path)["periods"] for path in standing)
    for path in standing:
        load.send("DELETE", path)
    eventually(
        lambda: not load.send("GET", "/v1/jobs")["items"] + load.send("GET", "/v1/rounds")["items"],
        within=3 * _RETENTION_SECONDS,
        pause=1,
    )
    totals = _totals(service)
    print(f"\n{periods} scheduled periods. Once retention had passed:")
    print("\n".join(f"  {name}: {value:,.0f}" for name, value in totals.items()))
    lines = service.log.read_text().splitlines()
    faults = [line for line in lines if '"level":"error"' in line or "process died" in line]
    print(*faults, sep="\n")
    return level and not faults and not totals["fairlot_deliveries_pending"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument("--rate", type=float, default=1, help="1 is about 8 jobs a second.")
    given = parser.parse_args()
    settings = {"retention_days": _RETENTION_SECONDS / DAY, "webhook_retries": "1,2,4", "webhook_timeout": 2}
    with tempfile.TemporaryDirectory() as folder, _receivers() as hooks, Mailbox() as box:
        service = Service(Path(folder) / "data", workers=2, **settings, **box.settings)
        try:
            return not soak(service, _Load(service.url, hooks, box), given.minutes, given.rate)
        finally:
            service.stop()


if __name__ == "__main__":
    sys.exit(main())
