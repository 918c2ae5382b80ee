"""Seats that are settled in advance."""

from typing import TYPE_CHECKING

import numpy as np

from fairlot.arrays import Flags
from fairlot.errors import ProblemError, quote
from fairlot.problem.constraints import forbidden
from fairlot.problem.constraints.base import TEXTS, Field, ItemsOfAgent
from fairlot.problem.document import place_of

if TYPE_CHECKING:
    from fairlot.problem.model import Problem


def _can_be_given(problem: "Problem") -> None:
    required, barred, items = REQUIRED.of(problem), forbidden.FORBIDDEN.of(problem), len(problem.items)
    agent, item, held = required.owner, required.member, np.diff(required.start)
    wanted = np.bincount(item, minlength=items)
    is_barred = np.isin(agent * items + item, barred.owner * items + barred.member)
    for pair in np.flatnonzero(
        is_barred | (wanted > problem.copies)[item] | (held > problem.max_items)[agent]
    ):
        who, what = int(agent[pair]), item[pair]
        if is_barred[pair]:
            cause = f"{quote(problem.items[what])} is forbidden to them too. Remove it from one list."
        elif wanted[what] > problem.copies[what]:
            name, copies = quote(problem.items[what]), problem.copies[what]
            cause = f"{name} is required by {wanted[what]}, but its copies is {copies}."
        else:
            cause = f"it lists {held[who]}, but their max_items is {problem.max_items[who]}."
        raise ProblemError(place_of("agent", who, problem.agents, "required"), cause)


REQUIRED: ItemsOfAgent = ItemsOfAgent(
    "required",
    "required items",
    (Field("agent", "required", "Items that this agent always gets, listed or not.", TEXTS, names="item"),),
    binds=lambda problem: len(REQUIRED.of(problem).member),
    validate=_can_be_given,
)


def required_entries(problem: "Problem") -> Flags:
    """Mark the entries of a settled problem's preferences of which a copy must be assigned."""
    required, rows, items = REQUIRED.of(problem), problem.preferences, len(problem.items)
    if not len(required.member):
        return np.zeros(len(rows.item), np.bool_)
    return np.isin(rows.agent * items + rows.item, required.owner * items + required.member)
