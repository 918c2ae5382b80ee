"""Who else wanted an item, and what taking it from them would have cost."""

from collections.abc import Iterator

import numpy as np

from fairlot.reports.reasons.wish import FEW, Reason, Wish
from fairlot.wording import chance, counted, ordinal


def demand(wish: Wish) -> Reason:
    """Give the places and, unless that tells on a few people either way, how many wanted it as much."""
    problem, copies = wish.problem, int(wish.problem.copies[wish.item])
    if wish.summary.one_each and problem.kind == "goods" and not problem.has_values:
        supply = f"has {counted(copies, 'seat')}"
    elif problem.max_per_agent[wish.item] == 1:
        supply = f"can go to {counted(copies, 'person', 'people')}"
    else:
        supply = f"has {counted(copies, 'copy', 'copies')}"
    rivals = int(np.count_nonzero(problem.preferences.rank[wish.grounds.entries_of(wish.item)] < wish.rank))
    place, facts = "first" if wish.rank == 1 else f"{ordinal(wish.rank)} or higher", {"copies": copies}
    if min(rivals - 1, len(problem.agents) - rivals) >= FEW:
        return Reason(
            "demand",
            f"{wish.name} {supply} and {rivals:,} people ranked it {place}.",
            facts | {"rivals": rivals},
        )
    if rivals > copies and len(problem.agents) - 1 - copies >= FEW:
        return Reason("oversubscribed", f"{wish.name} {supply}, and more people ranked it {place}.", facts)
    if wish.full:
        return Reason(
            "taken", f"{wish.name} {supply}, and {'it was' if copies == 1 else 'all were'} taken.", facts
        )
    return Reason("supply", f"{wish.name} {supply}.", facts)


def shared_with_lower(wish: Wish) -> bool:
    """Whether anyone who ranked it lower than the agent did has a chance of it."""
    ranks = wish.summary.ranks[wish.grounds.shares_of(wish.item)]
    return bool(((ranks > wish.rank) | (ranks == 0)).any())


def cost_to_others(wish: Wish) -> Iterator[Reason]:
    """Say what a holder would lose by making way: they can take what is free, or what the agent gives up."""
    summary, rows = wish.summary, wish.problem.preferences
    ranks = summary.ranks[wish.holders]
    # Whoever holds what they did not list may not mind, and an unlisted chore may be the lightest.
    if not (wish.full and ranks.all()) or wish.problem.kind == "chores" or wish.problem.mixed:
        return
    on_offer = summary.assigned < wish.problem.copies
    on_offer[wish.lesser] = True
    agents = summary.shares.agent[wish.holders]
    sizes = rows.start[agents + 1] - rows.start[agents]
    entry = np.arange(sizes.sum()) + (rows.start[agents] - (np.cumsum(sizes) - sizes)).repeat(sizes)
    drops = (rows.rank[entry] + 1 - ranks.repeat(sizes))[on_offer[rows.item[entry]]]
    if not len(drops):
        text = (
            "Whoever made way for you had listed nothing else that was free, or that you could have passed "
            "on."
        )
        yield Reason("no-fallback", text)
    elif (least := int(drops.min())) > 0:
        shown = least if len(agents) >= FEW else 1
        loss = f"at least {shown} places lower in their ranking" if shown > 1 else "that they like less"
        text = (
            f"Whoever made way for you could only have had something {loss}, out of what was free or yours."
        )
        yield Reason("fallback", text, {"places": shown})


def efficiency(wish: Wish) -> Iterator[Reason]:
    if wish.grounds.holds("po", "fpo"):
        yield Reason("pareto", "No other allocation is better for you without being worse for someone else.")


def luck(wish: Wish) -> Iterator[Reason]:
    if wish.chance:
        text = f"Your chance was {chance(wish.chance)}, and the ticket drawn did not give it to you."
        yield Reason("luck", text, {"chance": wish.chance})
