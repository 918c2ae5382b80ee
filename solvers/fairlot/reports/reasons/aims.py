"""The rules that look for a best or a fair allocation: what the audit has shown of their aim."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from fairlot.reports.reasons.demand import cost_to_others, efficiency, shared_with_lower
from fairlot.reports.reasons.wish import Reason, Wish
from fairlot.wording import amount, counted, percent

_RANK_AIMS = {
    "greedy": "the most first choices, then the most second choices, and so on",
    "most-matched": "the most places filled, then the most first choices, and so on",
    "generous": "the most places filled, then the fewest last choices, and so on",
}
_VALUE_AIMS = {
    "total": ("the highest total of everyone’s values", "the lowest total of everyone’s costs"),
    "worst-agent": ("the best for whoever is worst off",) * 2,
    "worst-item": ("the best for the item that is worst served",) * 2,
    "nash": ("the highest product of everyone’s values",) * 2,
}
"""For goods, and for chores."""


def by_default(wish: Wish) -> Iterator[Reason]:
    """These need no certificate, so they are true under any rule."""
    yield from cost_to_others(wish)
    yield from efficiency(wish)


def rank_maximal(wish: Wish) -> Iterator[Reason]:
    yield from _best(wish, _RANK_AIMS[wish.summary.result.options["objective"]])
    if wish.full and shared_with_lower(wish):
        yield Reason(
            "for-the-whole",
            "So it can go to someone who ranked it lower, if that serves the whole group as well or better.",
        )


def welfare(wish: Wish) -> Iterator[Reason]:
    options = wish.summary.result.options
    aim = _VALUE_AIMS[options["objective"]][wish.problem.kind == "chores"]
    if (cap := Fraction(options.get("max_chance", 1))) == 1:
        yield from _best(wish, aim)
        return
    if not wish.chance:
        yield from cost_to_others(wish)
    text = f"The rule looks for {aim}, while no chance that it gives may pass {percent(cap)}."
    yield Reason("capped", text, {"cap": cap})


def draft(wish: Wish) -> Iterator[Reason]:
    yield from cost_to_others(wish)
    if not wish.chance:
        runs = wish.summary.result.details["drafts"]
        text = (
            f"The rounds were played {counted(runs, 'time')}, with ties broken in different ways, and it "
            "never came to you."
        )
        yield Reason("never-drafted", text, {"runs": runs})


def _best(wish: Wish, aim: str) -> Iterator[Reason]:
    if wish.summary.result.options.get("even") == "agents-first":
        aim = f"even loads first, and within that {aim}"
    if not wish.chance:
        yield from cost_to_others(wish)
    if wish.summary.result.outcome != "found":
        yield Reason(
            "cut-short",
            f"The rule looks for {aim}. Its search was cut short, so there may be a better allocation.",
        )
    elif wish.chance:
        yield Reason(
            "equally-good",
            f"The rule looks for {aim}. Some of the best allocations give it to you, and the draw chose "
            "among them.",
        )
    else:
        yield Reason(
            "no-better", f"The rule looks for {aim}, and no allocation that gives it to you does better."
        )


def ordinal(wish: Wish) -> Iterator[Reason]:
    """Count what the agent holds down to the end of their ranking's top part that has this item."""
    problem, rows = wish.problem, wish.problem.preferences
    row = rows.row(wish.agent)
    top = rows.item[row][rows.rank[row] < wish.rank]
    size, held = int(problem.copies[top].sum()), int(np.isin(wish.own, top).sum())
    due = Fraction(size * int(problem.weight[wish.agent]), int(problem.weight.sum()))
    if size > 1:
        text = (
            f"Of the {size:,} that you rank this high or higher, you got {held:,}. An even split would be "
            f"{amount(float(due))}."
        )
        yield Reason("share", text, {"size": size, "held": held, "due": due})
    yield from by_default(wish)


def uncertain(wish: Wish) -> Iterator[Reason]:
    yield from by_default(wish)
    if wish.summary.result.details.get("optimal") is True:
        yield Reason("likeliest", "No allocation is more likely than this one to give everyone a fair share.")


def decompose(wish: Wish) -> Iterator[Reason]:
    none = "" if wish.chance else ", and gave you no chance of it"
    yield Reason("given-odds", f"The organiser set the odds{none}. Ask them how.")


def amendment(wish: Wish) -> Iterator[Reason]:
    before, names = wish.summary.result.options["before"], wish.problem.agents
    holders = wish.summary.shares.agent[wish.holders].tolist()
    if wish.name in before.get(names[wish.agent], ()):
        yield Reason("held-before", "You held it before this amendment.")
    if holders and all(wish.name in before.get(names[holder], ()) for holder in holders):
        yield Reason("kept", "Everyone who has it had it before, and kept it.")
    elif holders:
        yield Reason("passed-on", "In this amendment, a place in it went to someone else.")
    yield from cost_to_others(wish)
