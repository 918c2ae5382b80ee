"""FairProb: the exact probability that an allocation is fair (Li, Bei and Yan 2022, Algorithm 1).

The number of items held at the end of a tie does not depend on the order inside it, so ties contribute
independent factors. A tie of k places with r items held costs O(k·r) additions of integers.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from math import comb, prod
from operator import add

from gmpy2 import mpq

from fairlot.errors import LimitError
from fairlot.rules.uncertain.instance import Allocation, Claimant, Instance

ZERO, ONE = Fraction(0), Fraction(1)
_MOST_ADDITIONS = 10**8


class Chances:
    """Exact probabilities for one instance, remembered tie by tie."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._known: dict[tuple[int, ...], Fraction] = {}

    def of(self, allocation: Allocation) -> mpq:
        return product(self.by_agent(allocation))

    def by_agent(self, allocation: Allocation) -> list[Fraction]:
        return [
            self.of_counts(claimant, self.instance.held_through(agent, allocation))
            for agent, claimant in enumerate(self.instance.claimants)
        ]

    def of_counts(self, claimant: Claimant, held: Sequence[int]) -> Fraction:
        """Return the probability of an agent who holds `held[j]` of their first `ends[j]` places."""
        ties = [(tie, before, through) for tie, (before, through) in enumerate(pairwise(held))]
        if any(_foregone(claimant, *tie) == 0 for tie in ties):
            return ONE if claimant.once else ZERO
        throughout = prod((self.of_tie(claimant, *tie) for tie in ties), start=ONE)
        return 1 - throughout if claimant.once else throughout

    def of_tie(self, claimant: Claimant, tie: int, before: int, through: int) -> Fraction:
        """Return the probability that, all through a tie, the agent is never ahead (`once`) or behind."""
        if (foregone := _foregone(claimant, tie, before, through)) is not None:
            return ONE if foregone else ZERO
        key = (*claimant[:3], *claimant.ends[tie : tie + 2], before, through)
        if key not in self._known:
            self._known[key] = _share_of_orders(claimant, tie, before, through)
        return self._known[key]


def _foregone(claimant: Claimant, tie: int, before: int, through: int) -> int | None:
    """Return a tie's factor if it is 0 or 1, going by the orders with the held items first and last."""
    begin, end = claimant.ends[tie : tie + 2]
    held, quota = through - before, claimant.quota
    if claimant.once:
        return 0 if through >= quota(end) else 1 if not held or through < quota(begin + held) else None
    return 0 if through < quota(end) else 1 if before >= quota(end - held) else None


def _share_of_orders(claimant: Claimant, tie: int, before: int, through: int) -> Fraction:
    """Walk the tie's places. `ways[t]` counts the admissible starts that hold `fewest + t` items."""
    begin, end = claimant.ends[tie : tie + 2]
    size, held = end - begin, through - before
    require_countable(size, held)
    ways, fewest = [1], before
    for place in range(begin + 1, end + 1):
        least, most = through - (end - place), through
        if claimant.once:
            most = min(most, claimant.quota(place) - 1)
        else:
            least = max(least, claimant.quota(place))
        ways = list(map(add, [*ways, 0], [0, *ways]))[max(0, least - fewest) : max(0, most - fewest + 1)]
        fewest = max(fewest, least)
    return Fraction(sum(ways), comb(size, held))


def require_countable(size: int, held: int) -> None:
    if held * (size - held) > _MOST_ADDITIONS:
        raise LimitError(
            "agents",
            f"the exact probability of holding {held:,} of {size:,} tied items is too long to compute. "
            "Break the tie into smaller ones, or use ordinal.",
        )


def product(factors: Iterable[Fraction]) -> mpq:
    return prod((mpq(factor) for factor in factors if factor != 1), start=mpq(1))


def as_text(probability: Fraction | mpq) -> str:
    """Return "p/q". GMP writes it, because Python stops at 4,300 digits."""
    return "/".join(part.digits() for part in mpq(probability).as_integer_ratio())
