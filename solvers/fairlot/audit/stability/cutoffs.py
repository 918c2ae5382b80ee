"""The certificate of a stable lottery: one cutoff for each item and category that turns anyone away.

A cutoff c admits the lottery numbers u in [0, 1) of an agent for which `class + u < c`. The odds follow the
cutoffs if every number can be given one of the best items that admit it. Checking that takes a sort.
"""

from collections.abc import Mapping

import numpy as np

from fairlot.arrays import Flags, Floats, run_starts
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.stability.standing import room_in, standing_of, with_telling_tails
from fairlot.audit.terms import Case
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.problem.constraints.priority import last_classes
from fairlot.wording import percent

_FLOAT_ERROR = 1e-10
"""A cutoff is a double, and as large as there are classes."""


class _Wrong(Exception):
    pass


def follow_cutoffs(case: Case) -> Witness | None:
    case = with_telling_tails(case)
    try:
        admitted = _admitted(case)
    except _Wrong as flaw:
        return {"text": str(flaw)}
    rows, held = case.problem.preferences, holdings_of(case)
    # A chance of at least as good an item adds up several shares, each within the tolerance.
    slack, tickets = 10 * case.tolerance + _FLOAT_ERROR, case.lottery.tickets
    competes = standing_of(case).competes[rows.agent]

    # Within a tie, the item that admits the fewest numbers has to take the lowest.
    tie = np.cumsum(run_starts(rows.agent, rows.rank)) - 1
    order = np.lexsort((admitted[held.entry], tie[held.entry]))
    entry = held.entry[order]
    # Sums past 64 bits wrap round, and their differences are still right.
    running = np.append(0, np.cumsum(held.amount[order]))
    reached = (running[1:] - running[held.agent_start[rows.agent[entry]]]) / tickets
    for at in np.flatnonzero((reached > admitted[entry] + slack) & competes[entry])[:1]:
        return _witness(case, int(entry[at]), float(reached[at]), "admit only", admitted)

    up_to_tie = np.append(0, np.cumsum(np.bincount(tie[entry], minlength=len(tie))))[tie + 1]
    as_good = (running[up_to_tie] - running[held.agent_start[rows.agent]]) / tickets
    for short in np.flatnonzero((as_good < admitted - slack) & competes)[:1]:
        return _witness(case, int(short), float(as_good[short]), "admit", admitted)
    return None


def _admitted(case: Case) -> Floats:
    """Return the part of each entry's lottery numbers that its item and its category admit."""
    problem, rows, held = case.problem, case.problem.preferences, holdings_of(case)
    priority = standing_of(case).priority
    room = room_in(problem, held.entry, held.amount, case.lottery.tickets)
    of_item = _stated(case, "cutoffs", problem.items, room.item)
    of_category = np.append(_stated(case, "category_cutoffs", problem.categories, room.category), np.inf)
    last_of_item, last_of_category = last_classes(problem)
    category = problem.category[rows.item]
    admitted: Floats = np.minimum(
        of_item[rows.item] - np.minimum(priority, last_of_item[rows.item]),
        of_category[category] - np.minimum(priority, np.append(last_of_category, 0)[category]),
    )
    return admitted.clip(0, 1)


def _stated(case: Case, field: str, names: tuple[str, ...], has_room: Flags) -> Floats:
    given, cutoff = case.details.get(field), np.full(len(names), np.inf)
    if not isinstance(given, Mapping):
        raise _Wrong(f"details.{field} is missing.")
    index = {name: position for position, name in enumerate(names)}
    for name, number in given.items():
        if name not in index or type(number) not in (int, float) or not 0 <= number < 2**53:
            raise _Wrong(
                f"details.{field} gives {quote(name)} the cutoff {quote(number)}, which it cannot have."
            )
        if has_room[index[name]]:
            raise _Wrong(f"{quote(name)} has a cutoff, but is not full in every outcome.")
        cutoff[index[name]] = number
    return cutoff


def _witness(case: Case, entry: int, chance: float, verb: str, admitted: Floats) -> Witness:
    problem, rows = case.problem, case.problem.preferences
    agent, item = problem.agents[rows.agent[entry]], problem.items[rows.item[entry]]
    text = (
        f"{quote(agent)} has a {percent(chance)} chance of {quote(item)} or as good, but the cutoffs {verb} "
        f"{percent(admitted[entry])} of their lottery numbers there."
    )
    return {"text": text, "agent": agent, "item": item}
