"""Read shares that were computed elsewhere."""

from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from fairlot.arrays import Exact, Ints
from fairlot.errors import ProblemError, quote
from fairlot.problem.fields import Names, read_object
from fairlot.problem.model import Problem
from fairlot.problem.numbers import exact_number

ROUNDING = mpq(1, 10**6)
"""A share or a total that misses a bound by no more than this is taken to be rounded."""
_NIL = 1e-40
"""Solvers leave shares such as 1e-155 in place of 0, with more decimals than any number may have."""


class GivenShares(NamedTuple):
    agent: Ints
    item: Ints
    share: Exact
    step: Any
    """The unit of the last decimal if all are written with 2 to 9, and so may be rounded. Otherwise 0."""


def read_shares(problem: Problem, given: object) -> GivenShares:
    """Read `{agent: {item: number or "p/q"}}`, leaving out the shares of 0."""
    agents, items = Names(problem.agents, "agent"), Names(problem.items, "item")
    holders, held, shares, seen = [], [], [], set()
    fractions = False
    for name, row in read_object(given, "options.shares").items():
        agent, place = agents.find(name, "options.shares"), f"options.shares[{quote(name)}]"
        if agent in seen:
            raise ProblemError(place, "this agent stands twice. Give each agent one row.")
        seen.add(agent)
        row = read_object(row, place)
        for item, number in zip(items.find_each(list(row), place), row.values(), strict=True):
            if _is_nil(number):
                continue
            try:
                share = exact_number(number, "")
            except ProblemError as error:
                raise error.within(f"{place}[{quote(problem.items[item])}]") from None
            fractions |= share.denominator > 1 and "/" in str(number)
            if share:
                holders.append(agent)
                held.append(item)
                shares.append(mpq(share))
    columns = np.array(holders, np.int64), np.array(held, np.int64), np.array(shares, object)
    return GivenShares(*columns, 0 if fractions else _last_decimal(shares))


def _last_decimal(shares: list[Any]) -> Any:
    denominators = {int(share.denominator) for share in shares}
    for decimals in range(1, 10):
        if not any(10**decimals % denominator for denominator in denominators):
            return mpq(1, 10**decimals) if decimals > 1 else 0
    return 0


def _is_nil(number: object) -> bool:
    if isinstance(number, bool) or not isinstance(number, int | float | str | Decimal):
        return False
    try:
        return abs(float(number)) < _NIL
    except (ValueError, OverflowError):
        return False
