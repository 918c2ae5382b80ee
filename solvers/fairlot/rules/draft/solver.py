"""A draft by repeated matchings, with a lottery over its tie-breaks."""

from collections import Counter
from hashlib import sha256

import numpy as np

from fairlot.arrays import Ints, rows_of, run_starts
from fairlot.lottery import Lottery
from fairlot.lottery.permuting import rotate_bundles
from fairlot.problem import Problem
from fairlot.rules.conflicts import refuse
from fairlot.rules.draft import Options
from fairlot.rules.draft.instance import Instance, Numbering, instance_of
from fairlot.rules.draft.rounds import draft
from fairlot.rules.entry import Effort, Solution

_MOST_DRAFTS, _FEWEST_DRAFTS = 120, 8
_SPANS = 1_500_000
"""The drafts together should hold about this many copies at most..."""
_BIDS = 60_000_000
"""...and look at about this many entries, round after round."""


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    """Each draft is one ticket. They come in pairs, in which the agents enter in opposite orders."""
    instance, numbering = instance_of(problem)
    drafts, held, rounds = _number_of_drafts(instance, numbering), [], 0
    for ticket in range(drafts):
        seed = int.from_bytes(sha256(str(ticket // 2).encode()).digest()[:8], "big")
        copies, taken = draft(instance, seed, ticket % 2 == 1)
        held.append(np.flatnonzero(copies).repeat(copies[copies > 0]))
        rounds = max(rounds, taken)
        if ticket == 0 and not _is_feasible(instance, copies):
            refuse(problem, effort)
        effort.progress("solving", (ticket + 1) / drafts)
    # Drafts that came out the same become one outcome.
    held.sort(key=lambda entries: entries.astype(">i8").tobytes())
    lottery, tolerance = _lottery(instance, numbering, held), 0.0
    if numbering.twins:
        lottery, tolerance = rotate_bundles(lottery, numbering.twins)
    return Solution(lottery, tolerance, details={"drafts": drafts, "rounds": rounds})


def _is_feasible(instance: Instance, copies: Ints) -> bool:
    """Whether all who must get an item did, and the required items fit. One draft tells for them all."""
    agents, items, owner = len(instance.max_items), len(instance.load), rows_of(instance.start)
    if (np.bincount(owner, copies, agents) < instance.min_items).any():
        return False
    agent, item = owner[instance.required > 0], instance.item[instance.required > 0]
    used = Counter(
        (who, limit)
        for who, what in zip(agent.tolist(), item.tolist(), strict=True)
        for limit in instance.limits[instance.limit_start[what] : instance.limit_start[what + 1]].tolist()
    )
    in_category = np.bincount(instance.above[item] + 1, minlength=len(instance.room) + 1)[items + 1 :]
    return bool(
        all(count <= instance.limit[limit] for (_, limit), count in used.items())
        and (np.bincount(agent, instance.load[item], agents) <= instance.max_load).all()
        and (instance.max_per_agent[item] > 0).all()
        and (in_category <= instance.room[items:]).all()
    )


def _number_of_drafts(instance: Instance, numbering: Numbering) -> int:
    """Return an even number that depends only on the problem's size, never on the clock."""
    agents, entries, items = len(instance.max_items), len(instance.item), len(instance.load)
    usable = np.minimum(instance.max_per_agent, instance.room[:items])[instance.item]
    room = np.minimum(np.bincount(rows_of(instance.start), usable, agents), instance.max_items)
    copies = int(min(room.sum(), instance.room[:items].sum()))
    rounds = -(-copies // agents)
    # Among twins, each holds for a while whatever any of them holds.
    listed, number = np.diff(instance.start), numbering.agent.argsort()
    shared = sum(
        len(group) * min(len(group) * rounds, int(listed[number[group[0]]])) for group in numbering.twins
    )
    drafts = min(_SPANS // max(copies + shared, 1), _BIDS // max(rounds * entries, 1))
    return min(max(drafts, _FEWEST_DRAFTS), _MOST_DRAFTS) // 2 * 2


def _lottery(instance: Instance, numbering: Numbering, held: list[Ints]) -> Lottery:
    """`held` lists each draft's entries, once for each copy. A copy that the next draft keeps is one span."""
    ticket, entry = np.arange(len(held)).repeat([len(one) for one in held]), np.concatenate(held)
    position = np.arange(len(entry))
    copy = position - np.maximum.accumulate(position * run_starts(ticket, entry))
    # The sort is stable, so the tickets of each copy of an entry stay in order.
    order = (entry * (copy.max(initial=0) + 1) + copy).argsort(kind="stable")
    first = np.flatnonzero(run_starts(entry[order], copy[order], ticket[order] - position))
    entry, start = entry[order[first]], ticket[order[first]]
    stop = start + np.diff(first, append=len(order))
    agent, item = numbering.agent[rows_of(instance.start)[entry]], numbering.item[instance.item[entry]]
    order = ((agent * len(numbering.item) + item) * len(held) + start).argsort(kind="stable")
    return Lottery(len(held), agent[order], item[order], start[order], stop[order])
