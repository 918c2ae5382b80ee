"""Maximin shares (Budish 2011): what an agent is sure of if they cut the items into bundles and choose last.

Finding one is NP-hard. The search fills one bundle at a time, around the largest item left, and gives up
after a fixed number of steps.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fairlot.audit.terms import Case, Evidence, Undecided
from fairlot.audit.welfare.sums import least_sums, values_held
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.problem import Problem
from fairlot.problem.numbers import json_number

_MOST_STEPS = 600_000


def maximin_share(case: Case) -> Witness | Evidence:
    """The witness has each agent's share, and the fraction of it that they get in their worst outcome."""
    found = measure(case)["maximin_shares"]
    chores = case.problem.kind == "chores"
    fractions = {name: own["fraction"] for name, own in found.items() if own["fraction"] is not None}
    short = [name for name, own in found.items() if own["met"] is False]
    if not short and any(own["met"] is None for own in found.values()):
        raise Undecided("The search for some maximin shares gave up.")
    text = "Every maximin share is 0."
    if fractions:
        name = (max if chores else min)(fractions, key=fractions.__getitem__)
        verb = "bears" if chores else "gets"
        text = f"At worst, {quote(name)} {verb} {fractions[name]:.3g} times their maximin share."
    witness = {"text": text, "maximin_shares": found}
    return witness | {"agent": short[0]} if short else Evidence(witness)


def measure(case: Case) -> dict[str, Any]:
    if "maximin" not in case.memo:
        problem, lottery = case.problem, case.lottery
        held = values_held(case, problem.preferences.value)
        least = least_sums(lottery, lottery.agent, len(problem.agents), held).tolist()
        case.memo["maximin"] = {
            name: {
                "share": None if share is None else json_number(share, problem.preferences.value_scale),
                "fraction": own / share + 0.0 if share else None,
                "met": None if share is None else own >= share,
            }
            for name, own, share in zip(problem.agents, least, _shares(problem), strict=True)
        }
    return {"maximin_shares": case.memo["maximin"]}


def _shares(problem: Problem) -> Iterator[int | None]:
    rows, agents, chores = problem.preferences, len(problem.agents), problem.kind == "chores"
    supply = np.minimum(problem.copies, agents * problem.max_per_agent)
    known: dict[object, int | None] = {}
    steps = _MOST_STEPS
    for agent in range(agents):
        row, room = rows.row(agent), int(problem.max_items[agent])
        size = np.full(len(problem.items), -rows.value[row].min(initial=0) if chores else 0, rows.value.dtype)
        size[rows.item[row]] = np.abs(rows.value[row])
        kinds = zip(size.tolist(), supply.tolist(), problem.most_held.tolist(), strict=True)
        listed = tuple(sorted((kind for kind in kinds if kind[1] and (chores or kind[0])), reverse=True))
        if (listed, room) not in known:
            cutting = _Cutting(listed, room, chores, allowed := steps // min(agents - agent, 3))
            known[listed, room] = cutting.share(agents)
            steps -= allowed - cutting.steps
        yield known[listed, room]


class _Cutting:
    """Kinds of item, largest first, each with its size, its copies and the most of it in one bundle."""

    def __init__(self, kinds: tuple[tuple[int, int, int], ...], room: int, chores: bool, steps: int) -> None:
        self.size, self.left, self.most = ([kind[part] for kind in kinds] for part in range(3))
        self.room, self.chores, self.steps = room, chores, steps

    def share(self, bundles: int) -> int | None:
        """Bisect on the least that a bundle of goods is worth, or on the most that one of chores costs."""
        total = sum(size * copies for size, copies in zip(self.size, self.left, strict=True))
        if self.chores and sum(self.left) > bundles * self.room:
            return None
        reached, missed = (total, (total - 1) // bundles) if self.chores else (0, total // bundles + 1)
        try:
            while abs(reached - missed) > 1:
                self.target, self.failed = (reached + missed) // 2, set[tuple[int, ...]]()
                if self._cuts(bundles, total):
                    reached = self.target
                else:
                    missed = self.target
        except Undecided:
            return None
        return -reached if self.chores else reached

    def _cuts(self, bundles: int, total: int) -> bool:
        """Whether what is left, which adds up to `total`, makes this many bundles."""
        if not bundles or not any(self.left):
            return not any(self.left) if self.chores else not bundles
        if (state := (bundles, *self.left)) in self.failed:
            return False
        # The other bundles need the rest, which bounds this one from the other side.
        limit = total - (bundles - 1) * self.target
        low, high = (limit, self.target) if self.chores else (self.target, limit)
        largest = next(kind for kind, copies in enumerate(self.left) if copies)
        if self._fills(largest, 1, 1, 0, (low, high, bundles, total)):
            return True
        self.failed.add(state)
        return False

    def _fills(self, kind: int, copy: int, held: int, worth: int, goal: tuple[int, int, int, int]) -> bool:
        """Add one of `kind`, as its `copy`th and the bundle's `held`th item, and try every way to go on."""
        low, high, bundles, total = goal
        self.steps -= 1
        if self.steps < 0:
            raise Undecided
        worth += self.size[kind]
        if worth > high or held > self.room:
            return False
        self.left[kind] -= 1
        found = False
        if self.chores or worth < low:
            rest, tried = sum(map(int.__mul__, self.size[kind:], self.left[kind:])), None
            for other in range(kind, len(self.size)):
                if found or worth + rest < low:
                    break
                again = copy + 1 if other == kind else 1
                alike = self.size[other], self.left[other], self.most[other], again
                if (
                    self.left[other]
                    and again <= self.most[other]
                    and worth + alike[0] <= high
                    and alike != tried
                ):
                    found, tried = self._fills(other, again, held + 1, worth, goal), alike
                rest -= self.size[other] * self.left[other]
        found = found or (worth >= low and self._cuts(bundles - 1, total - worth))
        self.left[kind] += 1
        return found
