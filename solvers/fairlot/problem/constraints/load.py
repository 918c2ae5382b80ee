"""Credits, hours or effort: what each item weighs, and bounds on the sum that an agent holds."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor, lcm
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.errors import ProblemError, quote
from fairlot.problem.constraints.base import NUMBER, Constraint, Field, Written
from fairlot.problem.document import Document, place_of
from fairlot.problem.numbers import exact_number, json_number

if TYPE_CHECKING:
    from fairlot.problem.model import Problem

NO_LIMIT = 2**62
_LARGEST_TOTAL = 2**53


class Amounts(NamedTuple):
    """Member `k` has the number `distinct[which[k]]`. None stands for no limit."""

    distinct: list[Fraction | None]
    which: Ints

    def at(self, member: int) -> int | float | str | None:
        """Return one member's number, as JSON."""
        number: Fraction | None = self.distinct[self.which[member]]
        return None if number is None else json_number(number.numerator, number.denominator)


class Loads(NamedTuple):
    """Whole numbers, in units of `1 / scale`. Bounds are rounded inwards, which rules nothing in or out."""

    item: Ints
    least: Ints
    most: Ints
    scale: int


@dataclass(frozen=True, eq=False)
class _Amount(Constraint[Amounts]):
    """A number of at least 0 for each member. A second field, of the problem, is for those without one."""

    default: Fraction | None = None

    def read(self, document: Document) -> Amounts:
        index: dict[Fraction | None, int] = {}

        def number_in(fields: Mapping[str, Any], default: Fraction | None) -> Fraction | None:
            if (given := fields.get(self.name)) is None:
                return default
            if (number := exact_number(given, self.name)) < 0:
                raise ProblemError(self.name, f"{quote(given)} is below 0.")
            return number

        shared, members = number_in(document.top, self.default), document.members[self.fields[0].owner]
        if self.name not in members.fields:
            return Amounts([shared], np.zeros(len(members.given), np.int64))
        which = members.each(lambda member: index.setdefault(number_in(member, shared), len(index)))
        return Amounts(list(index), np.array(which, np.int64))

    def absent(self, problem: "Problem") -> Amounts:
        return Amounts([self.default], np.zeros(len(problem.names_of(self.fields[0].owner)), np.int64))

    def write(self, problem: "Problem", written: Written) -> None:
        amounts = self.of(problem)
        shared = self.fields[1:] and len(amounts.distinct) == 1
        for member, fields in enumerate(written["problem" if shared else self.fields[0].owner]):
            if amounts.distinct[amounts.which[member]] != self.default:
                fields[self.name] = amounts.at(member)

    def traits(self, problem: "Problem", agents: Ints) -> Sequence[Hashable] | None:
        return self.of(problem).which[agents].tolist() if self.fields[0].owner == "agent" else None


def loads_of(problem: "Problem") -> Loads:
    load, least, most = LOAD.of(problem), MIN_LOAD.of(problem), MAX_LOAD.of(problem)
    scale = _scale_of(load)

    def scaled(amounts: Amounts, rounding: Any) -> Ints:
        whole = [
            NO_LIMIT if one is None else min(rounding(one * scale), NO_LIMIT) for one in amounts.distinct
        ]
        return np.array(whole, np.int64)[amounts.which]

    return Loads(scaled(load, floor), scaled(least, ceil), scaled(most, floor), scale)


def _scale_of(load: Amounts) -> int:
    scale = 1
    for number in load.distinct:
        if (scale := lcm(scale, number.denominator if number else 1)) > _LARGEST_TOTAL:
            break
    return scale


def _sums_stay_exact(problem: "Problem") -> None:
    load = loads_of(problem)
    if load.scale > _LARGEST_TOTAL or load.item.astype(float) @ problem.copies.clip(1) >= _LARGEST_TOTAL:
        raise ProblemError(
            f"items[{np.argmax(load.item)}].load",
            'the loads have too many digits between them. Round them, or write fractions as "1/3".',
        )


def _bounds_agree(problem: "Problem") -> None:
    least, most = MIN_LOAD.of(problem), MAX_LOAD.of(problem)
    for agent, (low, high) in enumerate(zip(least.which.tolist(), most.which.tolist(), strict=True)):
        if (limit := most.distinct[high]) is not None and (least.distinct[low] or 0) > limit:
            cause = f"{least.at(agent)} is above their max_load of {most.at(agent)}. Change one of the two."
            raise ProblemError(place_of("agent", agent, problem.agents, "min_load"), cause)


def _max_load_binds(problem: "Problem") -> bool:
    load = loads_of(problem)
    heaviest = np.minimum(problem.max_items * float(load.item.max()), load.item @ problem.most_held)
    return bool((load.most < heaviest).any())


LOAD: _Amount = _Amount(
    "load",
    "loads",
    (Field("item", "load", "Credits, hours or effort, for one copy; 1 by default.", NUMBER),),
    binds=lambda problem: False,
    limits=False,
    validate=_sums_stay_exact,
    default=Fraction(1),
)
MAX_LOAD: _Amount = _Amount(
    "max_load",
    "max_load",
    (
        Field("agent", "max_load", "The most load that this agent holds.", NUMBER),
        Field("problem", "max_load", "The most load that any agent holds.", NUMBER),
    ),
    binds=_max_load_binds,
)
MIN_LOAD: _Amount = _Amount(
    "min_load",
    "min_load",
    (
        Field("agent", "min_load", "The least load that this agent holds.", NUMBER),
        Field("problem", "min_load", "The least load that any agent holds.", NUMBER),
    ),
    binds=lambda problem: any(MIN_LOAD.of(problem).distinct),
    validate=_bounds_agree,
    default=Fraction(0),
)
