"""Choose the rule, read its options, and refuse what it cannot honour. Nothing here solves."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from fairlot.choosing import CHOICES, LIFTS, SHARED_OPTIONS, can_assign
from fairlot.errors import ProblemError, quote, suggestion
from fairlot.problem import UNLIMITED, Problem, settle
from fairlot.problem.constraints import CONSTRAINTS
from fairlot.problem.fields import read_choice, read_object
from fairlot.rules.entry import Rule
from fairlot.rules.options import describe_options, parse_options
from fairlot.rules.table import AUTO, RULES


@dataclass(frozen=True)
class Plan:
    rule: Rule[Any]
    options: Any
    why: str | None = None
    """The reason for the choice, if `auto` made it."""

    def settle(self, problem: Problem) -> Problem:
        rule = self.rule.follows(self.options) if self.rule.follows else self.rule
        keeps_tail = self.rule.keeps_tail and partial(self.rule.keeps_tail, problem, self.options)
        return settle(problem, rule.unranked_goods, rule.max_items or UNLIMITED, keeps_tail)


def plan(problem: Problem, rule: str | None = AUTO, options: Mapping[str, Any] | None = None) -> Plan:
    return next(candidates(problem, rule, options))


def candidates(problem: Problem, rule: str | None, options: Mapping[str, Any] | None) -> Iterator[Plan]:
    """Yield the plan. `auto` goes on with others, for when it is too large or ends with no allocation."""
    given = {} if options is None else read_object(options, "options")
    name = read_choice(AUTO if rule is None else rule, "rule", (AUTO, *RULES))
    if name != AUTO:
        yield plan_for(problem, RULES[name], given)
    elif given.keys() - SHARED_OPTIONS.keys():
        yield _choose_by_options(problem, given)
    else:
        yield from _choose(problem, given)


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


def _choose(problem: Problem, options: Mapping[str, Any]) -> Iterator[Plan]:
    obstacles, accepting, suited = {}, None, list[Any]()
    for choice in CHOICES:
        if not choice.meant_for(problem):
            continue
        rule = RULES[choice.rule]
        given = _shared_options(rule, options) | dict(choice.options)
        candidate = Plan(rule, parse_options(rule.options, given, rule.name), choice.why)
        if obstacle := _obstacle(problem, candidate):
            obstacles[rule.name] = obstacle.cause
            continue
        accepting = candidate
        if candidate.options not in suited and choice.suits(problem, candidate.settle):
            suited.append(candidate.options)
            yield candidate
    if accepting is None and problem.binds("priority"):
        advice = "Remove that, or the priorities."
        if problem.binds("min_items"):
            advice += " With unranked: last, everyone is placed while seats last."
        raise ProblemError("rule", f"only stable honours priorities, and {obstacles['stable']} {advice}")
    if accepting is None:
        raise ProblemError("rule", f"no rule can honour the whole problem. {' '.join(obstacles.values())}")
    if not suited:
        # The limits cannot be met. The rule that asks least of them will name the real cause.
        yield accepting


def _shared_options(rule: Rule[Any], given: Mapping[str, Any]) -> dict[str, Any]:
    known = rule.options.__dataclass_fields__
    return {name: given.get(name, value) for name, value in SHARED_OPTIONS.items() if name in known}


def _choose_by_options(problem: Problem, options: Mapping[str, Any]) -> Plan:
    offered = {name: {info.name for info in describe_options(rule.options)} for name, rule in RULES.items()}
    able = [name for name, known in offered.items() if known.issuperset(options)]
    if set(able) == {"rank-maximal", "welfare"}:
        # They share some options. An objective belongs to one, and otherwise the preferences decide.
        objectives = {name: describe_options(RULES[name].options)[0].choices for name in able}
        by_objective = [name for name in able if options.get("objective") in objectives[name]]
        able = by_objective or ["welfare" if problem.has_values else "rank-maximal"]
    if len(able) == 1:
        return _with_options(problem, RULES[able[0]], options)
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


def _with_options(problem: Problem, rule: Rule[Any], options: Mapping[str, Any]) -> Plan:
    """Options select a rule as its name would, so its defaults stand unless the limits then cannot be met."""
    given, why = _shared_options(rule, options) | dict(options), f"the options given belong to {rule.name}"
    chosen = plan_for(problem, rule, given, why)
    lifts = LIFTS.get(rule.name)
    if lifts and not can_assign(problem, chosen.settle):
        for lift in lifts:
            lifted = Plan(rule, parse_options(rule.options, {**lift, **given}, rule.name), why)
            if not _obstacle(problem, lifted) and can_assign(problem, lifted.settle):
                return lifted
    return chosen
