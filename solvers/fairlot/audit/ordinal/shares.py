"""Proportionality against an even split of everything, and leftovers that someone could take."""

from fractions import Fraction

import numpy as np

from fairlot.arrays import Flags
from fairlot.audit.ordinal.standing import Standing, standing_of
from fairlot.audit.terms import Case
from fairlot.errors import quote
from fairlot.guarantees import Witness


def _gaps(standing: Standing) -> tuple[Flags, Flags]:
    """[top]: whether its agent is behind their share of it, and whether ahead."""
    count = standing.count.astype(standing.weight.dtype)
    gap = count * standing.total_weight - standing.size * standing.weight[standing.owner]
    return gap < 0, gap > 0


def short_of_share(standing: Standing, weak: bool) -> Flags:
    """[agent]: whether they are behind on some top and, if `weak`, ahead on none."""
    behind, ahead = map(standing.some_top, _gaps(standing))
    return behind & ~ahead if weak else behind


def _first_short(case: Case, weak: bool) -> Witness | None:
    standing = standing_of(case)
    if not (short := short_of_share(standing, weak)).any():
        return None
    agent = int(short.argmax())
    top = int(np.argmax(_gaps(standing)[0] & (standing.owner == agent)))
    name, size, count = case.problem.agents[agent], int(standing.size[top]), int(standing.count[top])
    share = Fraction(size * int(standing.weight[agent]), standing.total_weight)
    text = f"{quote(name)} holds {count:,} of their top {size:,}, less than their share of {share}"
    return {
        "text": text + ", and is ahead on no top part of their ranking" * weak + ".",
        "agent": name,
        "top": size,
        "holds": count,
    }


def sd_proportional(case: Case) -> Witness | None:
    return _first_short(case, weak=False)


def weak_sd_proportional(case: Case) -> Witness | None:
    return _first_short(case, weak=True)


def no_waste(case: Case) -> Witness | None:
    standing, problem = standing_of(case), case.problem
    agent, item, held = standing.agent, standing.item, standing.held
    left = np.bincount(item, held, len(problem.items)) < problem.copies
    roomy = np.bincount(agent, held, len(problem.agents)) < problem.max_items
    if not (wasted := left[item] & roomy[agent] & (held < problem.max_per_agent[item])).any():
        return None
    name, thing = problem.agents[agent[wasted.argmax()]], problem.items[item[wasted.argmax()]]
    return {
        "text": f"{quote(thing)} is left over, and {quote(name)} could take it.",
        "agent": name,
        "item": thing,
    }
