"""What a result may say about its probability, and the figures that `fairlot.check` reports."""

from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from math import exp, isclose
from typing import Any

from gmpy2 import mpq

from fairlot.audit.terms import Case, Undecided
from fairlot.audit.uncertain import is_defined
from fairlot.audit.uncertain.chances import STRONG, WEAK, Prospect, cost, exactly, logarithm, prospects
from fairlot.errors import quote
from fairlot.guarantees import Witness

_EXACT_COST = 10**7
_APPROXIMATE_COST = 2 * 10**8


def _prospects(case: Case, notion: str) -> list[Prospect]:
    if case.lottery.tickets != 1:
        raise Undecided("The probability is defined for one allocation, and this lottery has more tickets.")
    if not is_defined(case.problem):
        raise Undecided("The probability is defined for goods with equally many copies, held once at most.")
    if (key := f"prospects/{notion}") not in case.memo:
        case.memo[key] = list(prospects(case, notion))
    found: list[Prospect] = case.memo[key]
    return found


def _product(factors: Iterable[Fraction]) -> mpq:
    """Multiply in a balanced tree, which keeps the cost near-linear in the digits."""
    layer = [mpq(1), *map(mpq, factors)]
    while len(layer) > 1:
        layer = [left * right for left, right in zip(layer[::2], [*layer[1::2], 1], strict=False)]
    return layer[0]


def _text(probability: Fraction | mpq) -> str:
    """Write "p/q" through GMP, since Python refuses to write an integer of more than 4,300 digits."""
    ratio = mpq(probability)
    return f"{ratio.numerator.digits()}/{ratio.denominator.digits()}"


def stated_probability(case: Case) -> Witness | None:
    found = _prospects(case, STRONG if case.options.get("fairness") == STRONG else WEAK)
    chances = {prospect: exactly(prospect) for prospect in set(found)}
    probability, details = _product(chances[prospect] for prospect in found), case.details
    if (stated := details.get("probability")) != (text := _text(probability)):
        return {"text": f"The probability is {quote(text)}, but the result says {quote(stated)}."}
    near = details.get("approximately")
    if not (
        isinstance(near, int | float) and 0 <= near <= 1 and isclose(near, float(probability), rel_tol=1e-5)
    ):
        return {
            "text": f"The probability is about {float(probability):.6g}, but the result says {quote(near)}."
        }
    if not isinstance(optimal := details.get("optimal"), bool) or (probability == 1 and not optimal):
        return {"text": f"details.optimal cannot be {quote(optimal)} at this probability."}
    by_agent = details.get("by_agent")
    if not isinstance(by_agent, dict) or len(by_agent) != len(found):
        return {"text": "details.by_agent does not have one entry for each agent."}
    for agent, prospect in zip(case.problem.agents, found, strict=True):
        if (stated := by_agent.get(agent)) != (text := _text(chances[prospect])):
            wrong = f"{quote(agent)} has probability {quote(text)}, but the result says {quote(stated)}."
            return {"text": wrong, "agent": agent}
    return None


def _fair_in(orders: str, notion: str, case: Case) -> Witness | None:
    for agent, prospect in zip(case.problem.agents, _prospects(case, notion), strict=True):
        if prospect.settled is False or (orders == "every" and prospect.settled is None):
            how_many = "any order" if prospect.settled is False else "some orders"
            return {"text": f"{quote(agent)} is not {notion} in {how_many} of their ties.", "agent": agent}
    return None


possibly_weak, certainly_weak = partial(_fair_in, "some", WEAK), partial(_fair_in, "every", WEAK)
possibly_strong, certainly_strong = partial(_fair_in, "some", STRONG), partial(_fair_in, "every", STRONG)


def _doubtful(every: Iterable[Prospect]) -> list[Prospect]:
    """Return the prospects that decide the product: one without a chance, or else all that are open."""
    found = []
    for prospect in every:
        if prospect.settled is False:
            return [prospect]
        if prospect.settled is None:
            found.append(prospect)
    return found


def both_probabilities(case: Case) -> dict[str, Any]:
    """Return each notion's probability as "p/q" and as a number. One that costs too much is None."""
    exact: dict[str, str | None] = {}
    near: dict[str, float | None] = {}
    for notion in (WEAK, STRONG):
        found = _doubtful(prospects(case, notion))
        work = sum(map(cost, set(found)))
        exact[notion] = near[notion] = None
        if work <= _EXACT_COST:
            chances = {prospect: exactly(prospect) for prospect in set(found)}
            probability = _product(chances[prospect] for prospect in found)
            exact[notion], near[notion] = _text(probability), float(f"{float(probability):.6g}")
        elif work <= _APPROXIMATE_COST:
            logarithms = {prospect: logarithm(prospect) for prospect in set(found)}
            near[notion] = float(f"{exp(sum(logarithms[prospect] for prospect in found)):.6g}")
    return {"probability": exact, "approximately": near}
