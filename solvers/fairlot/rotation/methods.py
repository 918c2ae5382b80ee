"""Which rule sets a rotation's fair shares, and by which method its periods are chosen."""

from typing import Literal

from fairlot.choosing import can_assign
from fairlot.errors import ProblemError, quote
from fairlot.planning import obstacle_to, plan
from fairlot.problem import Problem
from fairlot.problem.constraints.every import EVERY
from fairlot.problem.constraints.load import loads_of
from fairlot.problem.fields import read_choice
from fairlot.rotation.rule import ROUNDED, RULE, Method, Options, relaxed
from fairlot.rules.options import describe_options
from fairlot.rules.table import AUTO, RULES

Balance = Literal["ledger", "turns", "independent"]
SHARING_RULES = describe_options(Options)[0].choices
"""The rules that a rotation can follow, in the order that `auto` tries them."""


def method_for(problem: Problem, rule: str | None, balance: str, counts_ticks: bool) -> tuple[str, Method]:
    """Rounding keeps the rule's promises in every period, so it is used unless something needs more.

    Unlike in `solve`, `auto` means serial wherever it can: only serial makes every period SD-EF1.
    """
    if rule in RULES and rule not in SHARING_RULES:
        cause = f"{quote(rule)} gives no fair odds of its own to take turns by."
        raise ProblemError("rule", f"{cause} Use one of {', '.join(SHARING_RULES)}.")
    name = read_choice(AUTO if rule is None else rule, "rule", (AUTO, *SHARING_RULES))
    if balance == "independent":
        return _able(problem, name), "rounding"
    if unknown := sorted(problem.binding - RULE.accepts):
        raise ProblemError(unknown[0], "a rotation cannot honour this field. Remove it.")
    if balance == "turns":
        if problem.weighted:
            cause = (
                "fixed turns are the same for everyone. Remove the entitlements, or use the balance ledger."
            )
            raise ProblemError("entitlement", cause)
        return _able(relaxed(problem, "serial"), "serial"), "turns"
    load = loads_of(problem)
    by_effort = counts_ticks or (load.item != load.scale).any() or (EVERY.of(problem) > 1).any()
    if not by_effort and problem.binding <= ROUNDED and (name != AUTO or _can_be_rounded(problem)):
        return _able(problem, name), "rounding"
    name = "serial" if name == AUTO else name
    return _able(relaxed(problem, name), name), "effort"


def _can_be_rounded(problem: Problem) -> bool:
    """Whether a rule takes the problem, without rank-maximal's one item each making it impossible."""
    taking = _taking(problem)
    return bool(taking) and (
        taking[0] != "rank-maximal" or can_assign(problem, plan(problem, taking[0]).settle)
    )


def _taking(problem: Problem) -> list[str]:
    """Serial comes last under `min_copies`, where stored rotations follow another rule and must go on so."""
    order = sorted(SHARING_RULES, key=lambda name: name == "serial" and problem.binds("min_copies"))
    return [name for name in order if not obstacle_to(problem, RULES[name])]


def _able(problem: Problem, name: str) -> str:
    taking = _taking(problem)
    chosen = (taking or SHARING_RULES)[0] if name == AUTO else name
    if not (obstacle := obstacle_to(problem, RULES[chosen])):
        return chosen
    advice = (
        f"Use {' or '.join(taking)}."
        if taking
        else f"None of the rules for rotations ({', '.join(SHARING_RULES)}) takes all of these fields."
    )
    raise ProblemError(obstacle.place, f"{obstacle.cause} {advice}")
