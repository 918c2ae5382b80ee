"""Envy by rankings, per unit of entitlement. What is not on an agent's list is worth nothing to them."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Exact, Ints, row_starts
from fairlot.audit.ordinal.standing import Standing, standing_of
from fairlot.audit.terms import Case, Evidence, Undecided
from fairlot.errors import quote, quote_some
from fairlot.guarantees import POSSIBLE_ENVY, SD_ENVY, WEAK_ENVY, Witness
from fairlot.inequalities import positive_solution

_MOST_UTILITIES = 20_000
_PATIENCE = 3 * 10**8
_STEPS_PER_AGENT = 10_000


class _View(NamedTuple):
    """The other bundles as one agent sees them. Ties are numbered from that agent's best."""

    agent: int
    rivals: Ints
    ties: Ints
    """[column]: the agent's own ties, those just above them, and the last: where a lead peaks or dips."""
    own: Ints
    """[column]: what the agent holds of that tie or better."""
    theirs: Ints
    """[rival, column]"""
    lead: Exact
    """[rival, column]: own less theirs, each times the other's weight."""
    lead_in_all: Exact
    """[rival]: the same, summed over every tie."""


def _distinct_bundles(standing: Standing) -> Ints:
    """Return the entries that are held, leaving out agents with the bundle and weight of an earlier one."""
    held = np.flatnonzero(standing.held)
    held = held[np.lexsort((standing.item[held], standing.agent[held]))]
    pairs = np.column_stack((standing.item[held], standing.held[held]))
    start, seen = row_starts(standing.agent[held], len(standing.weight)).tolist(), dict[object, int]()
    for agent, weight in enumerate(standing.weight.tolist()):
        seen.setdefault((weight, pairs[start[agent] : start[agent + 1]].tobytes()), agent)
    distinct: Ints = held[np.isin(standing.agent[held], list(seen.values()))]
    return distinct[np.argsort(standing.item[distinct], kind="stable")]


def _views(case: Case) -> Iterator[_View]:
    standing, patience = standing_of(case), _PATIENCE
    held = _distinct_bundles(standing)
    item_start, weight = row_starts(standing.item[held], len(case.problem.items)), standing.weight
    for agent in np.flatnonzero(np.diff(standing.start)).tolist():
        if patience < 0 and not case.promised:
            raise Undecided("There are too many pairs of agents to compare.")
        row, first = slice(*standing.start[agent : agent + 2]), standing.first_top[agent]
        count, tie = standing.count[first : standing.first_top[agent + 1]], standing.top[row] - first
        rises = np.diff(count, prepend=0) > 0
        ties = np.flatnonzero(rises | np.append(rises[1:], True))
        end = item_start[standing.item[row] + 1]
        holders = end - item_start[standing.item[row]]
        seen = held[np.arange(holders.sum()) + (end - holders.cumsum()).repeat(holders)]
        rivals, rival = np.unique(standing.agent[seen], return_inverse=True)
        theirs, in_all = np.zeros((len(rivals), len(ties)), np.int64), np.zeros(len(rivals), np.int64)
        np.add.at(theirs, (rival, np.searchsorted(ties, tie.repeat(holders))), standing.held[seen])
        np.add.at(in_all, rival, standing.held[seen] * (len(count) - tie.repeat(holders)))
        theirs = theirs.cumsum(axis=1)
        lead = np.outer(weight[rivals], count[ties]) - theirs * weight[agent : agent + 1]
        ahead = np.flatnonzero((lead < 0).any(axis=1))
        total = weight[rivals[ahead]].astype(object) * int(count.sum())
        total -= in_all[ahead].astype(object) * int(weight[agent])
        patience -= _STEPS_PER_AGENT + 10 * len(seen) + theirs.size + 20 * len(ahead)
        yield _View(agent, rivals[ahead], ties, count[ties], theirs[ahead], lead[ahead], total)


def _pair(case: Case, view: _View, rival: int, text: str) -> Witness:
    agent, other = case.problem.agents[view.agent], case.problem.agents[view.rivals[rival]]
    weight = case.problem.weight
    allowing = ", allowing for entitlements" * bool(weight[view.agent] != weight[view.rivals[rival]])
    return {"text": f"{quote(agent)} {text.format(quote(other))}{allowing}.", "agent": agent, "other": other}


def _any_lead(case: Case, view: _View) -> Witness | None:
    if not view.rivals.size:
        return None
    standing, column = standing_of(case), int(np.argmax(view.lead[0] < 0))
    size = standing.size[standing.first_top[view.agent] + view.ties[column]]
    theirs, own = view.theirs[0, column], view.own[column]
    text = f"holds {own:,} of their top {size:,}, and so may envy {{}}, who holds {theirs:,} of them"
    return _pair(case, view, 0, text)


def _sure_lead(case: Case, view: _View) -> Witness | None:
    if not (dominant := (view.lead <= 0).all(axis=1)).any():
        return None
    return _pair(
        case, view, int(dominant.argmax()), "envies {}, however strongly they feel about their ranking"
    )


def _steps(case: Case, view: _View) -> Witness | list[int]:
    """Return how much more each tie is worth than the next, all above 0, so that the agent envies nobody.

    Utilities are such steps summed from below, so a bundle is worth the sum of step times count. Every step
    is t, and those at the view's ties are x more. If none will do, some blend of bundles is surely better.
    """
    if surely := _sure_lead(case, view):
        return surely
    solvable, numbers = positive_solution(view.lead, view.lead_in_all)
    exact = np.array(numbers, object)
    if solvable and min(numbers) >= 0 and numbers[-1] > 0:
        if (view.lead @ exact[:-1] + view.lead_in_all * numbers[-1] >= 0).all():
            steps = np.full(view.ties[-1] + 1, numbers[-1], object)
            steps[view.ties] += exact[:-1]
            return list(steps)
    elif (
        not solvable and min(numbers) >= 0 and (exact @ view.lead <= 0).all() and exact @ view.lead_in_all < 0
    ):
        problem, blend = case.problem, np.flatnonzero(exact)
        parts = exact[blend] * problem.weight[view.rivals[blend]].astype(object)
        agent, others = problem.agents[view.agent], [problem.agents[other] for other in view.rivals[blend]]
        return {
            "text": f"{quote(agent)} envies one of {quote_some(others)}, however strongly they feel about "
            "their ranking: a blend of those bundles is surely better than their own.",
            "agent": agent,
            "blend": {
                other: str(Fraction(part, parts.sum())) for other, part in zip(others, parts, strict=True)
            },
        }
    raise Undecided("The linear program's answer did not pass the exact check.")


def _complaint(case: Case, view: _View, notion: str) -> Witness | None:
    if notion != POSSIBLE_ENVY:
        return (_any_lead if notion == SD_ENVY else _sure_lead)(case, view)
    found = _steps(case, view)
    return found if isinstance(found, dict) else None


def envious(case: Case, notion: str) -> Iterator[Witness]:
    """Yield a witness for each agent for whom the notion fails."""
    return filter(None, (_complaint(case, view, notion) for view in _views(case)))


def _first_envious(notion: str, case: Case) -> Witness | None:
    return next(envious(case, notion), None)


sd_envy_free, weak_sd_envy_free = partial(_first_envious, SD_ENVY), partial(_first_envious, WEAK_ENVY)


def possible_envy_free(case: Case) -> Witness | Evidence:
    standing, problem = standing_of(case), case.problem
    utilities: dict[str, dict[str, int | str]] = {}
    for view in _views(case):
        if isinstance(steps := _steps(case, view), dict):
            return steps
        row = slice(*standing.start[view.agent : view.agent + 2])
        if row.stop <= _MOST_UTILITIES:
            worth = np.array(steps[::-1], object).cumsum()[::-1][standing.top[row] - standing.top[row.start]]
            utilities[problem.agents[view.agent]] = {
                problem.items[item]: utility if utility < 2**53 else str(utility)
                for item, utility in zip(standing.item[row].tolist(), worth.tolist(), strict=True)
            }
    text = (
        "Each agent has utilities, all above 0 and in the order of their ranking, by which they envy nobody."
    )
    if len(standing.item) > _MOST_UTILITIES:
        text += f" Those of the first {len(utilities):,} are listed."
    return Evidence({"text": text, "utilities": utilities})
