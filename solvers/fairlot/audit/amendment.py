"""An amendment says truly who loses by it."""

from collections import defaultdict
from itertools import pairwise, zip_longest
from typing import Any

from fairlot.audit.terms import Case, Property
from fairlot.errors import quote
from fairlot.guarantees import Witness

PROPERTIES = (
    Property(
        "stated-losses",
        "ex-post",
        "Nobody is worse off but those named",
        "Everyone who stays keeps what they had or does at least as well, except as the result says.",
        "fairlot.audit.amendment:stated_losses",
    ),
)


def stated_losses(case: Case) -> Witness | None:
    """Follow each agent from ticket to ticket, and hold their bundle against the earlier one."""
    import numpy as np

    from fairlot.arrays import row_starts
    from fairlot.audit.basic.feasibility import witness_on
    from fairlot.audit.basic.holdings import holdings_of
    from fairlot.problem.baseline import read_baseline

    problem, lottery, rows, held = case.problem, case.lottery, case.problem.preferences, holdings_of(case)
    before = read_baseline(problem, case.options.get("before"), case.options.get("gone"))
    items, named = len(problem.items), _named(case.details.get("moves"))
    entry = held.entry[(held.agent * items + held.item).searchsorted(lottery.agent * items + lottery.item)]
    rank = np.where(entry < 0, rows.places[lottery.agent], np.append(rows.rank, 0)[entry]).tolist()
    value, first = np.append(rows.value, 0)[entry].tolist(), row_starts(lottery.agent, len(problem.agents))
    start, stop, old_rank = lottery.start.tolist(), lottery.stop.tolist(), before.rank.tolist()
    item = [problem.items[at] for at in lottery.item.tolist()]
    losses: dict[int, int] = defaultdict(int)
    for agent in np.flatnonzero(before.stays).tolist():
        spans, old = (
            range(first[agent], first[agent + 1]),
            slice(before.start[agent], before.start[agent + 1]),
        )
        admitted = named.get(name := problem.agents[agent], [])
        ends = {0, lottery.tickets, *start[spans.start : spans.stop], *stop[spans.start : spans.stop]}
        tickets = sorted(ends.union(*(move[:2] for move in admitted)))
        for ticket, end in pairwise(tickets):
            own = [span for span in spans if start[span] <= ticket < stop[span]]
            if rows.valued[agent]:
                worse = sum(value[span] for span in own) < sum(before.value[old])
            else:
                worse = _ranks_worse([rank[span] for span in own], old_rank[old], problem.kind == "chores")
            said = {change for begin, until, change in admitted if begin <= ticket < until}
            moved = sorted(item[span] for span in own) != sorted(case.options["before"][name])
            if moved != bool(said) or ("pinned" not in said and worse != ("worse" in said)):
                state = "is worse off" if worse else "moves without loss" if moved else "does not move"
                return witness_on(case, ticket, f"{quote(name)} {state}, unlike what is stated.", agent=name)
            losses[ticket], losses[end] = losses[ticket] + worse, losses[end] - worse
    most = int(np.cumsum([0, *(losses[ticket] for ticket in sorted(losses))]).max())
    if most != case.details.get("worse_off"):
        return {"text": f"Up to {most:,} are worse off, not {quote(case.details.get('worse_off'))}."}
    return None


def _named(moves: Any) -> dict[str, list[tuple[int, int, str]]]:
    named = defaultdict(list)
    for move in moves if isinstance(moves, list) else ():
        match move:
            case {"agent": str(agent), "start": int(start), "stop": int(stop), "change": str(change)}:
                named[agent].append((start, stop, change))
    return named


def _ranks_worse(new: list[int], old: list[int], chores: bool) -> bool:
    """Line the bundles up, goods from the best and chores from the worst. No item may compare badly."""
    missing = -2 if chores else 2**62
    pairs = zip_longest(sorted(new, reverse=chores), sorted(old, reverse=chores), fillvalue=missing)
    return any(now > then for now, then in pairs)
