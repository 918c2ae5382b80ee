"""Find out which of the five notions can hold, sharing the time and all that is learnt between them."""

from contextlib import suppress
from dataclasses import replace

from fairlot.guarantees import NOTIONS, PROPORTIONAL
from fairlot.rules.entry import Effort
from fairlot.rules.ordinal.efficiency import improved, with_leftovers
from fairlot.rules.ordinal.instance import Allocation, Instance, Verdict
from fairlot.rules.ordinal.notions import Inquiry, holds
from fairlot.rules.search import OutOfTime

_FIRST_WORK, _GROWTH = 0.5, 4
_WHILE_EMPTY_HANDED = 0.75
"""The part of the time to spend while no notion has an allocation. The rest is for the nearest to one."""


class Survey:
    def __init__(self, instance: Instance, effort: Effort) -> None:
        self.instance, self.effort = instance, effort
        self.verdicts = dict.fromkeys(NOTIONS, Verdict())
        """Strongest first. Each allocation is without waste."""

    def run(self) -> None:
        """Settle every notion that the time allows. Searches take turns, by growing amounts of work."""
        proportional = {name: Inquiry(self.instance, name, self.effort) for name in PROPORTIONAL}
        with suppress(OutOfTime):
            self._ask(proportional)
        if not self.strongest:
            spared = (1 - _WHILE_EMPTY_HANDED) * self.effort.seconds_left()
            self._run(replace(self.effort, deadline=self.effort.deadline - spared))
        if self.strongest:
            self._run(self.effort)

    @property
    def strongest(self) -> str | None:
        return next((name for name, verdict in self.verdicts.items() if verdict.allocation is not None), None)

    def _open(self) -> list[str]:
        return [name for name, verdict in self.verdicts.items() if not verdict.settled]

    def _run(self, effort: Effort) -> None:
        inquiries, work = {name: Inquiry(self.instance, name, effort) for name in NOTIONS}, _FIRST_WORK
        with suppress(OutOfTime):
            self._ask({name: inquiries[name] for name in NOTIONS if name not in PROPORTIONAL})
            while waiting := [name for name in self._open() if inquiries[name].searchable]:
                for name in waiting:
                    if name in self._open():
                        self._record(name, inquiries[name].by_search(None if waiting == [name] else work))
                work *= _GROWTH

    def _ask(self, inquiries: dict[str, Inquiry]) -> None:
        for name, inquiry in inquiries.items():
            if name in self._open():
                self._record(name, inquiry.quickly())

    def _record(self, notion: str, verdict: Verdict) -> None:
        if verdict.allocation is not None:
            self.offer(improved(self.instance, verdict.allocation))
            self.offer(with_leftovers(self.instance, verdict.allocation))
        elif verdict.reason:
            self.verdicts[notion] = verdict
            for name in self._open():
                if Inquiry(self.instance, name, self.effort).implied == notion or _implies(name, notion):
                    self.verdicts[name] = Verdict(reason=f"it would be {notion} too")

    def offer(self, allocation: Allocation) -> None:
        """Let an allocation without waste stand for every open notion that it has."""
        for name in self._open():
            if holds(self.instance, allocation, name, self.instance.everyone):
                self.verdicts[name] = Verdict(allocation)


def _implies(notion: str, other: str) -> bool:
    """Among the envy notions, and among the proportional ones, each implies those after it."""
    alike = (notion in PROPORTIONAL) == (other in PROPORTIONAL)
    return alike and NOTIONS.index(notion) < NOTIONS.index(other)
