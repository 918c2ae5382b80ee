"""Rotations: many due at once, the clock's idle cost, and drift beside independent draws."""

import contextlib
import statistics
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import fairlot
from benchmarks.drift import BOUND, PERIODS, SIZES, drifts
from benchmarks.harness import Row, duration, seconds, within
from benchmarks.teams import team
from fairlot_worker import clock, tenants
from fairlot_worker.rotations import editing, history, records
from fairlot_worker.rotations.records import Rotation
from fairlot_worker.settings import Settings
from fairlot_worker.store import Store, key
from tests.service.harness import KEY, Service, bare_redis, environment, eventually, processes

_MANY = 10_000
_PROBLEM = team(4, 6, "similar")


def _store(redis_url: str) -> Store:
    return Store(Settings.from_environment(environment(REDIS_URL=redis_url)))


def _create(store: Store, count: int, cron: str) -> list[Rotation]:
    tenant, given = tenants.authenticate(store, KEY), {"problem": _PROBLEM, "schedule": {"cron": cron}}
    return [
        editing.create(store, tenant, given | {"name": f"team {k}", "seed": str(k)}) for k in range(count)
    ]


def _all_done(store: Store) -> bool:
    """Whether, at one instant, nothing is due, queued or running."""
    look = store.redis.pipeline().zcount(key("rotations", "due"), "-inf", store.now())
    return not any(look.exists(key("ready"), key("leases")).execute())


def all_due_at_once() -> Iterator[Row]:
    """Two clocks and two solver slots, on the embedded Redis, which syncs every write.

    The service's clock is held while the rotations are made, so that it finds them all due together.
    Afterwards each must have one period, entered once in its ledger, with the library's allocation.
    """
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        service = Service(Path(folder) / "data", workers=2)
        stack.callback(service.stop)
        store, held, due = _store(service.redis_url), service.process_of("clock"), datetime.now(UTC)
        held.suspend()
        try:
            cron = f"{due.minute} {due.hour} {due.day} {due.month} *"
            rotations = _create(store.at(due.timestamp() - 60), _MANY, cron)
        finally:
            held.resume()
        began = time.perf_counter()
        stack.enter_context(processes(["fairlot clock"], service.log, REDIS_URL=service.redis_url))
        eventually(lambda: _all_done(store), within=1800)
        taken = time.perf_counter() - began
        found = [
            (
                [period.fields["allocation"] for period in history.oldest(store, current).items],
                history.ledger(store, current).periods,
            )
            for current in (records.reload(store, rotation) for rotation in rotations)
        ]
    fairlot.rotate(_PROBLEM, 1)
    began = time.perf_counter()
    expected = [(fairlot.rotate(_PROBLEM, 1, str(k)), 1) for k in range(_MANY)]
    alone = time.perf_counter() - began
    once = sum(ours == theirs for ours, theirs in zip(found, expected, strict=True))
    measured = (
        f"{once:,} ran exactly once, in {duration(taken)}: {taken / alone:.1f}× the time of "
        f"the library on one core ({duration(alone)})"
    )
    work = f"{_MANY:,} rotations of 4 people and 6 chores, due in the same minute"
    yield Row(work, measured, "each exactly once", once == _MANY)


def idle_tick() -> Iterator[Row]:
    """A whole tick with nothing due, on two Redis servers in turn, so that both meet the same noise."""
    with contextlib.ExitStack() as stack:
        stores, now = [], datetime(2027, 6, 1, tzinfo=UTC).timestamp()
        for count in (_MANY, 1):
            url = stack.enter_context(bare_redis(stack.enter_context(tempfile.TemporaryDirectory())))
            stores.append(store := _store(url).at(now))
            tenants.adopt_environment(store)
            _create(store, count, "@yearly")
        times = [[seconds(lambda s=store: clock.tick(s), runs=20) for store in stores] for _ in range(50)]
    many, one = map(statistics.median, zip(*times, strict=True))
    yield within(f"An idle clock tick with {_MANY:,} rotations", many, "a tick with one", one, at_most=1.25)


def drift() -> Iterator[Row]:
    """The furthest that any count of a chore, or any load, ever is from its fair share."""
    for people, chores in SIZES:
        for taste, words in (("none", "no preferences"), ("similar", "similar rankings")):
            problem = team(people, chores, taste)
            ours, theirs = (max(drifts(problem, balance)) for balance in ("ledger", "independent"))
            work = f"Drift over {PERIODS} periods: {people} people, {chores} chores, {words}"
            measured = f"{ours:.2f}, against {theirs:.1f} for independent draws"
            yield Row(work, measured, f"at most {BOUND}", ours <= BOUND)


BENCHMARKS = [all_due_at_once, idle_tick, drift]
