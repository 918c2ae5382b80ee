"""Every notion and goal of `ordinal` against all allocations."""

import random
from collections import Counter
from fractions import Fraction
from itertools import chain
from math import inf

import numpy as np
import pytest

import fairlot
from fairlot.rules.ordinal import notions, searches
from tests.oracles.ordinal import NOTIONS, STRONG, WEAK, Oracle, random_problem


class Truth:
    def __init__(self, problem):
        self.problem, self.oracle = problem, Oracle(problem)
        self.everyone = frozenset(range(len(problem["agents"])))
        self.sets, self.profiles = {notion: set() for notion in NOTIONS}, set()
        for allocation in self.oracle.allocations():
            self.profiles.add(self.oracle.profile(allocation))
            for notion, agents in self.oracle.satisfied(allocation).items():
                self.sets[notion].add(agents)
        self.table = np.array([[*chain(*profile)] for profile in self.profiles])
        self.exists = {notion: self.everyone in self.sets[notion] for notion in NOTIONS}
        divisors = [self.oracle.divisors(profile) for profile in self.profiles]
        self.alpha, self.beta = min(alpha for alpha, _, _ in divisors), min(beta for _, beta, _ in divisors)
        self.attained = any(attained for _, beta, attained in divisors if beta == self.beta)

    def solve(self, fairness, goal):
        """Return the result and whom it satisfies, once its guarantees have been compared with the oracle."""
        options = {"fairness": fairness, "goal": goal}
        result = fairlot.solve(self.problem, "ordinal", options, seed="x", time_limit=600)
        assert result.outcome == ("found" if result.lottery else "none-exists")
        if result.draw is None:
            return result, None
        allocation = self.oracle.read(result.draw.allocation)
        satisfied, profile = self.oracle.satisfied(allocation), self.oracle.profile(allocation)
        audited = {guarantee.name: guarantee.holds for guarantee in result.guarantees}
        assert all(audited[notion] == (satisfied[notion] == self.everyone) for notion in NOTIONS)
        gain = self.table - [*chain(*profile)]
        assert audited["sd-efficient"] != ((gain >= 0).all(axis=1) & gain.any(axis=1)).any()
        assert audited["sd-efficient"] or "envy" in result.details.get("fairness", fairness)
        return result, satisfied


def number(text):
    return inf if text == "inf" else Fraction(text)


def compare(problem, seen):
    truth = Truth(problem)
    for notion in NOTIONS:
        result, satisfied = truth.solve(notion, "all")
        assert (result.outcome == "found") == truth.exists[notion], (notion, problem)
        assert satisfied[notion] == truth.everyone if satisfied else result.details["reason"]
        seen[notion, truth.exists[notion]] += 1
        _, satisfied = truth.solve(notion, "maximal")
        assert not any(other > satisfied[notion] for other in truth.sets[notion]), (notion, problem)
        _, satisfied = truth.solve(notion, "maximum")
        assert len(satisfied[notion]) == max(map(len, truth.sets[notion])), (notion, problem)
    assert number(truth.solve(STRONG, "optimal")[0].details["alpha"]) == truth.alpha, problem
    details = truth.solve(WEAK, "optimal")[0].details
    assert (number(details["beta"]), details["attained"]) == (truth.beta, truth.attained), problem
    result, satisfied = truth.solve("strongest", "all")
    assert result.details["exists"] == truth.exists, problem
    assert fairlot.verify(problem, result.to_dict()).ok
    if strongest := next((notion for notion in NOTIONS if truth.exists[notion]), None):
        assert result.details["fairness"] == strongest and satisfied[strongest] == truth.everyone
    else:
        assert number(result.details["alpha"]) == truth.alpha
        assert truth.alpha < inf or number(result.details["beta"]) == truth.beta


def sweep(count, seed, features):
    """Compare `count` problems, and more until each notion has been found both possible and impossible."""
    rng, seen = random.Random(seed), Counter()
    for done in range(1, 10 * count):
        agents = rng.choice((1, 2, 2, 3, 3, 3, 4, 4))
        largest = (4 if agents < 4 else 3) if features else 7 if count > 100 else 9 - max(agents, 3)
        compare(random_problem(rng, agents, rng.randint(1, largest), features), seen)
        if done >= count and len(seen) == 2 * len(NOTIONS):
            break
    assert len(seen) == 2 * len(NOTIONS)


def test_rankings_with_ties_and_entitlements(cases):
    sweep(cases(20, 2000), "plain", features=False)


def test_copies_forbidden_items_and_limits(cases):
    sweep(cases(15, 400), "features", features=True)


@pytest.mark.parametrize("features", [False, True])
def test_cp_sat_alone_learning_each_envy_as_it_goes(features, cases, monkeypatch):
    monkeypatch.setattr(notions, "enumerate_options", lambda *_: notions.Verdict())
    monkeypatch.setattr(notions, "is_strict", lambda _: False)
    monkeypatch.setattr(notions.Inquiry, "guesses", lambda _: iter(()))
    monkeypatch.setattr(notions, "items_saved", lambda *_, **__: None)
    monkeypatch.setattr(searches, "_EAGER_TERMS", 0)
    sweep(cases(8, 150), "search", features)
