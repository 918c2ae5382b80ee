"""Why someone did not get an item. Every reason is a fact about the result, and has a test that says so.

A rule adds a function from a `Wish` to `Reason`s to `BY_RULE`, and a check of each new kind to
tests/oracles/reasons.py. Without one, it gets the reasons that need no certificate.
"""

from collections.abc import Callable, Iterable

from fairlot.reports.reasons import aims, cutoffs, eating, prices
from fairlot.reports.reasons.demand import demand, luck
from fairlot.reports.reasons.limits import barrier, limits_in_draw
from fairlot.reports.reasons.wish import Grounds, Reason, Wish

__all__ = ["BY_RULE", "HOW", "Grounds", "Reason", "Wish", "reasons_for"]

BY_RULE: dict[str, Callable[[Wish], Iterable[Reason]]] = {
    "serial": eating.reasons,
    "nash": prices.reasons,
    "stable": cutoffs.reasons,
    "rank-maximal": aims.rank_maximal,
    "welfare": aims.welfare,
    "draft": aims.draft,
    "amendment": aims.amendment,
    "ordinal": aims.ordinal,
    "uncertain": aims.uncertain,
    "decompose": aims.decompose,
}
HOW = {
    "serial": (
        "Everyone collects chances at the same time, starting with their first choice and moving on when "
        "it runs out."
    ),
    "nash": "Everyone has a budget to spend on chances, and prices settle where all is shared out.",
    "draft": "Places are given out in rounds, one each in a round, in the way that suits the group best.",
    "amendment": (
        "An amendment keeps the earlier result as far as it can, and draws freed places among those who "
        "want them."
    ),
    "stable": "Everyone has a lottery number, which decides only between people of equal priority.",
}
"""What someone must know of a rule to follow its reasons."""


def reasons_for(wish: Wish) -> list[Reason]:
    if found := barrier(wish):
        return [found]
    of_rule = BY_RULE.get(wish.summary.result.rule, aims.by_default)
    return [demand(wish), *limits_in_draw(wish), *of_rule(wish), *luck(wish)]
