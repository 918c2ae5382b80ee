"""`nash`: an item's price, against the best that the agent's budget could buy."""

from collections.abc import Iterator
from fractions import Fraction

from fairlot.reports.reasons.demand import efficiency
from fairlot.reports.reasons.wish import ROUNDING, Reason, Wish
from fairlot.wording import amount


def reasons(wish: Wish) -> Iterator[Reason]:
    problem, rows = wish.problem, wish.problem.preferences
    row, prices = rows.row(wish.agent), wish.summary.result.details["prices"]
    value = dict(zip(rows.item[row].tolist(), rows.value[row].tolist(), strict=True))

    def price(item: int) -> float:
        return float(Fraction(prices[problem.items[item]]))

    def rate(item: int) -> float:
        return float(abs(value.get(item, 0)) / rows.value_scale / price(item))

    bought = [item for item in wish.summary.shares.item[wish.own_shares].tolist() if price(item)]
    if not (price(wish.item) and bought):
        yield from efficiency(wish)
        return
    budget = int(problem.weight[wish.agent]) / problem.weight_scale
    own, best = rate(wish.item), rate(bought[0])
    facts = {"price": price(wish.item), "budget": budget, "rate": own, "best": best}
    if chores := problem.kind == "chores":
        said = f"It pays {amount(price(wish.item))} towards the {amount(budget)} that you had to earn."
    else:
        said = f"Its price was {amount(price(wish.item))}, and your budget {amount(budget)}."
    if wish.chance:
        yield Reason("price", said, facts)
    elif abs(own - best) <= ROUNDING * best:
        spent = "you earned yours from others" if chores else "your budget went on others"
        yield Reason(
            "as-good", f"{said} It was a good deal for you, but {spent} that were just as good.", facts
        )
    else:
        deal = (
            "costs you {} for each 1 earned, where yours cost {}"
            if chores
            else "gives you {} for each 1 spent, where your best buys give {}"
        )
        yield Reason("dearer", f"{said} By your values it {deal.format(amount(own), amount(best))}.", facts)
