"""Items that nobody can hold together: those listed as clashing, and those whose times overlap."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fairlot.problem.constraints.base import TEXTS, Constraint, Field, Lists, Written
from fairlot.problem.constraints.lists import LISTS, NameLists
from fairlot.problem.document import Document
from fairlot.problem.fields import read_list, read_name

if TYPE_CHECKING:
    from fairlot.problem.model import Problem
    from fairlot.problem.times import Slot


class Times(NamedTuple):
    texts: list[list[str]]
    """Each item's times, as they were written."""
    slots: "list[Slot]"
    cliques: Lists
    """The largest sets of items that take place at one moment."""


class _Times(Constraint[Times]):
    def read(self, document: Document) -> Times:
        from fairlot.problem.times import Time, read_time, slots_of

        def times_of(item: Mapping[str, Any]) -> list[Time]:
            given = () if item.get("times") is None else read_list(item["times"], "times")
            return [read_time(read_name(text, f"times[{k}]"), f"times[{k}]") for k, text in enumerate(given)]

        times = document.members["item"].each(times_of)
        slots, cliques = slots_of(times, document.count_entries), set()
        for clique in _simultaneous(slots):
            document.count_entries(len(clique))
            cliques.add(clique)
        return Times([[time.text for time in row] for row in times], slots, Lists.of(sorted(cliques)))

    def absent(self, problem: "Problem") -> Times:
        return Times([[]] * len(problem.items), [], Lists.of([]))

    def write(self, problem: "Problem", written: Written) -> None:
        for item, texts in zip(written["item"], self.of(problem).texts, strict=True):
            if texts:
                item["times"] = list(texts)


def _simultaneous(slots: "list[Slot]") -> Iterator[tuple[int, ...]]:
    """Sweep each axis, and yield the items under way whenever one ends just after one has begun."""
    moments = [(slot.axis, slot.stop, False, k) for k, slot in enumerate(slots)]
    moments += [(slot.axis, slot.start, True, k) for k, slot in enumerate(slots)]
    under_way: dict[int, int] = {}
    growing = False
    for _, _, begins, slot in sorted(moments):
        if begins:
            under_way[slot] = slots[slot].item
        else:
            if growing:
                yield tuple(sorted(set(under_way.values())))
            del under_way[slot]
        growing = begins


def _can_be_broken(problem: "Problem", lists: Lists) -> list[list[int]]:
    """Return the lists from which, but for the clash, someone could hold two."""
    if not len(lists) or problem.max_items.max() < 2:
        return []
    most = np.bincount(lists.owner, problem.most_held[lists.member], len(lists))
    return [row for row, held in zip(lists.rows(), most, strict=True) if held > 1]


TIMES: Constraint[Times] = _Times(
    "times",
    "items whose times overlap",
    (
        Field(
            "item", "times", 'Such as "Mon 09:00-10:30" or "morning". Nobody holds two that overlap.', TEXTS
        ),
    ),
    binds=lambda problem: _can_be_broken(problem, TIMES.of(problem).cliques),
)
CLASHES: NameLists = NameLists(
    "clashes",
    "clashes",
    (Field("problem", "clashes", "Lists of items. Nobody holds two from one list.", LISTS, names="item"),),
    binds=lambda problem: _can_be_broken(problem, CLASHES.of(problem)),
)


def cliques_of(problem: "Problem") -> Lists:
    """Return sets of items, from `times` and `clashes`, of each of which nobody may hold two copies."""
    rows = _can_be_broken(problem, TIMES.of(problem).cliques) + _can_be_broken(problem, CLASHES.of(problem))
    return Lists.of(sorted({tuple(sorted(row)) for row in rows}))
