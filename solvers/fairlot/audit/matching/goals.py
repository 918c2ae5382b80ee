"""The best profile, and the most even loads or groups, under constraints that go beyond a matching's."""

from itertools import groupby

import numpy as np

from fairlot.arrays import Ints, rows_of
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.matching.exchanges import Pairs, describe_changes, listed_pairs
from fairlot.audit.matching.improving import Goal, improvement
from fairlot.audit.matching.profiles import UNLISTED
from fairlot.audit.terms import Case, Undecided
from fairlot.audit.welfare.sums import stretches
from fairlot.guarantees import Witness
from fairlot.limits import Limits
from fairlot.problem.constraints.load import loads_of

RANKS, SEATS, EVENNESS = "ranks", "seats", "evenness"


def goes_beyond_matching(case: Case) -> bool:
    """Whether there is more to heed than `exchanges_of` does."""
    problem, heeded = case.problem, {"forbidden"}
    if case.options.get("place_everyone") is not True or problem.preferences.tail is not None:
        heeded |= {"min_items", "required"}
    return bool(case.options.get("even") or problem.binding & problem.stated.keys() - heeded)


def better_by(case: Case, objective: str, topic: str) -> Witness | None:
    """Return an allocation that beats ticket 0 by the goals of this topic, or by any that come before."""
    pairs, rank = _pairs(case)
    named = _goals(case, objective, pairs, rank)
    last = max((number for number, (about, _) in enumerate(named) if about == topic), default=-1)
    if (key := f"better by {objective} {case.promised}") not in case.memo:
        try:
            goals = [goal for _, goal in named]
            case.memo[key] = improvement(case.problem, pairs, rank != UNLISTED, goals, case.promised)
        except Undecided as reason:
            case.memo[key] = reason
    if isinstance(found := case.memo[key], Undecided):
        raise found
    if found is None or found[0] > last:
        return None
    change = found[1] - pairs.held
    moved = np.flatnonzero(change)
    words, changes = describe_changes(case.problem, pairs.agent[moved], pairs.item[moved], change[moved])
    text = f"there would be {named[found[0]][1].gain}, at no cost to what counts for more, if {words}."
    return witness_on(case, 0, text, agent=changes[0][0], item=changes[0][1], changes=changes)


def less_even(case: Case) -> Witness | None:
    """Return a ticket on which the sum of squares is not that of ticket 0."""
    lottery, of_agents = case.lottery, case.options.get("even") != "items"
    holder, holders = (
        (lottery.agent, case.problem.agents) if of_agents else (lottery.item, case.problem.items)
    )
    weight = _weights(case)[lottery.item] if of_agents else np.ones_like(holder)
    _, start, length, amount = stretches(lottery, holder, len(holders), weight)
    ticket, at = np.unique(np.append(start, start + length), return_inverse=True)
    change = np.zeros(len(ticket), object)
    np.add.at(change, at, np.append(amount, -amount).astype(object) * np.tile(amount, 2))
    for moment in ticket[1:-1][change[1:-1] != 0][:1].tolist():
        what = "loads" if of_agents else "groups"
        return witness_on(case, moment, f"the {what} are not as even as on ticket 0: not both are best.")
    return None


def _weights(case: Case) -> Ints:
    load = loads_of(case.problem).item
    weights: Ints = load // max(np.gcd.reduce(load), 1)
    return weights


def _pairs(case: Case) -> tuple[Pairs, Ints]:
    """Return the listed pairs and, under `place_everyone`, all others that are not forbidden, with ranks."""
    problem, listed, items = case.problem, listed_pairs(case, 0), len(case.problem.items)
    if case.options.get("place_everyone") is not True:
        return listed, problem.preferences.rank
    size = len(problem.agents) * items
    Limits.from_environment().enforce("entries", size, "options.place_everyone", "spare pairs", "")
    spare, (holder, held) = np.ones(size, np.bool_), case.lottery.holdings(0)
    spare[listed.agent * items + listed.item] = False
    spare[rows_of(problem.forbidden_start) * items + problem.forbidden_item] = False
    seats = np.flatnonzero(spare)
    added = Pairs(seats // items, seats % items, np.bincount(holder * items + held, minlength=size)[seats])
    pairs = Pairs(*map(np.concatenate, zip(listed, added, strict=True)))
    return pairs, np.append(problem.preferences.rank, np.full(len(seats), UNLISTED))


def _goals(case: Case, objective: str, pairs: Pairs, rank: Ints) -> list[tuple[str, Goal]]:
    """Return the goals in order, each with its topic. Neighbouring ranks that nobody has count as one."""
    listed, even, weight = rank != UNLISTED, case.options.get("even"), _weights(case)
    goals = [] if objective == "greedy" else [(RANKS, Goal("more assignments", listed, -1))]
    ranks, used = np.unique(rank[listed]).tolist(), set(rank[pairs.held > 0].tolist())
    sign, how = (1, "fewer") if objective == "generous" else (-1, "more")
    for _, run in groupby(
        ranks[:0:-1] if sign > 0 else ranks, lambda place: place if place in used else None
    ):
        low, high = min(places := list(run)), max(places)
        gain = f"{how} choices of rank {low + 1}" + f" to {high + 1}" * (low < high)
        goals.append((RANKS, Goal(gain, (low <= rank) & (rank <= high), sign)))
    if not listed.all():
        goals.append((SEATS, Goal("more people seated", ~listed, -1)))
    if even == "items":
        return [*goals, (EVENNESS, Goal("more even groups", of_agents=False))]
    loads = EVENNESS, Goal("more even loads", weight=None if (weight == 1).all() else weight[pairs.item])
    if even == "agents-first":
        return [(EVENNESS, Goal("more assignments", rank >= UNLISTED, -1)), loads, *goals]
    return [*goals, loads] if even else goals
