"""Every constraint of a problem as totals over its pairs, and their network if the totals nest."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.flows import totals
from fairlot.flows.network import Network, network_of
from fairlot.flows.totals import Totals
from fairlot.problem import UNLIMITED, Problem
from fairlot.problem.constraints.apart import APART
from fairlot.problem.constraints.base import Lists
from fairlot.problem.constraints.categories import CATEGORY_MIN_PER_AGENT
from fairlot.problem.constraints.clashes import cliques_of
from fairlot.problem.constraints.load import loads_of
from fairlot.problem.constraints.min_items import MIN_ITEMS
from fairlot.problem.constraints.min_to_run import MIN_TO_RUN
from fairlot.problem.constraints.quotas import quotas_of
from fairlot.problem.constraints.required import REQUIRED
from fairlot.problem.constraints.teams import TEAMS, team_of

PLAIN_KINDS = ("shares", "agents", "items", "categories")
"""Those that every problem has. They always nest."""
_MOST_LAYERS = 8


@dataclass(frozen=True, eq=False)
class Bounds:
    """An allocation is the copies held of each pair, from 0 to `most`, within all the totals."""

    problem: Problem
    agent: Ints
    """[pair], in order."""
    item: Ints
    most: Ints
    agent_side: list[Totals]
    item_side: list[Totals]
    listed: Flags | None = None

    @property
    def totals(self) -> list[Totals]:
        return self.agent_side + self.item_side

    def of_kind(self, kind: str) -> Totals:
        return next(each for each in self.totals if each.kind == kind)

    @cached_property
    def nested(self) -> list[Totals] | None:
        """The totals of each side from the innermost out, or None unless they are plain sums that nest."""
        if len(self.totals) == len(PLAIN_KINDS):
            return self.totals
        if not all(map(self._is_a_plain_sum, self.totals)):
            return None
        agent_side, item_side = _nested(self.agent_side), _nested(self.item_side)
        return agent_side + item_side if agent_side and item_side else None

    @cached_property
    def network(self) -> Network | None:
        """The network whose circulations are the allocations, if there is one."""
        nested, split = self.nested, len(self.agent_side)
        return None if nested is None else network_of(self.most, nested[:split], nested[split:])

    def _is_a_plain_sum(self, kind: Totals) -> bool:
        if kind.weight is not None or kind.kind == "teams":
            return False
        if kind.people and (self.most[kind.of_pair >= 0] > 1).any():
            return False
        if not kind.people:
            return True
        filled = (one.owners[one.least > 0] for one in self.item_side if one.kind in ("items", "min_copies"))
        return bool(np.isin(kind.owners[kind.least > 0], np.concatenate(list(filled))).all())


def bounds_on(
    problem: Problem,
    agent: Ints | None = None,
    item: Ints | None = None,
    listed: Flags | None = None,
    *,
    verbatim: bool = False,
) -> Bounds:
    """Return the bounds on these pairs of a settled problem, by default those of its preferences.

    Only the pairs marked `listed` count towards an item's minimums. Unless `verbatim`, limits that others
    imply are left out, so that they do not keep the rest from nesting.
    """
    if agent is None or item is None:
        agent, item = problem.preferences.agent, problem.preferences.item
    most = problem.most_held.clip(1)[item] if verbatim else totals.pair_limits(problem, agent, item)
    counts = totals.agent_totals(problem.max_items, agent)._replace(least=MIN_ITEMS.of(problem))
    agent_side = [_shares(problem, agent, item, verbatim), counts]
    item_side = [totals.item_totals(problem, item), totals.category_totals(problem, item)]
    if problem.stated:
        reach = (None, None) if verbatim else (problem.max_items, problem.copies)
        agent_side += _binding(_of_agents(problem, agent, item, verbatim), most, reach[0])
        item_side += _binding(_of_items(problem, agent, item), most, reach[1])
        if len(teams := TEAMS.of(problem)):
            equal = np.zeros(len(teams), np.int64)
            agent_side.append(Totals("teams", team_of(problem)[agent], equal, equal))
    if listed is not None and not listed.all():
        item_side = [part for kind in item_side for part in _minimums_apart(kind, listed)]
    return Bounds(problem, agent, item, most, agent_side, item_side, listed)


def _shares(problem: Problem, agent: Ints, item: Ints, verbatim: bool) -> Totals:
    category = problem.category[item]
    least = CATEGORY_MIN_PER_AGENT.of(problem)
    if not verbatim:
        limited = totals.limited_category(problem, agent, item)
        category = np.where(np.append(least, 0)[category] > 0, category, limited) if least.any() else limited
    every_agent = np.arange(len(problem.agents))[:, None] * len(least) + np.flatnonzero(least)
    shares = totals.share_totals(agent, category, problem.category_max_per_agent, every_agent.ravel())
    return shares._replace(least=least[shares.which]) if least.any() else shares


def _of_agents(problem: Problem, agent: Ints, item: Ints, verbatim: bool) -> Iterator[Totals]:
    required, items = REQUIRED.of(problem), len(problem.items)
    if len(required.member):
        one = np.ones_like(required.member)
        of_pair = _find(required.owner * items + required.member, agent * items + item)
        yield Totals("required", of_pair, one, one * UNLIMITED, required.owner, required.member)
    for clique in _layers(cliques_of(problem), items):
        yield _at_most_one("clashes", agent, clique[item])
    if {"min_load", "max_load"} & problem.stated.keys():
        load = loads_of(problem)
        if verbatim or (load.item != (each := load.item[0])).any() or not each:
            yield Totals("loads", agent, load.least, load.most, weight=load.item[item])
        else:
            yield Totals("loads", agent, -(-load.least // each), (load.most // each).clip(max=UNLIMITED))


def _of_items(problem: Problem, agent: Ints, item: Ints) -> Iterator[Totals]:
    agents, least = len(problem.agents), MIN_TO_RUN.of(problem)
    yield Totals("min_to_run", item, least * (least > 1), np.full_like(least, UNLIMITED), people=True)
    for group in _layers(APART.of(problem), agents):
        yield _at_most_one("apart", item, group[agent])._replace(people=True)
    quotas = quotas_of(problem)
    groups = len(quotas.groups)
    for layer in _layer_members(quotas.groups):
        own, group = np.isin(quotas.group, layer), _list_of_member(quotas.groups, layer, agents)[agent]
        owner, which = quotas.item[own], quotas.group[own]
        of_pair = _find(owner * groups + which, np.where(group >= 0, item * groups + group, -1))
        yield Totals("quotas", of_pair, quotas.least[own], quotas.most[own], owner, which, people=True)


def _at_most_one(kind: str, owner: Ints, which: Ints) -> Totals:
    return totals.share_totals(owner, which, np.ones(which.max(initial=0) + 1, np.int64))._replace(kind=kind)


def _find(keys: Ints, wanted: Ints) -> Ints:
    """Return where each of `wanted` is among the keys, which are not empty, or -1."""
    order = np.argsort(keys)
    position = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
    return np.where(keys[position] == wanted, position, -1)


def _layer_members(lists: Lists) -> list[list[int]]:
    """Sort the lists into layers, within each of which no two share a member."""
    layers: list[tuple[list[int], set[int]]] = []
    for number, row in enumerate(lists.rows()):
        if (layer := next((one for one in layers if one[1].isdisjoint(row)), None)) is None:
            layers.append(layer := ([], set()))
        layer[0].append(number)
        layer[1].update(row)
    return [numbers for numbers, _ in layers]


def _list_of_member(lists: Lists, layer: list[int], members: int) -> Ints:
    which, own = np.full(members, -1), np.isin(lists.owner, layer)
    which[lists.member[own]] = lists.owner[own]
    return which


def _layers(lists: Lists, members: int) -> Iterator[Ints]:
    return (_list_of_member(lists, layer, members) for layer in _layer_members(lists))


def _binding(kinds: Iterator[Totals], most: Ints, of_owner: Ints | None) -> Iterator[Totals]:
    """Leave out the totals that their pairs' own bounds keep, or else the limit of their agent or item."""
    for kind in kinds:
        each = np.minimum(most, 1) if kind.people else most
        weight = 1.0 if kind.weight is None else kind.weight.astype(float)
        reach = np.bincount(kind.of_pair + 1, each * weight, len(kind.most) + 1)[1:]
        if of_owner is not None:
            reach = np.minimum(reach, of_owner[kind.owners] * np.max(weight, initial=0))
        if (kept := (kind.least > 0) | (kind.most < reach)).any():
            yield kind.keeping(kept)


def _minimums_apart(kind: Totals, listed: Flags) -> Iterator[Totals]:
    if (minimums := kind.least > 0).any():
        name = "min_copies" if kind.kind == "items" else kind.kind
        yield kind._replace(kind=name, of_pair=np.where(listed, kind.of_pair, -1)).keeping(minimums)
    yield kind._replace(least=np.zeros_like(kind.least))


def _nested(side: list[Totals]) -> list[Totals] | None:
    """Return the kinds from the innermost out, or None if two totals cross."""
    if len(side) > _MOST_LAYERS:
        return None
    within = [[_lies_within(inner, outer) for outer in side] for inner in side]
    order = sorted(range(len(side)), key=lambda kind: -sum(within[kind]))
    nested = all(within[inner][outer] for inner, outer in combinations(order, 2))
    return [side[kind] for kind in order] if nested else None


def _lies_within(inner: Totals, outer: Totals) -> bool:
    """Whether each inner total is wholly inside one outer total, or meets none."""
    counted = inner.of_pair >= 0
    total, around, parent = inner.of_pair[counted], outer.of_pair[counted], np.zeros_like(inner.most)
    parent[total] = around
    return bool((parent[total] == around).all())
