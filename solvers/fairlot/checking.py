"""Which properties an allocation made elsewhere has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import Any

from fairlot.audit.catalog import MEASURES, PROPERTIES
from fairlot.audit.run import audit
from fairlot.audit.terms import Case
from fairlot.errors import ProblemError, quote
from fairlot.guarantees import Claim, Guarantee
from fairlot.lottery import Lottery
from fairlot.problem import Problem, parse_problem, settle
from fairlot.problem.fields import Names, read_list, read_object

_EFFICIENCY = ("sd-efficient", "po", "fpo")
"""Their checks look for a better allocation under the limits on supply, bundles and categories alone."""


@dataclass(frozen=True)
class Report:
    guarantees: tuple[Guarantee, ...]
    """Feasibility first. If that fails, the rest are undecided."""
    details: dict[str, Any]

    def holds(self, name: str) -> bool | None:
        """Return whether the named property holds, or None if it is undecided or does not apply."""
        return next((guarantee.holds for guarantee in self.guarantees if guarantee.name == name), None)

    def to_dict(self) -> dict[str, Any]:
        return {"guarantees": [guarantee.to_dict() for guarantee in self.guarantees], "details": self.details}


def check(problem: Problem | Mapping[str, Any], allocation: Mapping[str, Sequence[str]]) -> Report:
    """Audit one allocation, `{agent: [items]}`, for every property that applies to the problem.

    An agent that is left out holds nothing. Unranked items count as last unless the problem says otherwise,
    or has priorities: nobody has a claim to a school that they did not apply to.
    """
    parsed = parse_problem(problem)
    lottery = read_allocation(parsed, allocation)
    case = Case(settle(parsed, "unacceptable" if parsed.binds("priority") else "last"), lottery)
    claims = [
        Claim(known.name, known.when, promised=False)
        for known in PROPERTIES.values()
        if known.checked_if and known.checked_if(case.problem)
    ]
    feasible, *others = audit(case, claims)
    others = [_within_limits(case, found) for found in others]
    details: dict[str, Any] = {}
    for measure in MEASURES:
        if feasible.holds and measure.checked_if(case.problem):
            details |= resolve_name(measure.measurer)(case)
    return Report((replace(feasible, promised=False), *others), details)


def _within_limits(case: Case, found: Guarantee) -> Guarantee:
    """Leave efficiency undecided if the better allocation that was found may break a constraint."""
    unheeded = case.problem.binding & case.problem.stated.keys() - {"forbidden"}
    phrases = [each.phrase for each in case.problem.constraints() if each.limits and each.name in unheeded]
    if found.holds is not False or found.name not in _EFFICIENCY or not phrases:
        return found
    text = f"There is a better allocation, but it may not honour {', or '.join(phrases)}."
    return replace(found, holds=None, witness={"text": text})


def read_allocation(problem: Problem, allocation: object) -> Lottery:
    """Return `{agent: [items]}` as a lottery of one ticket."""
    agents, items = Names(problem.agents, "agent"), Names(problem.items, "item")
    holders, held, seen = [], [], set()
    for name, bundle in read_object(allocation, "allocation").items():
        agent, place = agents.find(name, "allocation"), f"allocation[{quote(name)}]"
        if agent in seen:
            raise ProblemError(place, "this agent stands twice. Give each agent one list.")
        seen.add(agent)
        for item in read_list(bundle, place):
            holders.append(agent)
            held.append(items.find(item, place))
    return Lottery.certain(holders, held)
