"""How far apart people's effort is after a period, each against their fair share."""

from fractions import Fraction

from fairlot.audit.terms import Case
from fairlot.errors import ProblemError, quote
from fairlot.guarantees import Witness
from fairlot.problem.constraints.load import loads_of
from fairlot.rotation.basis import Basis
from fairlot.rotation.ledger import UNIT
from fairlot.wording import amount

_ROUNDING = Fraction(1, 100)
"""Of the heaviest item. Loads are balanced to three digits."""


def even_effort(case: Case) -> Witness | None:
    problem, load = case.problem, loads_of(case.problem)
    try:
        basis = Basis.from_options(case.options, problem)
    except ProblemError as error:
        return {"text": str(error)}
    weight, due = load.item.tolist(), [0] * len(problem.agents)
    for agent, item, share in zip(*(column.tolist() for column in basis.shares[:3]), strict=True):
        due[agent] += share * weight[item]
    for agent, item in zip(*(column.tolist() for column in case.lottery.holdings(0)), strict=True):
        due[agent] -= basis.shares.tickets * weight[item]
    debt = {
        name: Fraction(share - done, UNIT) + Fraction(now, basis.shares.tickets * load.scale)
        for name, now in zip(problem.agents, due, strict=True)
        for share, done in [basis.ledger.effort_of(name)]
    }
    behind, ahead = max(debt, key=debt.__getitem__), min(debt, key=debt.__getitem__)
    gap = debt[behind] - debt[ahead]
    if gap <= (Fraction(3, 2) + _ROUNDING) * Fraction(max(weight), load.scale):
        return None
    text = (
        f"{quote(behind)} is {amount(float(gap))} behind {quote(ahead)} in effort, against their fair shares."
    )
    return {"text": text, "agent": behind, "other": ahead}
