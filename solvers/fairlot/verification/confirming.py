"""Show that a result is what its rule gives: by its certificate, or by solving again."""

from collections.abc import Iterator
from pkgutil import resolve_name

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.errors import LimitError, ProblemError, quote
from fairlot.lottery import Shares
from fairlot.planning import Plan
from fairlot.problem import Problem
from fairlot.problem.ranks import ranks_of
from fairlot.result import Result
from fairlot.rules.confirmation import Figures
from fairlot.rules.entry import Effort
from fairlot.solving import carry_out
from fairlot.verification.report import Finding

_FLOAT_ERROR = 1e-13
_BEYOND_ROUNDING = 100
"""Odds that are further apart than this many times a rule's slack were not merely computed elsewhere."""


def confirm(problem: Problem, chosen: Plan, stated: Result, effort: Effort) -> Iterator[Finding]:
    """Yield whatever stands in the way. The audit has passed already."""
    name, how, settled = chosen.rule.name, chosen.rule.confirmation, chosen.settle(problem)
    if stated.outcome == "undecided":
        yield Finding(
            "doubt",
            "The result says that its search was cut short, so there is no one answer to compare it with. "
            "Only a result that is solved to the end can be confirmed.",
        )
        return
    try:
        if how.premise:
            yield from resolve_name(how.premise)(problem, chosen.options, effort)
        if stated.lottery and how.certified and how.certified(settled, chosen.options, stated.details):
            return
        again = carry_out(chosen, problem, effort)
    except LimitError as error:
        yield Finding("doubt", f"The problem is too large to solve again here. {error}")
        return
    except ProblemError as error:
        yield Finding("failure", f"{name} gives no result for this problem. {error}")
        return
    yield from _compare(settled, chosen, stated, again)


def _compare(settled: Problem, chosen: Plan, stated: Result, again: Result) -> Iterator[Finding]:
    name = chosen.rule.name
    if stated.lottery is None and again.lottery is not None:
        yield Finding("failure", f"The result says that no allocation exists, but {name} finds one.")
    elif again.outcome == "undecided":
        yield Finding("doubt", "Solving again did not come to an end. A longer time limit may confirm it.")
    elif stated.lottery is not None and again.lottery is None:
        yield Finding("failure", f"The result has an allocation, but {name} proves that none will do.")
    elif stated.lottery is not None:
        yield from _compare_figures(settled, chosen, stated, again)
        if stated.digest != again.digest:
            if chosen.rule.confirmation.exact:
                yield Finding("doubt", f"Solving again by {name} gives another allocation.")
            assert again.lottery is not None
            odds = (stated.lottery.shares, again.lottery.shares)
            yield from compare_odds(
                settled, chosen, odds, max(stated.tolerance, again.tolerance), again.details
            )


def _compare_figures(settled: Problem, chosen: Plan, stated: Result, again: Result) -> Iterator[Finding]:
    if (fixes := chosen.rule.confirmation.fixes) is None:
        return
    said, found = (fixes(settled, chosen.options, one.details) or {} for one in (stated, again))
    for figure in {**found, **said}:
        if figure not in said or figure not in found:
            where = "the result" if figure in said else "solving again"
            yield Finding("doubt", f"{figure} is settled only by {where}.")
        elif said[figure] != found[figure]:
            yield Finding(
                "failure",
                f"{figure} is {_shown(said[figure])} in the result, "
                f"but {chosen.rule.name} gives {_shown(found[figure])}.",
            )


def _shown(figure: object) -> str:
    return f"[{', '.join(map(quote, figure[:20]))}]" if isinstance(figure, list) else quote(figure)


def compare_odds(
    settled: Problem, chosen: Plan, shares: tuple[Shares, Shares], tolerance: float, details: Figures
) -> Iterator[Finding]:
    """Name the agent whose stated odds of some rank are furthest from the true ones, unless all agree."""
    name, how = chosen.rule.name, chosen.rule.confirmation
    ranks = len(settled.items) + int(settled.preferences.places.max()) + 1
    (keys, odds), (true_keys, true_odds) = (_by_rank(settled, one, ranks) for one in shares)
    key, at = np.unique(np.concatenate((keys, true_keys)), return_inverse=True)
    said = np.bincount(at[: len(keys)], odds, len(key))
    due = np.bincount(at[len(keys) :], true_odds, len(key))
    allowed = how.slack + np.bincount(at) * (tolerance + _FLOAT_ERROR * (1 + due))
    gap = np.abs(said - due) - allowed
    if not (gap > 0).any():
        return
    worst = int(gap.argmax())
    agent, rank = divmod(int(key[worst]), ranks)
    difference = (
        f"{quote(settled.agents[agent])} expects {said[worst]:.10g} of the items at place {rank + 1} of "
        f"their ranking, where {name} gives {due[worst]:.10g}."
    )
    several = how.fixes is not None and how.fixes(settled, chosen.options, details) is not None
    if several or gap[worst] <= _BEYOND_ROUNDING * how.slack:
        yield Finding("doubt", f"{name} allows several answers, and gives another one here: {difference}")
    else:
        yield Finding("failure", f"The odds are not those of {name}: {difference}")


def _by_rank(settled: Problem, shares: Shares, ranks: int) -> tuple[Ints, Floats]:
    """Return `agent * ranks + rank` and the odds for each pair."""
    return shares.agent * ranks + ranks_of(settled, shares.agent, shares.item), shares.amount / shares.tickets
