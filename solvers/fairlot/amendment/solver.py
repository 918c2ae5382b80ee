"""An amendment's lottery: the repair, and then the offers on each of its outcomes."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, groupby, pairwise
from typing import Any

import numpy as np

from fairlot.amendment.floors import verdict
from fairlot.amendment.offers import Offers
from fairlot.amendment.repair import repair
from fairlot.amendment.rule import Options
from fairlot.arrays import Ints
from fairlot.errors import quote_some
from fairlot.flows.bounds import bounds_on
from fairlot.lottery import EXACT_TICKETS, TOLERANCE, Lottery
from fairlot.problem import Problem, settle
from fairlot.problem.baseline import Baseline, read_baseline
from fairlot.problem.constraints.required import required_entries
from fairlot.rules.entry import Effort, Solution
from fairlot.wording import counted

_MOST_LEAVES = 1_000
_WORK = 100_000
"""About how many moves may be tried. Counting work, and not seconds, gives everyone the same lottery."""


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    problem = _with_what_may_be_given(problem, options)
    baseline, bounds = read_baseline(problem, options.before, options.gone), bounds_on(problem)
    amends = {**(options.amends or {}), "reason": options.reason}
    repaired = repair(bounds, baseline, effort)
    if repaired.lottery is None:
        return Solution(None, 0, repaired.outcome, {"amends": amends}, repaired.warnings)

    before = np.bincount(baseline.entry[baseline.entry >= 0], minlength=len(bounds.most))
    offers, chances, changes = Offers(bounds, str(amends.get("next_seed"))), [], []
    for chance, held in _outcomes(problem, repaired.lottery, offers, effort):
        changed = np.flatnonzero(held != before)
        chances.append(chance)
        changes.append(dict(zip(changed.tolist(), held[changed].tolist(), strict=True)))
    exact = math.lcm(*(chance.denominator for chance in chances))
    tickets = min(exact, EXACT_TICKETS)
    ends = [0, *(round(total * tickets) for total in accumulate(chances))]
    outcomes = [(span, one) for span, one in zip(pairwise(ends), changes, strict=True) if span[0] < span[1]]
    moves, worse_off = _moves(problem, baseline, options, before, outcomes)
    return Solution(
        _lottery(problem, before, outcomes),
        max(repaired.tolerance, TOLERANCE * (exact > tickets)),
        repaired.outcome,
        {"amends": amends, "worse_off": worse_off, "moves": moves},
        (*_losses(moves), *repaired.warnings),
    )


def _with_what_may_be_given(problem: Problem, options: Options) -> Problem:
    """Spare seats stay with those who got them, and chores among goods must still be done."""
    if options.place_everyone:
        problem = settle(replace(problem, unranked="last"))
    if problem.mixed:
        rows, items = problem.preferences, len(problem.items)
        liked, disliked = (
            np.bincount(rows.item[side], minlength=items) for side in (rows.value > 0, rows.value < 0)
        )
        problem = replace(
            problem, min_copies=np.where((disliked > 0) & (liked == 0), problem.copies, problem.min_copies)
        )
    return problem


def _outcomes(
    problem: Problem, repaired: Lottery, offers: Offers, effort: Effort
) -> Iterator[tuple[Fraction, Ints]]:
    rows, items = problem.preferences, len(problem.items)
    order = (rows.agent * items + rows.item).argsort()
    listed = (rows.agent * items + rows.item)[order]

    def held_on(ticket: int) -> Ints:
        agent, item = repaired.holdings(ticket)
        return np.bincount(order[listed.searchsorted(agent * items + item)], minlength=len(order))

    next(offers.outcomes(held_on(0), 1))
    leaves = min(max(_WORK // (offers.work + len(order) // 500 + 1), 1), _MOST_LEAVES)
    starts = [
        (start, Fraction(stop - start, repaired.tickets))
        for start, stop in pairwise(repaired.boundaries.tolist())
    ]
    if len(starts) > leaves:
        # Evenly spaced tickets from a place that the seed picks, so that each outcome keeps its chance.
        shift = int(hashlib.sha256(offers.seed.encode()).hexdigest(), 16) % repaired.tickets
        starts = [((shift + k * repaired.tickets) // leaves, Fraction(1, leaves)) for k in range(leaves)]
    for done, (ticket, weight) in enumerate(starts):
        for chance, held in offers.outcomes(held_on(ticket), leaves // len(starts)):
            effort.progress("offering seats", done / len(starts))
            yield weight * chance, held


_Outcome = tuple[tuple[int, int], dict[int, int]]
"""Its tickets, and the copies held of each entry at which it differs from the earlier allocation."""


def _lottery(problem: Problem, before: Ints, outcomes: list[_Outcome]) -> Lottery:
    rows, tickets = problem.preferences, outcomes[-1][0][1]
    varying = np.array(sorted({entry for _, changed in outcomes for entry in changed}), np.int64)
    held = np.zeros((len(varying), len(outcomes) + 2), np.int64)
    for column, (_, changed) in enumerate(outcomes, 1):
        held[:, column] = before[varying]
        held[varying.searchsorted(list(changed)), column] = list(changed.values())
    steady = before.copy()
    steady[varying] = 0
    entry = np.arange(len(steady)).repeat(steady)
    spans, ends = [(entry, 0 * entry, 0 * entry + tickets)], np.array([0, *(span[1] for span, _ in outcomes)])
    for copy in range(int(held.max(initial=0))):
        step = np.diff((held > copy).astype(np.int8))
        (at, start), stop = np.nonzero(step > 0), np.nonzero(step < 0)[1]
        spans.append((varying[at], ends[start], ends[stop]))
    entry, start, stop = map(np.concatenate, zip(*spans, strict=True))
    order = np.lexsort((stop, start, rows.item[entry], rows.agent[entry]))
    return Lottery(tickets, rows.agent[entry][order], rows.item[entry][order], start[order], stop[order])


def _moves(
    problem: Problem, baseline: Baseline, options: Options, before: Ints, outcomes: list[_Outcome]
) -> tuple[list[dict[str, Any]], int]:
    """Return how each agent fares on the tickets that move them, and the most who are ever worse off."""
    rows, pinned = (
        problem.preferences,
        set(problem.preferences.agent[required_entries(problem) & (before == 0)]),
    )
    always = {*np.flatnonzero(~baseline.stays).tolist(), *baseline.agent[baseline.entry < 0].tolist()}
    found, worse_off = [], 0
    for (start, stop), changed in outcomes:
        worse = 0
        for agent in always.union(rows.agent[list(changed)].tolist()):
            row = rows.row(agent)
            held = np.array(
                [changed.get(entry, before[entry]) for entry in range(row.start, row.stop)], np.int64
            )
            change = verdict(problem, baseline, agent, held) if baseline.stays[agent] else "joined"
            worse += change == "worse"
            found.append((agent, start, stop, "pinned" if agent in pinned and change != "joined" else change))
        worse_off = max(worse_off, worse)
    moves: list[dict[str, Any]] = []
    for agent, own in groupby(sorted(found), lambda move: move[0]):
        last: dict[str, Any] = {}
        for _, start, stop, change in own:
            if (last.get("stop"), last.get("change")) == (start, change):
                last["stop"] = stop
            else:
                moves.append(
                    last := {"agent": problem.agents[agent], "start": start, "stop": stop, "change": change}
                )
    left = sorted((options.before or {}).keys() - problem.agent_index.keys())
    tickets = outcomes[-1][0][1]
    return moves + [
        {"agent": name, "start": 0, "stop": tickets, "change": "left"} for name in left
    ], worse_off


def _losses(moves: list[dict[str, Any]]) -> Iterator[str]:
    if at_risk := list(dict.fromkeys(move["agent"] for move in moves if move["change"] == "worse")):
        count = sum(move["change"] == "worse" and move["start"] == 0 for move in moves)
        who = ": " if count == len(at_risk) else ", drawn from among "
        yield f"The change leaves {counted(count, 'person', 'people')} worse off{who}{quote_some(at_risk)}."
