"""Unequal claims. They change what is fair, and not what is feasible."""

import numpy as np

from fairlot.arrays import Ints
from fairlot.errors import ProblemError, quote
from fairlot.problem.constraints.base import NUMBER, Constraint, Field
from fairlot.problem.document import Members
from fairlot.problem.numbers import scale_numbers

ENTITLEMENTS = Constraint[None](
    "entitlements",
    "unequal entitlements",
    (Field("agent", "entitlement", "A weight above 0; 1 by default.", NUMBER),),
    binds=lambda problem: problem.weighted,
    limits=False,
)


def read_weights(agents: Members) -> tuple[Ints, int]:
    """Return the entitlements as whole numbers, and their scale."""
    if "entitlement" not in agents.fields:
        return np.ones(len(agents.given), np.int64), 1
    given = [1 if agent.get("entitlement") is None else agent["entitlement"] for agent in agents.given]
    place = "agents[{}].entitlement".format
    weight, scale = scale_numbers(given, place)
    for agent in np.flatnonzero(weight <= 0):
        raise ProblemError(place(agent), f"{quote(given[agent])} is not above 0.")
    if sum(weight.tolist()) >= 2**62:
        cause = 'the entitlements have too many digits between them. Round them, or write fractions as "1/3".'
        raise ProblemError(place(np.argmax(weight)), cause)
    return weight.astype(np.int64), scale
