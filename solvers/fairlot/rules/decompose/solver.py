"""Check the given shares, repair what rounding broke, and decompose them."""

from typing import Any, NoReturn

import numpy as np
from gmpy2 import mpq

from fairlot.arrays import Exact, Ints
from fairlot.errors import ProblemError, quote
from fairlot.lottery import Shares
from fairlot.lottery.engine import decompose, to_tickets
from fairlot.planning import plan
from fairlot.problem import Problem
from fairlot.problem.shares import ROUNDING, GivenShares, read_shares
from fairlot.rules.bottleneck import require_assignable
from fairlot.rules.decompose import DecomposeOptions
from fairlot.rules.decompose.decimals import unrounded
from fairlot.rules.decompose.repair import repair
from fairlot.rules.decompose.totals import Bounds
from fairlot.rules.entry import Effort, Solution

_SPARE_TICKETS = 500
"""How far snapping may move odds that are inexact anyway: half their tolerance."""

Miss = tuple[Any, str]
"""By how much a bound is missed, and a sentence that says so."""


def solve(problem: Problem, options: DecomposeOptions, effort: Effort) -> Solution:
    """Return a lottery with the given odds (Budish, Che, Kojima and Milgrom 2013).

    Each agent's chain runs from their weightiest item down, which gives Lemma 3 of Aziz, Freeman, Shah and
    Vaish, and from that Prop1 for proportional shares (their Theorem 7).
    """
    given = read_shares(problem, options.shares)
    entry, share, dropped = _possible_shares(problem, given)
    order, group = _chains(problem, entry)
    entry, share, rows = entry[order], share[order], problem.preferences
    agent, item = rows.agent[entry], rows.item[entry]
    bounds = Bounds.on(problem, agent, item)
    asked, breaches = share, _misses(bounds, share)
    faults, misses = dropped + breaches, list(dropped)
    if breaches and given.step and (recovered := unrounded(bounds, share, given.step)) is not None:
        share = recovered
    else:
        misses += [_rounding_only(problem, *breach) for breach in breaches]

    effort.progress("decomposing", 0)
    shares, tolerance = to_tickets(agent, item, share.tolist(), problem.category, group)
    if misses or tolerance:
        amount = _repaired(problem, shares, bounds, misses, inexact=tolerance > 0)
        if (amount != shares.amount).any():
            shares, share = shares._replace(amount=amount), amount.astype(object) * mpq(1, shares.tickets)
    details = {"proportional": _proportional(problem, entry, share)} if problem.has_values else {}
    if faults:
        warnings: tuple[str, ...] = (
            _repair_warning(faults, max([*abs(share - asked), *(size for size, _ in dropped)])),
        )
    else:
        warnings = _shortfall_warning(bounds, share, given.step)
    return Solution(decompose(shares, problem.category, group), tolerance, "found", details, warnings)


def _possible_shares(problem: Problem, given: GivenShares) -> tuple[Ints, Exact, list[Miss]]:
    """Return the preference entry of each share, less those below 0 or of a pair that cannot be."""
    rows, items = problem.preferences, len(problem.items)
    listed, wanted = np.append(rows.agent * items + rows.item, -1), given.agent * items + given.item
    by_pair = np.argsort(listed)
    entry = by_pair[np.searchsorted(listed, wanted, sorter=by_pair).clip(max=len(listed) - 1)]
    possible, misses = (listed[entry] == wanted) & (given.share > 0), []
    for at in np.flatnonzero(~possible).tolist():
        share, agent, item = given.share[at], problem.agents[given.agent[at]], problem.items[given.item[at]]
        why = "no share is below 0" if share < 0 else "that item is forbidden or unacceptable to them"
        text = f"the share of {quote(agent)} in {quote(item)} is {_shown(share)}, but {why}."
        misses.append(_rounding_only(problem, abs(share), text))
    return entry[possible], given.share[possible], misses


def _chains(problem: Problem, entry: Ints) -> tuple[Ints, Ints | None]:
    """Return the chain order, and each pair's chain if an agent needs several."""
    rows = problem.preferences
    chore = rows.value[entry] < 0 if problem.mixed else np.full(len(entry), problem.kind == "chores")
    group, split = chore.astype(np.int64), problem.mixed
    if problem.binds("category_max_per_agent"):
        category = problem.category[rows.item[entry]]
        limited = np.append(problem.category_max_per_agent < problem.copies.sum(), False)[category]
        group, split = np.where(limited, 2 + category, group), True
    order = np.lexsort((np.where(chore, -entry, entry), group, rows.agent[entry]))
    return order, group[order] if split else None


def _misses(bounds: Bounds, share: Exact) -> list[Miss]:
    flow, misses = bounds.add_up(share), []
    for edge in bounds.breaches(flow):
        total, least, most = flow[edge], int(bounds.network.lower[edge]), int(bounds.network.upper[edge])
        subject, limit = bounds.words(edge)
        bound = f"{limit} is {most}" if total > most else f"{least} must be assigned"
        text = f"{subject} {_shown(total)}, but {bound}."
        misses.append((max(total - most, least - total), text))
    return misses


def _rounding_only(problem: Problem, size: Any, text: str) -> Miss:
    if size > ROUNDING:
        _refuse(problem, text)
    return size, text


def _repaired(problem: Problem, shares: Shares, bounds: Bounds, misses: list[Miss], inexact: bool) -> Ints:
    reach = int(sum(size for size, _ in misses) * shares.tickets) + (_SPARE_TICKETS if inexact else 0)
    amount = repair(shares, bounds, reach, snap=True) if inexact else None
    if amount is None and (amount := repair(shares, bounds, reach, snap=False)) is None:
        _refuse(problem, f"{max(misses)[1]} That is slight, but any repair would break another limit.")
    return amount


def _refuse(problem: Problem, cause: str) -> NoReturn:
    """Blame the limits if no shares could meet them, and otherwise the shares."""
    require_assignable(problem)
    try:
        other_way = f", or leave them out and let the rule {plan(problem).rule.name} compute them"
    except ProblemError:
        other_way = ""
    raise ProblemError("options.shares", f"{cause} Mend the shares{other_way}.")


def _proportional(problem: Problem, entry: Ints, share: Exact) -> bool:
    """Whether everyone expects their part of all copies. A barred chore counts as their worst."""
    rows, agents = problem.preferences, len(problem.agents)
    expected, whole, listed = (
        np.zeros(agents, object),
        np.zeros(agents, rows.value.dtype),
        np.zeros(agents, np.int64),
    )
    np.add.at(expected, rows.agent[entry], rows.value[entry].astype(object) * share)
    np.add.at(whole, rows.agent, rows.value * problem.copies[rows.item])
    due = whole.astype(object)
    if problem.kind == "chores" and not problem.mixed:
        worst = np.zeros_like(whole)
        np.minimum.at(worst, rows.agent, rows.value)
        np.add.at(listed, rows.agent, problem.copies[rows.item])
        due += worst.astype(object) * (problem.copies.sum() - listed).astype(object)
    return bool((expected * int(problem.weight.sum()) >= due * problem.weight.astype(object)).all())


def _repair_warning(misses: list[Miss], moved: Any) -> str:
    size, text = max(misses)
    count = "a bound" if len(misses) == 1 else f"{len(misses):,} bounds"
    return (
        f"The shares missed {count} by up to {float(size):.2g}, and were repaired: {text} "
        f"No share moved by more than {float(moved):.2g}."
    )


def _shortfall_warning(bounds: Bounds, share: Exact, step: Any) -> tuple[str, ...]:
    """Shares within their bounds are used as they are, even if a row looks like a whole rounded down."""
    if not step:
        return ()
    rows = bounds.network.edges["agents"]
    total, count = (bounds.add_up(column)[rows] for column in (share, np.ones(len(share), object)))
    short = -total % 1
    for agent in np.flatnonzero((short > 0) & (short <= np.minimum(count * step / 2, mpq(1, 20))))[
        :1
    ].tolist():
        return (
            f"The shares look rounded down: {bounds.words(rows.start + agent)[0]} {_shown(total[agent])}. "
            'They were used as they are. If nothing should be left over, write fractions, such as "1/3".',
        )
    return ()


def _shown(amount: Any) -> str:
    return repr(float(amount)).removesuffix(".0")
