"""Whether a result's rule and options are those announced, or those that `auto` chooses."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from fairlot.errors import ProblemError, quote
from fairlot.planning import Plan, plan
from fairlot.problem import Problem
from fairlot.result import Result
from fairlot.rules.entry import Effort
from fairlot.rules.features import Feature, features_of
from fairlot.rules.options import parse_options, record_options
from fairlot.rules.table import AUTO, RULES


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
    named = said.get("rule") if isinstance(said, Mapping) else None
    if named != stated.rule:
        yield f"details.auto says that auto chose {quote(named)}, but the result's rule is {stated.rule}."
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
        due = plan(problem, AUTO, options)
    except ProblemError:
        return f"For this problem auto chooses no rule, not {name}."
    if due.rule.name != name:
        return f"For this problem auto chooses {due.rule.name}, not {name}."
    if record_options(due.options) != used:
        return f"auto chooses {name} for this problem, but not with the options of the result."
    return None


def _first_choice(problem: Problem) -> str:
    """Return what `auto` chose in release 1.0, whose results must go on verifying."""
    features = features_of(problem)
    closed = {Feature.FORBIDDEN, Feature.UNACCEPTABLE}
    in_market = {Feature.CHORES, Feature.COPIES, Feature.MIN_COPIES, Feature.ENTITLEMENTS, *closed}
    if features <= in_market and not (Feature.CHORES in features and features & closed):
        return "nash"
    ranked_and_mixed = features >= {Feature.MIXED, Feature.RANKINGS}
    if not features & {Feature.MIN_COPIES, Feature.CATEGORY_MAX_PER_AGENT} and not ranked_and_mixed:
        return "serial"
    if not features & {Feature.RANKINGS, Feature.ENTITLEMENTS, Feature.CATEGORY_MAX_TOTAL}:
        return "capacity"
    return "rank-maximal"
