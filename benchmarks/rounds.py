"""A crowd answers a round through the participants' form, on the real service, which syncs every write."""

import http.client
import random
import re
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from benchmarks.harness import Row, duration, within
from tests.service.harness import Service

_PEOPLE, _AT_A_TIME, _ITEMS, _CHOICES = 20_000, 50, 500, 10


def _answer_all(service: Service, people: int) -> tuple[str, dict[str, list[str]], list[float]]:
    """Return the round, what each person answered, and the times of the start and of each confirmation."""
    items = [{"name": f"Project {k}", "copies": 50} for k in range(_ITEMS)]
    roster = [{"name": f"Student {k}", "email": f"s{k}@example.org"} for k in range(people)]
    problem, ask = {"max_items": 1, "items": items}, {"type": "rank", "top": _CHOICES}
    round_id = service.client.create_round("Projects", problem, roster, ask=ask, rule="rank-maximal")["id"]
    paths = {row["agent"]: urlsplit(row["link"]).path for row in service.client.links(round_id)}
    options = re.findall(r'<option value="(\w+)">([^<]+)', service.api.get(paths["Student 0"]).text)[:_ITEMS]
    chosen = {name: random.Random(name).sample(options, _CHOICES) for name in paths}
    own, lines, times = threading.local(), [], [time.perf_counter()]

    def answer(name: str) -> None:
        if not hasattr(own, "line"):
            own.line = http.client.HTTPConnection("127.0.0.1", service.port, timeout=120)
            lines.append(own.line)
        form = urlencode({f"choice-{slot}": code for slot, (code, _) in enumerate(chosen[name], 1)})
        own.line.request("POST", paths[name], form, {"Content-Type": "application/x-www-form-urlencoded"})
        with own.line.getresponse() as response:
            assert response.read() == b"" and response.status == 303
        times.append(time.perf_counter())

    with ThreadPoolExecutor(_AT_A_TIME) as pool:
        list(pool.map(answer, paths))
    for line in lines:
        line.close()
    return round_id, {name: [item for _, item in pairs] for name, pairs in chosen.items()}, sorted(times)


def crowd() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        service = Service(Path(folder) / "data", web_processes=None)
        try:
            # Cold processes would slow the first thousand, and so flatter the last.
            _answer_all(service, 500)
            round_id, given, times = _answer_all(service, _PEOPLE)
            began = time.perf_counter()
            job = service.client.close_round(round_id)["job"]
            closing = time.perf_counter() - began
            agents = service.client.problem(job)["agents"]
        finally:
            service.stop()
    kept = sum(agent.get("ranking") == given[agent["name"]] for agent in agents)
    work = f"{_PEOPLE:,} people rank {_CHOICES} of {_ITEMS}, {_AT_A_TIME} at a time"
    rate = f"{_PEOPLE / (times[-1] - times[0]):,.0f} a second; closing took {duration(closing)}"
    yield Row(work, f"{_PEOPLE - kept} lost; {rate}", "none lost", kept == _PEOPLE)
    yield within(
        "The last thousand answers", times[-1] - times[-1001], "the first", times[1000] - times[0], 1.5
    )


BENCHMARKS = [crowd]
