"""Each method on its own: through `solve`, a heuristic's lucky start would hide an exact method's fault."""

import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from gmpy2 import mpq

from fairlot.problem import parse_problem, settle
from fairlot.rules.entry import Effort
from fairlot.rules.uncertain import enumeration, heuristics, programs, theorems
from fairlot.rules.uncertain.budget import Budget, OutOfSteps
from fairlot.rules.uncertain.candidates import candidates_above
from fairlot.rules.uncertain.climbing import Climber
from fairlot.rules.uncertain.instance import BARRED, instance_of
from fairlot.rules.uncertain.probability import Chances
from tests.oracles import uncertain as oracle
from tests.oracles.uncertain import NOTIONS, STRONG, WEAK
from tests.rules.test_uncertain import problem_of

TINY = mpq(1, 10**30)


def instance_for(problem, notion=WEAK):
    return instance_of(settle(parse_problem(problem)), notion == WEAK)


def budget():
    return Budget(Effort.starting_now(600), "test")


def bundles(problem, allocation):
    items = np.array(oracle.item_names(problem))
    return {
        agent["name"]: items[row].tolist() for agent, row in zip(problem["agents"], allocation, strict=True)
    }


def best_by(method, instance):
    chances = Chances(instance)
    found = method.improvements(instance, candidates_above(TINY, chances, budget()), TINY, budget())
    return max(map(chances.of, found), default=0)


@pytest.mark.parametrize("notion", NOTIONS)
def test_the_programs_agree_with_brute_force_from_no_start(notion, cases):
    rng = random.Random(notion)
    for _ in range(cases(30, 1000)):
        agents = rng.randint(2, 4)
        items = agents * rng.randint(1, 7 // agents) if notion == STRONG else rng.randint(agents, 7)
        problem = oracle.random_problem(rng, agents, items, rng.random() < 0.5)
        instance, best = instance_for(problem, notion), oracle.highest(problem, notion)
        assert best_by(programs, instance) == best, problem
        if all(claimant.once for claimant in instance.claimants):
            assert best_by(enumeration, instance) == best, problem
        assert (programs.possibly_fair(instance, budget()).allocation is not None) == (best > 0)
        assert (programs.certainly_fair(instance, budget()).allocation is not None) == (best == 1)


@pytest.mark.parametrize("notion", NOTIONS)
def test_the_theorems_agree_with_the_programs_on_larger_problems(notion, cases):
    rng, verdicts = random.Random(notion), set()
    for _ in range(cases(25, 600)):
        agents = rng.randint(2, 7)
        items = agents * rng.randint(1, 3) + (notion == WEAK) * rng.choice((0, 0, 1, 2, agents - 1))
        instance = instance_for(oracle.random_problem(rng, agents, items), notion)
        for name in ("possibly_fair", "certainly_fair"):
            if verdict := getattr(theorems, name)(instance):
                exists = verdict.allocation is not None
                verdicts.add((name, exists))
                assert exists == (getattr(programs, name)(instance, budget()).allocation is not None)
                if exists:
                    chance = Chances(instance).of(verdict.allocation)
                    assert chance == 1 if name == "certainly_fair" else chance > 0
                    assert verdict.allocation.sum(0).max() == 1
    assert len(verdicts) == (4 if notion == WEAK else 2)


def test_enumeration_agrees_with_the_program_on_larger_problems(cases):
    rng = random.Random(0)
    for _ in range(cases(6, 300)):
        instance = instance_for(oracle.random_problem(rng, rng.randint(2, 3), rng.randint(8, 14)))
        assert best_by(enumeration, instance) == best_by(programs, instance)


def test_rounding_the_objective_cannot_cost_the_optimum(monkeypatch):
    monkeypatch.setattr(programs, "_RESOLUTION", 1)
    problem = problem_of("abc def", "bcd aef", "ab cdef")
    assert best_by(programs, instance_for(problem, STRONG)) == oracle.highest(problem, STRONG) > 0


def test_a_search_that_runs_out_of_steps_concludes_nothing():
    instance = instance_for(problem_of("ab cd", "a bcd"), STRONG)
    with pytest.raises(OutOfSteps):
        programs.certainly_fair(instance, Budget(Effort.starting_now(600), "test", steps=1))


def exchanges(instance, allocation):
    """Yield every feasible allocation that one move or one swap leads to."""
    agents, items = range(instance.agents), range(instance.items)
    for agent, other, taken, given in product(agents, agents, items, [None, *items]):
        if allocation[other, taken] and (given is None or allocation[agent, given]):
            after = allocation.astype(int)
            for item, sign in ((taken, 1), (given, -1))[: 1 if given is None else 2]:
                after[agent, item] += sign
                after[other, item] -= sign
            if (after <= (instance.tie != BARRED)).all() and (after.sum(1) <= instance.most).all():
                yield after > 0


@pytest.mark.parametrize("notion", NOTIONS)
def test_climbing_ends_where_no_move_or_swap_helps(notion, cases):
    rng, positive = random.Random(notion), 0
    for _ in range(cases(25, 600)):
        agents = rng.randint(2, 4)
        problem = oracle.random_problem(rng, agents, agents * 2, rng.random() < 0.4)
        instance = instance_for(problem, notion)
        climber, chances, allocation = Climber(instance), Chances(instance), instance.nothing()
        climber.climb(allocation, budget(), swaps=True)
        if reached := chances.of(allocation):
            positive += 1
            assert climber.score(allocation) == pytest.approx(np.log(float(reached)), abs=1e-9)
            assert all(chances.of(other) <= reached for other in exchanges(instance, allocation)), problem
    assert positive > 5


def test_an_items_value_is_the_mean_over_the_places_of_its_tie():
    # With two agents, places 1 to 4 are worth 1, 1/2, 1/2 and 1/3.
    value = instance_for(problem_of("ab cd", "a bcd")).value
    assert value == pytest.approx(np.array([[3 / 4, 3 / 4, 5 / 12, 5 / 12], [1, 4 / 9, 4 / 9, 4 / 9]]))


@pytest.mark.parametrize(
    ("name", "tries"), [("matching", 55), ("greedy", 11), ("local-search", 2), ("random", 16)]
)
def test_a_heuristic_tries_as_many_whole_allocations_as_in_the_paper(name, tries):
    instance = instance_for(problem_of("ab cd", "a bcd"))
    candidates = list(heuristics.HEURISTICS[name](instance, Climber(instance), budget()))
    assert len(candidates) == tries
    assert all((candidate.sum(0) == 1).all() for candidate in candidates)


def test_matching_looks_at_all_agents_where_greedy_serves_the_first():
    problem = problem_of("ab c", "a b c", "c a b")
    instance = instance_for(problem)
    first = next(heuristics.matching(instance, Climber(instance), budget()))
    assert oracle.probability(problem, bundles(problem, first), WEAK) == 1
    first = next(heuristics.greedy(instance, Climber(instance), budget()))
    assert bundles(problem, first)["a0"] == ["a"]


def test_a_share_a_hair_from_a_half_is_not_rounded_to_it():
    problem = problem_of("a b c d", "a b c d")
    problem["agents"][0]["entitlement"] = 1.000000001
    more, less = instance_for(problem, STRONG).claimants
    assert (more.quota(4), less.quota(4)) == (3, 2)
    assert Fraction(less.top, less.bottom) < Fraction(1, 2) < Fraction(more.top, more.bottom)
