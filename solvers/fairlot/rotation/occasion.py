"""The problem of one period: without whoever is away or whatever is not due, and with what was missed."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from fairlot.errors import ProblemError
from fairlot.problem import Problem, parse_problem
from fairlot.problem.constraints.clashes import TIMES
from fairlot.problem.subsets import restrict
from fairlot.problem.times import CALENDAR, DAY, read_time

Pairs = tuple[tuple[str, str], ...]


class Occasion(NamedTuple):
    """How a period's problem differs from the rotation's."""

    absent: frozenset[str] = frozenset()
    copies: tuple[tuple[str, int], ...] = ()
    """The items of which fewer copies are due, and how many."""
    barred: Pairs = ()
    """Agents, each with an item that falls on a day when they are away."""
    carried: Pairs = ()
    """Agents, each with an item that stays theirs because they missed it."""

    def to_dict(self) -> dict[str, Any]:
        """Return all but who is absent, leaving out what is empty."""
        return {name: pairs for name, pairs in zip(self._fields[1:], self[1:], strict=True) if pairs}

    @classmethod
    def stored(cls, absent: Collection[str], fields: Mapping[str, Any]) -> "Occasion":
        copies, barred, carried = (tuple(map(tuple, fields.get(name, ()))) for name in cls._fields[1:])
        return cls(frozenset(absent), copies, barred, carried)


def problem_on(problem: Problem, occasion: Occasion) -> Problem:
    """An item that is not due stays in the problem with no copies, so that rankings keep their places."""
    if occasion.absent:
        present = [agent for agent in problem.agents if agent not in occasion.absent]
        if not present:
            raise ProblemError(
                "absences",
                "everyone is away, so there is nobody to give anything to. "
                "Shorten an absence or add someone.",
            )
        problem = restrict(problem, present)
    if not any(occasion[1:]):
        return problem
    document, copies = problem.to_dict(), dict(occasion.copies)
    for item, name in enumerate(problem.items):
        if name in copies:
            least = min(int(problem.min_copies[item]), copies[name])
            document["items"][item] |= {"copies": copies[name], "min_copies": least, "min_to_run": None}
    for agent in document["agents"]:
        barred, carried = ([item for name, item in pairs if name == agent["name"]] for pairs in occasion[2:])
        kept = [item for item in agent.get("required", ()) if item not in copies and item not in barred]
        agent["required"] = list(dict.fromkeys(kept + carried))
        agent["forbidden"] = list(dict.fromkeys(agent.get("forbidden", []) + barred))
    return parse_problem(document)


def on_days_away(problem: Problem, days: Mapping[str, Sequence[date]]) -> Iterator[tuple[str, str]]:
    """Yield each of these agents with the items whose `times` fall on one of their days.

    A time with no weekday or date, such as "morning", falls on no day in particular.
    """
    for name, texts in zip(problem.items, TIMES.of(problem).texts, strict=True) if days else ():
        times = [time for text in texts if (time := read_time(text, "times")).axis == CALENDAR]
        for agent, away in days.items():
            if agent in problem.agent_index and any(
                start // DAY == day.weekday() if time.weekly else start < day.toordinal() * DAY < stop + DAY
                for time in times
                if len(time.stretches) < 7
                for start, stop in time.stretches
                for day in away
            ):
                yield agent, name


def missed(problem: Problem, undone: Mapping[str, Sequence[str]]) -> Counter[str]:
    """Count the copies that were left undone, of the items that there still are."""
    counts = Counter(item for items in undone.values() for item in items if item in problem.item_index)
    return Counter(
        {item: min(count, int(problem.copies[problem.item_index[item]])) for item, count in counts.items()}
    )
