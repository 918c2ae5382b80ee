"""What an organiser must be told before announcing a result, whichever rule made it.

A rule can keep all of its promises and still leave people out. These warnings describe the whole lottery,
so they can be read before the draw. Unless someone may be left with nothing, they cost one pass over the
odds and one over the spans.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from fairlot.arrays import Flags, Floats, Ints
from fairlot.errors import quote, quote_some
from fairlot.guarantees import Guarantee
from fairlot.lottery import Lottery
from fairlot.problem import UNLIMITED, Problem
from fairlot.wording import amount, counted, percent

_SLACK = 1e-6
"""Expected counts may be off by the tolerance of the odds, many times over."""
_ENVY_IN_ODDS = ("sd-ef", "ef", "weighted-sd-ef", "weighted-ef")
_MOST_NAMED = 5
_ONE_EACH = "If one each is meant, set max_items to 1 (--max-items 1)."
_SEVERAL_EACH = ("min_copies", "times", "clashes", "max_load", "min_load", "category_max_per_agent")
_OTHER_LIMITS = {
    "category_max_per_agent",
    "times",
    "clashes",
    "max_load",
    "min_to_run",
    "teams",
    "apart",
    "quotas",
}


def warnings_for(problem: Problem, lottery: Lottery, guarantees: Sequence[Guarantee]) -> tuple[str, ...]:
    """Return the warnings for a settled problem, the gravest first."""
    tally = _Tally(problem, lottery)
    envy = [found for found in guarantees if found.when == "ex-ante" and found.name in _ENVY_IN_ODDS]
    said: list[str] = []
    if problem.kind == "goods" and not problem.mixed:
        said += _people_left_out(tally)
    if problem.kind == "goods" or problem.mixed:
        said += _items_left_short(tally)
    # Where values show that nobody envies, one large item against several small ones is no imbalance.
    if not (problem.has_values and any(found.holds for found in envy)):
        said += _lopsided_loads(tally)
    if envy and not any(found.holds for found in envy) and envy[0].holds is False and envy[0].witness:
        said.append(f"The limits leave some envy in the odds: {envy[0].witness['text']}")
    return tuple(said)


class _Tally:
    """How much each agent holds, and how much of each item is held."""

    def __init__(self, problem: Problem, lottery: Lottery) -> None:
        self.problem, self.lottery, shares = problem, lottery, lottery.shares
        chance = shares.amount / shares.tickets
        self.load: Floats = np.bincount(shares.agent, chance, len(problem.agents)).astype(np.float64)
        self.spare = problem.copies - np.bincount(shares.item, chance, len(problem.items))
        self.first_load = np.bincount(lottery.agent[lottery.start == 0], minlength=len(problem.agents))
        self.most = max(self.load.max(), self.first_load.max())
        self.least = min(self.load.min(), self.first_load.min())

    @cached_property
    def open_items(self) -> Flags:
        """Mark the items with a copy left over that their category's total would still allow."""
        problem = self.problem
        spare: Flags = self.spare > _SLACK
        if problem.categories:
            used = np.bincount(problem.category + 1, problem.copies - self.spare, len(problem.categories) + 1)
            spare &= np.append(used[1:] + _SLACK < problem.category_max_total, True)[problem.category]
        return spare

    def chances_of_nothing(self) -> tuple[Floats, bool]:
        """Return each agent's chance of nothing, and whether that ever befalls one while another has two."""
        lottery, wanting = self.lottery, self.problem.max_items > 0
        if self.most <= 1 + _SLACK:
            return (1 - self.load) * wanting, False
        agent, ticket = np.tile(lottery.agent, 2), np.concatenate((lottery.stop, lottery.start))
        order = np.lexsort((ticket, agent))
        agent, ticket, step = agent[order], ticket[order], np.where(order < len(lottery.agent), -1, 1)
        # The count is back at 0 after each agent's last event, so one running sum serves them all.
        after = np.cumsum(step)
        covered = np.bincount(agent[:-1], np.diff(ticket) * (after[:-1] > 0), len(wanting))
        outcome = np.searchsorted(lottery.boundaries, ticket)
        with_one, with_two = (
            np.bincount(outcome, step * (np.maximum(after, after - step) == count)).cumsum()
            for count in (1, 2)
        )
        return (1 - covered / lottery.tickets) * wanting, bool(with_two[with_one < wanting.sum()].any())


def _people_left_out(tally: _Tally) -> Iterator[str]:
    problem = tally.problem
    if tally.least >= 1 - _SLACK:
        if _looks_like_one_each(problem) and tally.most > 1 + _SLACK:
            yield f"Some people hold two or more items, since nothing limits that. {_ONE_EACH}"
        return
    chance, others_hold_two = tally.chances_of_nothing()
    if not (at_risk := chance > _SLACK).any():
        return
    people, seats = int(np.count_nonzero(problem.max_items)), _seats(problem)
    if seats < people:
        cause = "Raise the copies (--copies) of items that can take more people"
        yield (
            f"There {'is' if seats == 1 else 'are'} only {counted(seats, 'seat')} for "
            f"{counted(people, 'person', 'people')}, so at least {people - seats:,} must go without. "
            + (
                "Raise the categories' max_total."
                if seats < problem.copies.sum()
                else f"{cause}, or add items."
            )
        )
    yield f"{_who_gets_nothing(problem, chance, at_risk)} {_what_would_place(tally, at_risk)}".strip()
    if others_hold_two:
        yield f"Some people hold two or more items while others hold none. {_ONE_EACH}"


def _looks_like_one_each(problem: Problem) -> bool:
    """Whether these are groups with some seats to spare, and nobody said how many a person may join."""
    unlimited = problem.max_items.min() == UNLIMITED and not problem.binds(*_SEVERAL_EACH)
    return bool(unlimited and problem.copies.min() > 1 and _seats(problem) < 2 * len(problem.agents))


def _seats(problem: Problem) -> int:
    copies = np.bincount(problem.category + 1, problem.copies, len(problem.categories) + 1)
    return int(copies[0] + np.minimum(copies[1:], problem.category_max_total).sum())


def _who_gets_nothing(problem: Problem, chance: Floats, at_risk: Flags) -> str:
    certain, total = chance > 1 - _SLACK, float(chance[at_risk].sum())
    said = []
    if count := int(certain.sum()):
        who = counted(count, "person gets", "people get")
        said.append(f"{who} nothing, whatever the draw: {_named(problem.agents, certain)}.")
    if (unlucky := np.flatnonzero(at_risk & ~certain)).size:
        worst = unlucky[np.argsort(-chance[unlucky].round(6), kind="stable")[:_MOST_NAMED]].tolist()
        risks = _listed(
            [f"{quote(problem.agents[at])} ({percent(chance[at])})" for at in worst], len(unlucky)
        )
        who = counted(
            len(unlucky), "more person" if count else "person", "more people" if count else "people"
        )
        said.append(f"{who} may get nothing, {amount(total - count)} of them on average: {risks}.")
    return " ".join(said)


def _what_would_place(tally: _Tally, at_risk: Flags) -> str:
    problem, rows = tally.problem, tally.problem.preferences
    items, spare = len(problem.items), tally.open_items
    wanted_by = np.bincount(rows.item[at_risk[rows.agent]], minlength=items)
    barred = problem.forbidden_item[at_risk.repeat(np.diff(problem.forbidden_start))]
    unlisted = spare & (wanted_by + np.bincount(barred, minlength=items) < at_risk.sum())
    said = []
    if (full := np.flatnonzero((wanted_by > 0) & ~spare)).size:
        full = full[np.argsort(-wanted_by[full], kind="stable")]
        said.append(
            f"More room in {quote_some([problem.items[item] for item in full.tolist()], 3)} would help."
        )
    if rows.tail is not None:
        # What they did not list is open to them already.
        return " ".join(said)
    if unlisted.any():
        said.append(
            f"There is room in {_named(problem.items, unlisted, 3)}, which some of them did not list: ask "
            "them for more choices, or set unranked to last (--unranked last)."
        )
    if not said and not wanted_by.any():
        said.append("No item with room is open to them: lift what is forbidden, or add an item.")
    return " ".join(said)


def _items_left_short(tally: _Tally) -> Iterator[str]:
    problem, spare, copies = tally.problem, tally.spare, tally.problem.copies
    # Spare seats are no news once everyone has the one seat that they came for.
    if spare.max() <= _SLACK or (tally.least >= 1 - _SLACK and problem.max_items.max() <= 1):
        return
    # Nor are they once everyone has all that they may have in each period.
    if problem.category.min() >= 0 and tally.least + _SLACK >= problem.category_max_per_agent.sum():
        return
    short = np.flatnonzero(spare > _SLACK)
    shown = [
        f"{quote(problem.items[item])} ({amount(copies[item] - spare[item])} of {copies[item]:,})"
        for item in short[np.argsort(-spare[short].round(6), kind="stable")[:_MOST_NAMED]].tolist()
    ]
    average = " on average" * (tally.lottery.tickets > 1)
    yield (
        f"{counted(len(short), 'item is', 'items are')} not filled{average}: {_listed(shown, len(short))}. "
        + _why_short(tally, short)
    )


def _why_short(tally: _Tally, short: Ints) -> str:
    problem, rows, shares = tally.problem, tally.problem.preferences, tally.lottery.shares
    if not tally.open_items[short].any():
        return "Their categories have reached max_total."
    has_room = tally.load + _SLACK < problem.max_items
    if not has_room.any():
        return "Everyone has reached max_items."
    at_limit = (shares.amount // shares.tickets == problem.max_per_agent[shares.item]) & has_room[
        shares.agent
    ]
    takers = np.bincount(rows.item[(rows.value > 0) | ~rows.valued[rows.agent]], minlength=len(problem.items))
    if rows.tail is None and not takers[short].any():
        return "Nobody who may have them asked for them."
    if problem.binding & _OTHER_LIMITS:
        return "The limits, or too little demand, leave them so. If one must be filled, give it min_copies."
    if tally.open_items[shares.item[at_limit]].any():
        return "One person may hold only an item's max_per_agent, which is 1 by default."
    return "If an item must be filled, give it min_copies."


def _lopsided_loads(tally: _Tally) -> Iterator[str]:
    """Compare the heaviest load with the lightest among those who had room, per unit of entitlement."""
    problem, load = tally.problem, tally.load
    if tally.most < 2 - _SLACK:
        return
    per_unit = load / (problem.weight / problem.weight.max())
    heavy = int(per_unit.argmax())
    has_room = (load + _SLACK < problem.max_items) & (np.diff(problem.preferences.start) > 0)
    light = int(np.where(has_room, per_unit, np.inf).argmin())
    gap = load[heavy] - load[light] > 2 - _SLACK and per_unit[heavy] > 2 * per_unit[light] + _SLACK
    if gap and has_room[light]:
        even = int(np.ceil(load.mean() - _SLACK))
        verb = "Set" if problem.max_items[heavy] == UNLIMITED else "Lower"
        remedy = f"{verb} max_items to even them out: equal loads would need {even:,}."
        rows = problem.preferences
        if rows.tail is None and load[light] + _SLACK > np.diff(rows.start)[light]:
            remedy = (
                "That is everything open to them: ask for more choices, lift what is forbidden, or set "
                "unranked to last (--unranked last)."
            )
        yield (
            f"Loads are lopsided: {quote(problem.agents[heavy])} gets {amount(load[heavy])} items"
            f"{' on average' * (tally.lottery.tickets > 1)}, and {quote(problem.agents[light])} gets "
            f"{amount(load[light])}. {remedy}"
        )


def _named(names: Sequence[str], chosen: Flags, most: int = _MOST_NAMED) -> str:
    found = np.flatnonzero(chosen)
    return _listed([quote(names[index]) for index in found[:most].tolist()], len(found))


def _listed(shown: list[str], count: int) -> str:
    return ", ".join(shown) + f" and {count - len(shown):,} more" * (count > len(shown))
