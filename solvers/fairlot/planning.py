"""Choose the rule, read its options, and refuse what it cannot honour. Nothing here solves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fairlot.errors import ProblemError, quote, suggestion
from fairlot.problem import UNLIMITED, Problem, settle
from fairlot.problem.constraints import CONSTRAINTS
from fairlot.problem.fields import read_choice, read_object
from fairlot.rules.entry import Rule
from fairlot.rules.options import describe_options, parse_options
from fairlot.rules.table import AUTO, RULES

# In order of preference: `auto` takes the first that can honour the whole problem.
_REASONS = {
    "nash": "everyone gave values and no limit binds, so the odds can be efficient and fair to groups",
    "serial": "it gives envy-free odds from rankings, and honours every limit in the problem",
    "capacity": "there are values, and limits on how much of a category one agent may hold",
    "rank-maximal": "serial cannot honour all of this problem's limits, and rank-maximal can",
}


@dataclass(frozen=True)
class Plan:
    rule: Rule[Any]
    options: Any
    why: str | None = None
    """The reason for the choice, if `auto` made it."""

    def settle(self, problem: Problem) -> Problem:
        rule = self.rule.follows(self.options) if self.rule.follows else self.rule
        return settle(problem, rule.unranked_goods, rule.max_items or UNLIMITED)


def plan(problem: Problem, rule: str | None = AUTO, options: Mapping[str, Any] | None = None) -> Plan:
    given = {} if options is None else read_object(options, "options")
    name = read_choice(AUTO if rule is None else rule, "rule", (AUTO, *RULES))
    if name == AUTO:
        return _choose(problem, given)
    return plan_for(problem, RULES[name], given)


def plan_for(problem: Problem, rule: Rule[Any], options: Mapping[str, Any], why: str | None = None) -> Plan:
    chosen = Plan(rule, parse_options(rule.options, options, rule.name), why)
    if obstacle := _obstacle(problem, chosen):
        able = [name for name, other in RULES.items() if not obstacle_to(problem, other)]
        advice = (
            f"Use {' or '.join(able)}." if able else "No rule takes this combination of fields; remove one."
        )
        raise ProblemError(obstacle.place, f"{obstacle.cause} {advice}")
    return chosen


def obstacle_to(problem: Problem, rule: Rule[Any]) -> ProblemError | None:
    """Say why a rule, with its default options, cannot take a problem. The error gives no advice."""
    return _obstacle(problem, Plan(rule, rule.options()))


def _obstacle(problem: Problem, candidate: Plan) -> ProblemError | None:
    rule = candidate.rule
    if unmet := problem.binding - rule.accepts:
        refused = [constraint for name, constraint in CONSTRAINTS.items() if name in unmet]
        phrases, field = ", or ".join(constraint.phrase for constraint in refused), refused[0].fields[0]
        place = "categories" if field.owner == "category" else field.name
        return ProblemError(place, f"{rule.name} cannot honour {phrases}.")
    if rule.refusal and (reason := rule.refusal(problem, candidate.options)):
        return ProblemError("rule", reason)
    return None


def _choose(problem: Problem, options: Mapping[str, Any]) -> Plan:
    if options:
        return _choose_by_options(problem, options)
    obstacles = []
    for name, why in _REASONS.items():
        candidate = Plan(RULES[name], RULES[name].options(), why)
        if not (obstacle := _obstacle(problem, candidate)):
            return candidate
        obstacles.append(obstacle.cause)
    raise ProblemError("rule", f"no rule can honour the whole problem. {' '.join(obstacles)}")


def _choose_by_options(problem: Problem, options: Mapping[str, Any]) -> Plan:
    offered = {name: {info.name for info in describe_options(rule.options)} for name, rule in RULES.items()}
    able = [name for name, known in offered.items() if known.issuperset(options)]
    if len(able) == 1:
        return plan_for(problem, RULES[able[0]], options, f"the options given belong to {able[0]}")
    known = sorted(set().union(*offered.values()))
    for name in options:
        if name not in known:
            raise ProblemError(
                "options", f"{quote(name)} is not an option of any rule.{suggestion(name, known)}"
            )
    cause = (
        f"these belong to {' and to '.join(able)}. Name the rule."
        if able
        else "no one rule has all of these."
    )
    raise ProblemError("options", cause)
