"""An objective is a list of stages. Each is optimised among the optima of those before it."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from fairlot.arrays import Exact, Ints

MOST, FEWEST = -1, 1


class Count(NamedTuple):
    """The `MOST` or the `FEWEST` copies over these pairs."""

    pairs: Ints
    sign: int


class Cost(NamedTuple):
    """The least sum of these costs of a copy. In a program they may go on over further columns."""

    per_pair: Exact


class Even(NamedTuple):
    """The least sum of squares of the agents' loads, or of the copies given of each item."""

    of: Literal["agents", "items"]


Stage = Count | Cost | Even


def with_even(stages: Sequence[Stage], option: str | None, pairs: int) -> list[Stage]:
    """Return the stages under the option `even`. Loads of 0 are the most even, so a count leads the way."""
    if option == "agents-first":
        return [Count(np.arange(pairs), MOST), Even("agents"), *stages]
    return [*stages, Even("items" if option == "items" else "agents")] if option else [*stages]
