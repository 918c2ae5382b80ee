"""Whether every outcome has the best profile.

All tickets must have the profile of ticket 0, and that outcome must admit no improving exchange. Counts
are tried in order of importance. The dual values of each leave only the exchanges that cost it nothing.
"""

from collections.abc import Iterator

import numpy as np

from fairlot.arrays import Ints, row_starts, rows_of
from fairlot.audit.basic.cycles import strong_components
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.matching.exchanges import (
    Exchanges,
    Pairs,
    copies_on,
    describe_changes,
    duals_or_cycle,
    exchanges_of,
    listed_pairs,
    with_tails,
)
from fairlot.audit.matching.goals import EVENNESS, RANKS, SEATS, better_by, goes_beyond_matching, less_even
from fairlot.audit.matching.profiles import UNLISTED, ranks_held, uneven
from fairlot.audit.tails import written_out
from fairlot.audit.terms import Case
from fairlot.guarantees import Witness
from fairlot.limits import Limits
from fairlot.problem.tails import tail_sizes

_NO_PAIR = -2
_MOST_ROUNDS, _SHORT_TAIL = 12, 20


def rank_maximal(case: Case) -> Witness | None:
    return _best_profile(case, "greedy")


def most_matched(case: Case) -> Witness | None:
    return _best_profile(case, "most-matched")


def generous(case: Case) -> Witness | None:
    return _best_profile(case, "generous")


def most_even(case: Case) -> Witness | None:
    return less_even(case) or better_by(case, str(case.options.get("objective", "greedy")), EVENNESS)


def _best_profile(case: Case, objective: str) -> Witness | None:
    if goes_beyond_matching(case):
        return uneven(case) or better_by(written_out(case), objective, RANKS)
    if witness := uneven(case):
        return witness
    for _ in range(_MOST_ROUNDS):
        if case.problem.preferences.tail is None:
            break
        if not len(doubtful := _tails_in_doubt(case, objective)):
            return None
        case = written_out(case, doubtful)
        if witness := _improvement(case, objective, *_listed(case)):
            return witness
    case = written_out(case)
    return _improvement(case, objective, *_listed(case))


def _tails_in_doubt(case: Case, objective: str) -> Ints:
    """Let everyone with a tail take any item at its rank. If even that improves nothing, return nobody.

    Otherwise the improvement may use an item that is not in the tail, so return tails to write out.
    """
    problem, (pairs, rank) = case.problem, _listed(case)
    agents, sizes = np.flatnonzero(tail_sizes(problem)), tail_sizes(problem)
    assert problem.preferences.tail is not None
    arcs = with_tails(exchanges_of(problem, pairs, problem.required_copies), problem, agents)
    cycle, gain = _narrow(arcs, objective, np.append(rank, problem.preferences.tail[agents]))
    if not gain:
        return agents[:0]
    involved = np.append(pairs.agent, agents)[cycle.pair[cycle.change != 0]]
    return np.union1d(involved, agents[sizes[agents] <= _SHORT_TAIL])


def most_seated(case: Case) -> Witness | None:
    """If anyone is still left out, try every seat that is not forbidden, after the objective's counts."""
    problem, shares, copies = case.problem, case.lottery.shares, copies_on(case, 0)
    everyone, every_seat = np.count_nonzero(problem.max_items), problem.copies.sum()
    all_listed = problem.preferences.tail is not None
    if (witness := uneven(case)) or all_listed or copies.sum() >= min(everyone, every_seat):
        return witness
    objective, items = str(case.options.get("objective", "greedy")), len(problem.items)
    if goes_beyond_matching(case):
        return better_by(case, objective, SEATS)
    listed, rank = _listed(case)
    left_out, spare = _may_be_free(case, objective, listed, rank)
    size = len(left_out) * len(spare)
    Limits.from_environment().enforce("entries", size, "options.place_everyone", "spare pairs", "")
    in_use = (shares.agent * items + shares.item)[(ranks_held(case) == UNLISTED) & (copies > 0)]
    forbidden = rows_of(problem.forbidden_start) * items + problem.forbidden_item
    taken = np.concatenate((forbidden, listed.agent * items + listed.item, in_use))
    seats = (left_out[:, None] * items + spare).ravel()
    seats = np.concatenate((in_use, seats[~np.isin(seats, taken)]))
    added = Pairs(seats // items, seats % items, (np.arange(len(seats)) < len(in_use)).astype(np.int64))
    pairs = Pairs(*map(np.concatenate, zip(listed, added, strict=True)))
    return _improvement(case, objective, pairs, np.append(rank, np.full(len(seats), UNLISTED)))


def _may_be_free(case: Case, objective: str, listed: Pairs, rank: Ints) -> tuple[Ints, Ints]:
    """Return all agents whom a best matching can leave out, and all items at which it can leave room."""
    problem = case.problem
    arcs, _ = _narrow(exchanges_of(problem, listed, problem.required_copies), objective, rank)
    agents, items, hub = len(problem.agents), len(problem.items), 0
    first_agent = len(problem.categories) + 1
    released = np.zeros(arcs.nodes, np.bool_)
    released[arcs.tail[arcs.head == hub]] = True
    emptied = np.zeros(arcs.nodes, np.bool_)
    emptied[arcs.head[arcs.tail < first_agent]] = True
    left_out = released[first_agent:][:agents] | (np.bincount(listed.agent, listed.held, agents) == 0)
    spare = emptied[first_agent + agents :][:items] | (
        np.bincount(listed.item, listed.held, items) < problem.copies
    )
    has_room = np.append(problem.category_max_total > 0, True)[problem.category]
    return np.flatnonzero(left_out & (problem.max_items > 0)), np.flatnonzero(spare & has_room)


def _listed(case: Case) -> tuple[Pairs, Ints]:
    return listed_pairs(case, 0), case.problem.preferences.rank


def _improvement(case: Case, objective: str, pairs: Pairs, rank: Ints) -> Witness | None:
    problem, listed = case.problem, rank != UNLISTED
    arcs = exchanges_of(problem, pairs, problem.required_copies, None if listed.all() else listed)
    cycle, gain = _narrow(arcs, objective, rank)
    if not gain:
        return None
    cycle = cycle.keeping(cycle.change != 0)
    words, changes = describe_changes(problem, pairs.agent[cycle.pair], pairs.item[cycle.pair], cycle.change)
    text = f"there would be {gain}, at no cost to what counts for more, if {words}."
    return witness_on(case, 0, text, agent=changes[0][0], item=changes[0][1], changes=changes)


def _narrow(arcs: Exchanges, objective: str, rank: Ints) -> tuple[Exchanges, str]:
    """Return an improving cycle and what it gains, or else the exchanges that change no count."""
    rank = np.append(rank, _NO_PAIR)
    if objective == "generous":
        # Each rank below the worst in use can only be added to, which the first such count rules out.
        worst = rank[arcs.pair[arcs.change < 0]].max(initial=0)
        rank = np.minimum(rank, worst + 1)
    place = rank[arcs.pair]
    present = np.bincount(place - _NO_PAIR, minlength=int(rank.max()) + 3)[-_NO_PAIR:] > 0
    for least, most, sign, gain in _counts(objective, np.flatnonzero(present).tolist()):
        if least == most >= 0 and not present[least]:
            continue
        cost = sign * arcs.change * ((least <= place) & (place <= most))
        if not cost.any():
            continue
        distance, cycle = duals_or_cycle(arcs, cost)
        if len(cycle):
            return arcs.keeping(cycle), gain
        tight = np.flatnonzero(cost + distance[arcs.tail] == distance[arcs.head])
        if len(tight) == len(cost):
            continue
        tail, head = arcs.tail[tight], arcs.head[tight]
        component = strong_components(row_starts(tail, arcs.nodes), head)
        kept = tight[component[tail] == component[head]]
        arcs, place = arcs.keeping(kept), place[kept]
        present = np.bincount(place - _NO_PAIR, minlength=len(present) + 2)[-_NO_PAIR:] > 0
    return arcs, ""


def _counts(objective: str, ranks: list[int]) -> Iterator[tuple[int, int, int, str]]:
    """Yield the range of ranks that each count covers, the cost of one more, and an improvement in words."""
    if objective != "greedy" and ranks:
        yield 0, ranks[-1], -1, "more assignments"
    if objective == "generous":
        yield from ((rank, rank, 1, f"fewer choices of rank {rank + 1}") for rank in reversed(ranks))
    else:
        yield from ((rank, rank, -1, f"more choices of rank {rank + 1}") for rank in ranks)
    yield UNLISTED, UNLISTED, -1, "more people seated"
