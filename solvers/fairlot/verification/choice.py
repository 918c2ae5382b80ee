"""Whether a result's rule and options are those announced, or those that `auto` chooses."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from fairlot.choosing import SHARED_OPTIONS
from fairlot.errors import ProblemError, quote
from fairlot.planning import Plan, candidates
from fairlot.problem import Problem
from fairlot.result import Result
from fairlot.rules.entry import Effort, named
from fairlot.rules.options import parse_options, record_options
from fairlot.rules.table import AUTO, RULES
from fairlot.solving import carry_out


def unannounced_terms(
    problem: Problem, chosen: Plan, rule: str | None, options: Mapping[str, Any], effort: Callable[[], Effort]
) -> Iterator[str]:
    """Hold the result's plan against a rule and options that were announced."""
    used = chosen.rule
    if rule not in (None, AUTO, used.name):
        yield f"The result's rule is {used.name}, not {quote(rule)}."
        return
    if rule == AUTO and used.name in RULES and (wrong := _not_by_auto(problem, chosen, options, effort)):
        yield wrong
        return
    stated = record_options(chosen.options)
    wanted = record_options(parse_options(used.options, {**stated, **options}, used.name))
    for name in options:
        if (found := stated.get(name)) != (expected := wanted.get(name)):
            yield f"The result's option {name} is {quote(found)}, not {quote(expected)}."


def choice_failures(
    problem: Problem, chosen: Plan, stated: Result, effort: Callable[[], Effort]
) -> Iterator[str]:
    """Hold `details.auto` against the problem."""
    if (said := stated.details.get("auto")) is None:
        return
    claimed = said.get("rule") if isinstance(said, Mapping) else None
    if claimed != stated.rule:
        yield f"details.auto says that auto chose {quote(claimed)}, but the result's rule is {stated.rule}."
    elif stated.options and str(said.get("why")).startswith(f"the options given belong to {stated.rule}"):
        return
    elif wrong := _not_by_auto(problem, chosen, {}, effort):
        yield wrong


def _not_by_auto(
    problem: Problem, chosen: Plan, options: Mapping[str, Any], effort: Callable[[], Effort]
) -> str | None:
    """Say so unless `auto`, given these options, comes to this plan in this release or did in the first."""
    name, used = chosen.rule.name, record_options(chosen.options)
    if not options and name == _first_choice(problem) and used == record_options(chosen.rule.options()):
        return None
    try:
        plans = list(candidates(problem, AUTO, options))
    except ProblemError:
        return f"For this problem auto chooses no rule, not {name}."
    if name not in (due.rule.name for due in plans):
        return f"For this problem auto chooses {plans[0].rule.name}, not {name}."
    for due in plans:
        # Without options, `details.auto` does not say whether the shared ones were set.
        unknown = {} if options else {option: used[option] for option in SHARED_OPTIONS if option in used}
        if due.rule.name == name and record_options(due.options) | unknown == used:
            return None
        if due is plans[-1] or not _gives_way(problem, due, effort()):
            break
    if due.rule.name != name:
        return f"For this problem auto chooses {due.rule.name}, not {name}."
    return f"auto chooses {name} for this problem, but not with the options of the result."


def _gives_way(problem: Problem, earlier: Plan, effort: Effort) -> bool:
    """Whether `auto` may have gone on from this plan, because it is too large or finds no allocation."""
    try:
        return carry_out(earlier, problem, effort).outcome != "found"
    except ProblemError:
        return True


def _first_choice(problem: Problem) -> str | None:
    """Return what `auto` chose in release 1.0, whose results must go on verifying."""
    closed = named("forbidden unacceptable")
    in_market = closed | named("chores copies min_copies entitlements")
    others = named("rankings mixed item_max_per_agent max_items category_max_per_agent category_max_total")
    if problem.binding - in_market - others:
        return None
    if problem.binding <= in_market and not (problem.binds("chores") and problem.binds(*closed)):
        return "nash"
    ranked_and_mixed = problem.binds("mixed") and problem.binds("rankings")
    if not problem.binds("min_copies", "category_max_per_agent") and not ranked_and_mixed:
        return "serial"
    return "rank-maximal" if problem.binds("rankings", "entitlements", "category_max_total") else "capacity"
