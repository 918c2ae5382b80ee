"""Whether the details of a result of `ordinal` are true, as far as that can be told without a search."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from math import ceil, floor

import numpy as np

from fairlot.audit.basic.feasibility import feasible
from fairlot.audit.ordinal.envy import envious
from fairlot.audit.ordinal.shares import no_waste, short_of_share
from fairlot.audit.ordinal.standing import Standing, standing_of
from fairlot.audit.terms import Case, Evidence
from fairlot.errors import quote
from fairlot.guarantees import (
    NOTIONS,
    OPTIMAL,
    OPTIMAL_WEAK,
    PROPORTIONAL,
    SD_PROPORTIONAL,
    WEAK_PROPORTIONAL,
    Witness,
)
from fairlot.lottery import Lottery

Divisor = Fraction | None
"""None stands for infinity."""


class _Untrue(Exception):
    """The message says what."""


def stated_fairness(case: Case) -> Witness | Evidence | None:
    """If all is true, the evidence says in words what was achieved."""
    notion, goal = case.options.get("fairness") or "strongest", case.options.get("goal") or "all"
    standing_of(case)
    try:
        if notion == "strongest":
            told, fields = _strongest(case) if goal == "all" else _nearest(case)
        elif goal == "optimal" and notion == SD_PROPORTIONAL:
            told, fields = _alpha(case), {"alpha", "attained", "certificate"}
        elif goal == "optimal":
            told, fields = _beta(case), {"beta", "attained"}
        elif goal == "all":
            told, fields = "", set()
        else:
            told, fields = _satisfied(case, notion), {"satisfied", "unsatisfied"}
        for field in sorted(case.details.keys() - fields - {"auto"}):
            raise _Untrue(f"The detail {quote(field)} does not belong to these options.")
    except _Untrue as error:
        return {"text": str(error)}
    return Evidence({"text": told}) if told else None


def _expect(case: Case, field: str, truth: object) -> None:
    stated = case.details.get(field)
    if stated != truth or type(stated) is not type(truth):
        raise _Untrue(f"details.{field} should be {quote(truth)}, but the result says {quote(stated)}.")


def _failing(case: Case, notion: str) -> Iterator[str]:
    if notion not in PROPORTIONAL:
        return (witness["agent"] for witness in envious(case, notion))
    short = short_of_share(standing_of(case), notion == WEAK_PROPORTIONAL)
    return (case.problem.agents[agent] for agent in np.flatnonzero(short))


def _satisfied(case: Case, notion: str) -> str:
    agents, failing = case.problem.agents, set(_failing(case, notion))
    for field, fails in (("satisfied", False), ("unsatisfied", True)):
        if case.details.get(field) != [agent for agent in agents if (agent in failing) == fails]:
            raise _Untrue(f"details.{field} is not the list of agents who are {field} under {notion}.")
    return f"The allocation is {notion} for {len(agents) - len(failing):,} of {len(agents):,} agents."


def _claim(standing: Standing, top: int) -> Fraction:
    """Return what the agent is due of this top at the divisor 1: n times their share of it."""
    weight = int(standing.weight[standing.owner[top]])
    return Fraction(int(standing.size[top]) * weight * len(standing.weight), standing.total_weight)


def _divisors(standing: Standing) -> Iterator[list[Divisor]]:
    """Yield each agent's claims over counts, for the tops where that can be greatest or least."""
    count, owner = standing.count, standing.owner
    changes = np.diff(count, prepend=-1, append=-1) | np.diff(owner, prepend=-1, append=-1) != 0
    tops = np.flatnonzero(changes[:-1] | changes[1:])
    for own in np.split(tops, np.flatnonzero(np.diff(owner[tops])) + 1) if tops.size else ():
        yield [_claim(standing, top) / int(count[top]) if count[top] else None for top in own.tolist()]


def _greatest(divisors: list[Divisor]) -> Divisor:
    finite = [divisor for divisor in divisors if divisor is not None]
    return max(finite, default=Fraction(0)) if len(finite) == len(divisors) else None


def _text(divisor: Divisor) -> str:
    return "inf" if divisor is None else f"{divisor.numerator}/{divisor.denominator}"


def _part(standing: Standing, divisor: Fraction) -> str:
    problem = standing.problem
    return f"{len(problem.agents) / divisor} times their share" if problem.weighted else str(1 / divisor)


def _require_bottleneck(case: Case, divisor: Divisor, beyond: bool) -> None:
    """The certificate's tops must be unable to have their due at this divisor or, if `beyond`, to pass it."""
    standing, problem, stated = standing_of(case), case.problem, case.details.get("certificate")
    deepest, need = np.full(len(problem.agents), -1), 0
    for name, ties in stated.items() if isinstance(stated, Mapping) else ():
        agent = problem.agent_index.get(name)
        if agent is None or type(ties) is not int or not 0 < ties <= np.ptp(standing.first_top[agent:][:2]):
            raise _Untrue(f"details.certificate does not name a top part of the ranking of {quote(name)}.")
        deepest[agent] = top = standing.first_top[agent] + ties - 1
        due = Fraction(0) if divisor is None else _claim(standing, top) / divisor
        need += floor(due) + 1 if beyond else ceil(due)
    inside = standing.top <= deepest[standing.agent]
    agent_of, item = standing.agent[inside], standing.item[inside]
    each = np.minimum(problem.max_per_agent[item], problem.max_items[agent_of]).clip(max=problem.copies[item])
    supply = np.minimum(np.bincount(item, each, len(problem.items)), problem.copies).sum()
    if need <= min(int(supply), int(problem.max_items[deepest >= 0].sum())):
        raise _Untrue("details.certificate does not show that the agents in it cannot all have more.")


def _alpha(case: Case) -> str:
    standing = standing_of(case)
    alpha = _greatest([_greatest(divisors) for divisors in _divisors(standing)])
    _expect(case, "alpha", _text(alpha))
    _expect(case, "attained", True)
    if alpha == 0:
        return ""
    _require_bottleneck(case, alpha, beyond=True)
    if alpha is None:
        return "Not everyone can have a first choice, so no share of every top part can be promised to all."
    return (
        f"Everyone holds at least {_part(standing, alpha)} of every top part of their ranking, "
        "and no allocation does better."
    )


def _beta(case: Case) -> str:
    standing = standing_of(case)
    ranges = [
        (min((divisor for divisor in divisors if divisor is not None), default=None), _greatest(divisors))
        for divisors in _divisors(standing)
    ]
    beta = _greatest([least for least, _ in ranges])
    _expect(case, "beta", _text(beta))
    _expect(case, "attained", all(most == beta for least, most in ranges if least == beta))
    if beta is None:
        return "Someone holds nothing, so no share can be promised to all."
    return (
        f"Everyone holds at least {_part(standing, beta)} of some top part of their ranking." if beta else ""
    )


def _nearest(case: Case) -> tuple[str, set[str]]:
    fields = {"fairness", "alpha", "attained", "certificate"}
    if case.details.get("alpha") != "inf":
        _expect(case, "fairness", OPTIMAL)
        return _alpha(case), fields
    _expect(case, "fairness", OPTIMAL_WEAK)
    _require_bottleneck(case, None, beyond=True)
    return _beta(case), {*fields, "beta"}


def _strongest(case: Case) -> tuple[str, set[str]]:
    exists, reasons = case.details.get("exists"), case.details.get("reasons")
    if not (
        isinstance(exists, Mapping)
        and exists.keys() == set(NOTIONS)
        and all(isinstance(answer, bool | None) for answer in exists.values())
    ):
        raise _Untrue("details.exists does not say true, false or null for each of the five notions.")
    if not isinstance(reasons, Mapping) or reasons.keys() != {
        name for name in NOTIONS if exists[name] is False
    }:
        raise _Untrue("details.reasons does not have one entry for each notion that cannot be had.")
    examples = case.details.get("examples", {})
    if not isinstance(examples, Mapping):
        raise _Untrue("details.examples is not an object.")
    shown = [case, *(_example(case, bundles) for bundles in examples.values())]
    for notion in NOTIONS:
        has = any(next(_failing(one, notion), None) is None for one in shown)
        if has != bool(exists[notion]):
            raise _Untrue(
                f"details.exists says {quote(exists[notion])} of {notion}, "
                f"but {'an' if has else 'no'} allocation in the result has it."
            )
    if not exists[SD_PROPORTIONAL] and any(exists.values()):
        _require_bottleneck(case, Fraction(len(case.problem.agents)), beyond=False)
    said = [
        f"{opening} {' or '.join(names)}."
        for opening, answer in (
            ("The search found that no allocation is", False),
            ("It is open whether one is", None),
        )
        if (names := [name for name in NOTIONS if exists[name] is answer])
    ]
    if strongest := next((name for name in NOTIONS if exists[name]), None):
        _expect(case, "fairness", strongest)
        told, fields = f"The allocation is {strongest}.", {"fairness", "certificate", "examples"}
    else:
        told, fields = _nearest(case)
    return " ".join([told, *said]), {*fields, "exists", "reasons"}


def _example(case: Case, bundles: object) -> Case:
    problem = case.problem
    try:
        if not isinstance(bundles, Mapping):
            raise TypeError
        pairs = [
            (problem.agent_index[name], problem.item_index[item])
            for name in bundles
            for item in bundles[name]
        ]
    except (KeyError, TypeError):
        raise _Untrue("details.examples holds something that is not an allocation of this problem.") from None
    lottery = Lottery.certain([agent for agent, _ in pairs], [item for _, item in pairs])
    example = replace(case, lottery=lottery, memo={})
    if flaw := feasible(example) or no_waste(example):
        raise _Untrue(f"An allocation in details.examples is flawed. {flaw['text']}")
    return example
