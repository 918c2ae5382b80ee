"""Envy where goods and chores are mixed, on every ticket. An item that an agent may not get is worth 0."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Exact, Ints
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import Holdings, holdings_of
from fairlot.audit.basic.levels import out_of_patience, patience
from fairlot.audit.basic.sweep import Events, events_of
from fairlot.audit.terms import Case
from fairlot.compiled import interpreted, kernel, step
from fairlot.errors import quote
from fairlot.guarantees import Witness

_NONE = -1


class _View(NamedTuple):
    """The present outcome, by one agent's values."""

    value: Exact
    """[pair]"""
    copies: Ints
    """[pair]"""
    worth: Exact
    """[agent]"""
    last_good: Ints
    """[agent]: the pair whose removal last ended the viewer's envy of them. It usually does again."""


def envy_free_up_to_a_good_and_a_chore(case: Case) -> Witness | None:
    problem, held, events = case.problem, holdings_of(case), events_of(case)
    rows, steps = problem.preferences, patience(case)
    huge = rows.value.dtype == object
    search = interpreted(_first_envy) if huge else _first_envy
    for viewer, name in enumerate(problem.agents):
        if (steps := steps - (2000 if huge else 10) * (len(events.pair) + len(problem.agents))) < 0:
            raise out_of_patience()
        value = np.zeros(len(problem.items), rows.value.dtype)
        value[rows.item[rows.row(viewer)]] = rows.value[rows.row(viewer)]
        worth = np.zeros(len(problem.agents), value.dtype)
        view = _View(value[held.item], np.zeros_like(held.item), worth, np.full(len(worth), _NONE))
        ticket, other = search(held, events, view, viewer)
        if ticket != _NONE:
            other_name = problem.agents[other]
            text = f"{quote(name)} envies {quote(other_name)}, even with one good and one chore set aside."
            return witness_on(case, ticket, text, agent=name, other=other_name)
    return None


@step
def _has_good_worth(held: Holdings, view: _View, owner: int, least: int) -> bool:
    last = view.last_good[owner]
    if last != _NONE and view.copies[last] > 0 and view.value[last] >= least:
        return True
    for pair in range(held.agent_start[owner], held.agent_start[owner + 1]):
        if view.copies[pair] > 0 and view.value[pair] >= least:
            view.last_good[owner] = pair
            return True
    return False


@kernel
def _first_envy(held: Holdings, events: Events, view: _View, viewer: int) -> tuple[int, int]:
    """Look again at whoever's bundle changed, and at everyone when the viewer's own did."""
    own = 0
    for outcome in range(len(events.ticket)):
        begin, end, everyone = events.first[outcome], events.first[outcome + 1], outcome == 0
        for event in range(begin, end):
            pair = events.pair[event]
            view.copies[pair] += events.change[event]
            view.worth[held.agent[pair]] += (
                view.value[pair] if events.change[event] > 0 else -view.value[pair]
            )
            everyone = everyone or held.agent[pair] == viewer
        if everyone:
            own = view.worth[viewer]
            for pair in range(held.agent_start[viewer], held.agent_start[viewer + 1]):
                if view.copies[pair] > 0:
                    own = max(own, view.worth[viewer] - view.value[pair])
        for position in range(len(view.worth) if everyone else end - begin):
            other = position if everyone else held.agent[events.pair[begin + position]]
            if view.worth[other] > own and not _has_good_worth(held, view, other, view.worth[other] - own):
                return events.ticket[outcome], other
    return _NONE, _NONE
