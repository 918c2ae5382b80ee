"""The web pages of a result with 100,000 agents, against those of one with 100."""

import random
import tempfile
from collections.abc import Iterator
from typing import Any

from benchmarks.harness import Row, duration, seconds, within
from fairlot_web.app import create_app
from fairlot_worker.settings import Settings
from fairlot_worker.store import Store
from tests.pages.visitors import Organiser, solved
from tests.service.harness import KEY, bare_redis, environment


def _courses(agents: int) -> dict[str, Any]:
    chance, items = random.Random(agents), [f"Course {k}" for k in range(max(10, agents // 100))]
    return {
        "max_items": 1,
        "agents": [{"name": f"Student {k}", "ranking": chance.sample(items, 10)} for k in range(agents)],
        "items": [{"name": name, "copies": agents // len(items)} for name in items],
    }


def _times(store: Store, agents: int) -> dict[str, float]:
    application = create_app(store)
    api, organiser = application.test_client(), Organiser(application, KEY)
    api.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {KEY}"
    job = solved(api, store, _courses(agents))

    def view(path: str, runs: int = 21) -> float:
        def get() -> None:
            assert organiser.get(path).status_code == 200

        return seconds(get, runs, warm=runs > 1)

    return {
        "first": view(job, runs=1),
        "Result page": view(f"{job}?page=2"),
        "Search": view(f"{job}?q=student+7"),
        "Participant's page": view(organiser.links(job)["Student 77"]),
    }


def large_result() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, bare_redis(folder) as url:
        store = Store(Settings.from_environment(environment(REDIS_URL=url)))
        small, large = _times(store, 100), _times(store, 100_000)
    first = large.pop("first")
    yield Row("First page of a result, 100,000 agents", f"{duration(first)}, once in each web process")
    for page, taken in large.items():
        yield within(f"{page}, 100,000 agents", taken, "100 agents", small[page], 20)


BENCHMARKS = [large_result]
