"""Find out which of the five notions can hold, sharing the time and all that is learnt between them."""

from contextlib import suppress

from fairlot.audit.ordinal import NOTIONS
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
        early = Effort(
            self.effort.deadline - (1 - _WHILE_EMPTY_HANDED) * self.effort.seconds_left(),
            self.effort.progress,
        )
        with suppress(OutOfTime):
            self._run(early)
        if self.strongest and self._open():
            with suppress(OutOfTime):
                self._run(self.effort)

    @property
    def strongest(self) -> str | None:
        return next((name for name, verdict in self.verdicts.items() if verdict.allocation is not None), None)

    def _open(self) -> list[str]:
        return [name for name, verdict in self.verdicts.items() if not verdict.settled]

    def _run(self, effort: Effort) -> None:
        inquiries = {name: Inquiry(self.instance, name, effort) for name in NOTIONS}
        for name in sorted(NOTIONS, key=lambda name: not inquiries[name].by_shares):
            if name in self._open():
                self._record(name, inquiries[name].quickly(), inquiries)
        work = _FIRST_WORK
        while waiting := [name for name in self._open() if not inquiries[name].search.too_large]:
            for name in waiting:
                if name in self._open():
                    alone = self._open() == [name]
                    self._record(name, inquiries[name].by_search(None if alone else work), inquiries)
            work *= _GROWTH

    def _record(self, notion: str, verdict: Verdict, inquiries: dict[str, Inquiry]) -> None:
        if verdict.allocation is not None:
            self._offer(improved(self.instance, verdict.allocation))
            self._offer(with_leftovers(self.instance, verdict.allocation))
        elif verdict.reason:
            self.verdicts[notion] = verdict
            for name in self._open():
                if inquiries[name].implied == notion or _implies(name, notion):
                    self.verdicts[name] = Verdict(reason=f"it would be {notion}, but {verdict.reason}")

    def _offer(self, allocation: Allocation) -> None:
        """Let an allocation stand for every open notion that it has."""
        for name in self._open():
            if holds(self.instance, allocation, name, self.instance.everyone):
                self.verdicts[name] = Verdict(allocation)


def _implies(notion: str, other: str) -> bool:
    """Among the envy notions, and among the proportional ones, each implies those after it."""
    alike = notion.endswith("envy-free") == other.endswith("envy-free")
    return alike and NOTIONS.index(notion) < NOTIONS.index(other)
