"""Envy before the draw: of another agent's expected holdings."""

import numpy as np

from fairlot.arrays import Exact, Flags, Ints
from fairlot.audit.basic.holdings import Holdings, Lists, holdings_of, lists_of
from fairlot.audit.basic.levels import (
    NEVER,
    Levels,
    above,
    doubts,
    doubts_by_ranking,
    equal_weights,
    falls_short,
    fill_levels,
    highest_start,
    out_of_patience,
    patience,
    sated_levels,
)
from fairlot.audit.terms import Case
from fairlot.compiled import interpreted, kernel
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.problem import Problem

_NONE, _GAVE_UP = -1, -2


def sd_envy_free(case: Case) -> Witness | None:
    return _ranking_envy(case, equal_weights(case))


def weighted_sd_envy_free(case: Case) -> Witness | None:
    return _ranking_envy(case, case.problem.weight)


def envy_free(case: Case) -> Witness | None:
    return _value_envy(case, equal_weights(case))


def weighted_envy_free(case: Case) -> Witness | None:
    return _value_envy(case, case.problem.weight)


def _levels(case: Case, weight: Ints) -> Levels:
    held, tickets = holdings_of(case), case.lottery.tickets
    level = expected_levels(held, case.problem.kind == "chores")
    margin = int(case.tolerance * tickets) // 2
    return Levels(level + margin, level - margin, weight, sated_levels(case, tickets))


@kernel
def expected_levels(held: Holdings, chores: bool) -> Ints:
    agents = len(held.agent_start) - 1
    level = np.zeros(len(held.agent) + agents, np.int64)
    for agent in range(agents):
        fill_levels(held, held.amount, agent, chores, level)
    return level


def _ranking_envy(case: Case, weight: Ints) -> Witness | None:
    levels = _levels(case, weight)
    found = (_first_envious(part, levels, agents) for part, agents in doubts_by_ranking(case, levels))
    return next(filter(None, found), None)


def _first_envious(case: Case, levels: Levels, doubtful: Flags) -> Witness | None:
    agent, other, entry = first_envy(lists_of(case), holdings_of(case), levels, doubtful, patience(case))
    if agent == _GAVE_UP:
        raise out_of_patience()
    if agent == _NONE:
        return None
    problem = case.problem
    name, other_name = problem.agents[agent], problem.agents[other]
    item = None if entry < 0 else problem.items[problem.preferences.item[entry]]
    if problem.kind == "chores":
        what = "more chores" if item is None else f"more of the chores that they rank below {quote(item)}"
    else:
        what = f"fewer of the items that they rank as high as {quote(item)}"
    text = f"{quote(name)} expects {what} than {quote(other_name)} does{_per_unit(levels.weight)}."
    return {"text": text, "agent": name, "other": other_name, "item": item}


def _per_unit(weight: Ints) -> str:
    return ", per unit of entitlement" if (weight != weight[0]).any() else ""


@kernel
def first_envy(
    lists: Lists, held: Holdings, levels: Levels, doubtful: Flags, steps: int
) -> tuple[int, int, int]:
    """Return an agent, one whom they envy, and the entry that ends the prefix (-1 for the empty one).

    Levels only rise along a ranking, so it is enough to follow the leader.
    """
    level, viewer = np.zeros(len(doubtful), np.int64), np.full(len(doubtful), -1)
    first, weight = highest_start(held, levels), levels.weight
    for agent in range(len(doubtful)):
        if not doubtful[agent]:
            continue
        if steps < 0:
            return _GAVE_UP, -1, -1
        own = levels.own[held.agent_start[agent] + agent]
        leader, lead = first, levels.envied[held.agent_start[first] + first]
        if falls_short(levels, agent, own, lead, weight[leader]):
            return agent, leader, -1
        for entry in range(lists.start[agent], lists.start[agent + 1]):
            item = lists.item[entry]
            for position in range(held.item_start[item], held.item_start[item + 1]):
                pair = held.by_item[position]
                holder = held.agent[pair]
                if viewer[holder] != agent:
                    viewer[holder], level[holder] = agent, levels.envied[held.agent_start[holder] + holder]
                level[holder] += held.amount[pair]
                own += held.amount[pair] if holder == agent else 0
                if above(level[holder], weight[holder], lead, weight[leader]):
                    leader, lead = holder, level[holder]
                steps -= 3
            ends_tie = entry + 1 == lists.start[agent + 1] or lists.rank[entry + 1] != lists.rank[entry]
            if ends_tie and falls_short(levels, agent, own, lead, weight[leader]):
                return agent, leader, entry
    return _NONE, -1, -1


def _value_envy(case: Case, weight: Ints) -> Witness | None:
    problem, held = case.problem, holdings_of(case)
    agents, steps = len(problem.agents), patience(case)
    doubtful = (
        range(agents) if problem.mixed else np.flatnonzero(doubts(case, _levels(case, weight))).tolist()
    )
    room = sated_levels(case, case.lottery.tickets)
    for agent in doubtful:
        if (steps := steps - 20 * agents - len(held.agent)) < 0:
            raise out_of_patience()
        envied = _envied_roughly(case, weight, agent, int(room[agent]))
        if envied is None:
            envied, steps = (
                _envied_exactly(case, weight, agent, int(room[agent])),
                steps - 200 * len(held.agent),
            )
        if envied.any():
            name, other = problem.agents[agent], problem.agents[int(np.argmax(envied))]
            text = f"{quote(name)} values the odds of {quote(other)} above their own{_per_unit(weight)}."
            return {"text": text, "agent": name, "other": other}
    return None


def _values_of(problem: Problem, agent: int) -> tuple[Ints, Exact, int]:
    """Return the items that an agent lists, their values, and the value of any other item."""
    row = problem.preferences.row(agent)
    listed, value = problem.preferences.item[row], problem.preferences.value[row]
    return (
        listed,
        value,
        int(value[-1]) if len(value) and problem.kind == "chores" and not problem.mixed else 0,
    )


def _room(room: int, scale: Exact) -> Exact:
    """Return how much of each agent's odds counts. Scaling by entitlement must not make a limit of none."""
    return np.full(len(scale), np.inf, scale.dtype) if room == NEVER else room * scale


def _envied_roughly(case: Case, weight: Ints, agent: int, room: int) -> Flags | None:
    """Compare in floats, and return None if the odds are exact and some comparison is too close to call."""
    held, copies = holdings_of(case), case.problem.copies
    listed, value, barred = _values_of(case.problem, agent)
    value, ratio, worth = value.astype(np.float64), weight / weight[agent], np.zeros(len(weight))
    _add_worth(held, listed, value, held.amount.astype(np.float64), float(barred), _room(room, ratio), worth)
    envy, reach = worth / ratio - worth[agent], (1 / ratio + 1) / 2 * case.lottery.tickets
    if case.tolerance:
        envied: Flags = envy > case.tolerance * np.abs(value).sum() * reach
        return envied
    rounding = 1e-9 * (np.abs(value) @ copies[listed] - barred * float(copies.sum())) * reach
    return None if (envy > -rounding).sum() > 1 else np.zeros(len(weight), np.bool_)


def _envied_exactly(case: Case, weight: Ints, agent: int, room: int) -> Flags:
    held, weights = holdings_of(case), weight.astype(object)
    listed, value, barred = _values_of(case.problem, agent)
    amount, worth = held.amount.astype(object) * weights[agent], np.zeros(len(weight), object)
    interpreted(_add_worth)(held, listed, value.astype(object), amount, barred, _room(room, weights), worth)
    envied: Flags = worth * weights[agent] > worth[agent] * weights
    return envied


@kernel
def _add_worth(
    held: Holdings, listed: Ints, value: Exact, amount: Exact, barred: float, room: Exact, worth: Exact
) -> None:
    """Add the worth of the best `room` of each agent's odds. An unlisted item is worth `barred`."""
    for entry in range(len(listed)):
        for position in range(held.item_start[listed[entry]], held.item_start[listed[entry] + 1]):
            pair = held.by_item[position]
            holder = held.agent[pair]
            part = min(amount[pair], room[holder])
            room[holder] -= part
            worth[holder] += part * (value[entry] - barred)
    for pair in range(len(amount) if barred else 0):
        worth[held.agent[pair]] += amount[pair] * barred
