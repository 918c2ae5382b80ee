"""The limits that stood between someone and an item, whatever the rule."""

from collections.abc import Iterator

import numpy as np

from fairlot.audit.run import audit
from fairlot.audit.terms import Case
from fairlot.lottery import Lottery
from fairlot.problem import NO_CATEGORY
from fairlot.problem.constraints.clashes import cliques_of
from fairlot.problem.constraints.load import MAX_LOAD, loads_of
from fairlot.problem.constraints.min_to_run import MIN_TO_RUN
from fairlot.problem.constraints.quotas import quotas_of
from fairlot.problem.constraints.required import REQUIRED
from fairlot.problem.constraints.teams import team_of
from fairlot.reports.reasons.wish import Reason, Wish
from fairlot.wording import counted


def barrier(wish: Wish) -> Reason | None:
    """Return what ruled the item out before any rule ran. Nothing else needs saying then."""
    problem, agent = wish.problem, wish.agent
    if wish.item in problem.forbidden_item[slice(*problem.forbidden_start[agent : agent + 2])]:
        return Reason("forbidden", f"{wish.name} was marked as one that you cannot be given.")
    if not problem.most_held[wish.item]:
        return Reason("no-places", f"{wish.name} had no places to give.")
    if not problem.max_items[agent]:
        return Reason("no-room", "Your limit was set to 0 items.")
    required = REQUIRED.of(problem)
    fixed = required.member[required.start[agent] : required.start[agent + 1]]
    if len(fixed) and len(fixed) >= wish.grounds.settled.max_items[agent]:
        names = [problem.items[item] for item in fixed]
        return Reason(
            "settled", f"Your place in {', '.join(names)} was settled in advance.", {"items": names}
        )
    return None


def limits_in_draw(wish: Wish) -> Iterator[Reason]:
    """Yield the limits that the drawn outcome had reached. If there are none, say why a place was free."""
    found = [*_of_item(wish), *_of_bundle(wish)]
    yield from found
    if not found and not wish.full:
        yield _left_over(wish)


def _of_item(wish: Wish) -> Iterator[Reason]:
    problem, item, grounds = wish.problem, wish.item, wish.grounds
    if not len(wish.holders) and (least := int(MIN_TO_RUN.of(problem)[item])) > 1:
        yield Reason("closed", f"It did not run: it needs at least {least:,} people.", {"least": least})
    if wish.full:
        return
    if (category := problem.category[item]) != NO_CATEGORY:
        name, most = problem.categories[category], int(problem.category_max_total[category])
        if grounds.by_category(wish.summary.assigned)[category] >= most:
            text = f"It counts towards {name}, which reached its limit of {most:,} in all."
            yield Reason("category-full", text, {"category": name, "most": most})
    if "quotas" in problem.stated:
        if "quotas" not in grounds.memo:
            grounds.memo["quotas"] = quotas_of(problem)
        quotas, holders = grounds.memo["quotas"], wish.summary.shares.agent[wish.holders]
        for quota in np.flatnonzero(quotas.item == item).tolist():
            group, most = int(quotas.group[quota]), int(quotas.most[quota])
            members = quotas.groups.member[quotas.groups.start[group] : quotas.groups.start[group + 1]]
            if wish.agent in members and np.isin(holders, members).sum() >= most:
                attribute, value = quotas.labels[group]
                text = (
                    f"It takes at most {counted(most, 'person', 'people')} whose {attribute} is {value}, "
                    "and had that many."
                )
                yield Reason("quota", text, {"attribute": attribute, "value": value, "most": most})
    if "teams" in problem.stated and (team := team_of(problem))[wish.agent] >= 0:
        size = int(np.count_nonzero(team == team[wish.agent]))
        if problem.copies[item] - wish.summary.assigned[item] < size:
            text = f"Your team gets the same items, and it had no room for all {size:,} of you."
            yield Reason("team", text, {"size": size})


def _of_bundle(wish: Wish) -> Iterator[Reason]:
    problem, item, own = wish.problem, wish.item, wish.own
    if (category := problem.category[item]) != NO_CATEGORY:
        name, most = problem.categories[category], int(problem.category_max_per_agent[category])
        if np.count_nonzero(problem.category[own] == category) >= most:
            text = f"It counts towards {name}, where you reached the limit of {most:,} for one person."
            yield Reason("category-limit", text, {"category": name, "most": most})
    if problem.binds("times", "clashes"):
        if "cliques" not in wish.grounds.memo:
            wish.grounds.memo["cliques"] = cliques_of(problem)
        cliques = wish.grounds.memo["cliques"]
        clashing = cliques.member[np.isin(cliques.owner, cliques.owner[cliques.member == item])]
        if names := [problem.items[other] for other in np.intersect1d(clashing, own)]:
            yield Reason("clash", f"It clashes with {', '.join(names)}, which you got.", {"items": names})
    if problem.binds("max_load"):
        load = loads_of(problem)
        if load.item[own].sum() + load.item[item] > load.most[wish.agent]:
            limit = MAX_LOAD.of(problem).at(wish.agent)
            yield Reason("load", f"With what you got, it would pass your limit of {limit} in load.")


def _left_over(wish: Wish) -> Reason:
    """Try the move on the audit. It is not told which condition fails: `apart` is the organiser's secret."""
    lottery, draw, settled = wish.summary.result.lottery, wish.summary.result.draw, wish.grounds.settled
    assert lottery and draw
    agent, item = lottery.holdings(draw.ticket)
    for given_up in (-1, *wish.lesser.tolist()):
        dropped = np.flatnonzero((agent == wish.agent) & (item == given_up))[:1]
        moved = (
            np.append(np.delete(agent, dropped), wish.agent),
            np.append(np.delete(item, dropped), wish.item),
        )
        if audit(Case(settled, Lottery.certain(*moved)), ())[0].holds:
            return Reason(
                "left-over",
                "It had room left in this draw, and no limit kept you from it. Ask your organiser.",
            )
    return Reason(
        "condition",
        "It had room left, but giving it to you would have broken another of the organiser’s conditions, "
        "such as a group’s least size or its mix.",
    )
