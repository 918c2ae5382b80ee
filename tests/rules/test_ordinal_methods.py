"""The polynomial methods of `ordinal` against CP-SAT, on problems too large to enumerate."""

import random
from collections import Counter
from fractions import Fraction
from itertools import product
from math import inf

import numpy as np
import pytest
from gmpy2 import mpq

import fairlot
from benchmarks.ordinal import by_the_paper, graded
from fairlot.problem import parse_problem, settle
from fairlot.rules.entry import Effort
from fairlot.rules.ordinal import envy, notions, programs
from fairlot.rules.ordinal.benders import Benders
from fairlot.rules.ordinal.enumeration import enumerate_options
from fairlot.rules.ordinal.instance import Instance
from fairlot.rules.ordinal.notions import Inquiry, holds
from fairlot.rules.ordinal.optimal import beta_of, ever_lower_beta, rate_at
from fairlot.rules.ordinal.requirements import weak_requirements
from fairlot.rules.ordinal.searches import Search
from fairlot.rules.search import search
from tests.oracles.ordinal import (
    POSSIBLE_ENVY,
    SD_ENVY,
    STRONG,
    WEAK,
    WEAK_ENVY,
    problem_of,
    random_problem,
)


def instance_of(problem):
    return Instance.of(settle(parse_problem(problem)))


def by_items(requirements):
    """Decide with a variable for each entry, and no flow."""
    program = programs.Program(requirements.instance, Effort.starting_now())
    program.require(requirements)
    program.model.add_bool_and(program.fair)
    answer = search(program.model, program.effort, linearization_level=2)
    assert answer.proved
    return answer.found


def bare_search(instance, notion):
    """Return the envy model without any condition that the notion is thought to imply."""
    return Search(weak_requirements(instance, mpq(0), ~instance.everyone), Effort.starting_now(), notion)


def test_enumeration_cuts_and_the_item_model_agree_on_both_sides_of_beta(cases):
    rng, seen = random.Random(1), Counter()
    for _ in range(cases(6, 150)):
        agents, effort = rng.randint(3, 7), Effort.starting_now()
        instance = instance_of(random_problem(rng, agents, rng.randint(10, 24), features=rng.random() < 0.3))
        *_, best = ever_lower_beta(instance, effort)
        if (beta := beta_of(instance, best)) is None:
            continue
        for divisor, level, known in (
            (beta, False, False),
            (beta + mpq(1, 999), False, True),
            (agents, True, None),
        ):
            requirements = weak_requirements(instance, rate_at(instance, divisor), instance.everyone, level)
            verdicts = (
                enumerate_options(requirements, effort, inf),
                Benders(requirements, effort).find(agents),
            )
            exists = by_items(requirements)
            assert known in (None, exists)
            for verdict in verdicts:
                assert verdict.settled and (verdict.allocation is not None) == exists
                assert not exists or requirements.met(verdict.allocation).all()
            seen[exists] += 1
    assert seen[True] and seen[False]


def test_the_flow_agrees_with_cp_sat_and_with_the_papers_own_graph(cases):
    rng, seen = random.Random(2), set()
    for seed in range(cases(10, 150)):
        agents = rng.randint(3, 8)
        problem = graded(agents, 4 * agents, range(2, 4 * agents), 6, rng.choice((0, 0.3, 9)), seed)
        inquiry = Inquiry(instance := instance_of(problem), STRONG, Effort.starting_now())
        exists = inquiry.quickly().allocation is not None
        assert exists == by_items(inquiry.requirements(instance.everyone))
        alpha = fairlot.solve(problem, "ordinal", {"fairness": STRONG, "goal": "optimal"}).details["alpha"]
        assert exists == (alpha == f"{agents}/1")
        if alpha != "inf":
            assert by_the_paper(problem, Fraction(alpha)) and not by_the_paper(problem, Fraction(alpha), True)
        seen.add(exists)
    assert seen == {True, False}


@pytest.mark.parametrize("notion", [SD_ENVY, POSSIBLE_ENVY, WEAK_ENVY])
def test_the_theorems_and_counts_on_envy_agree_with_the_bare_model(notion, cases):
    rng, seen = random.Random(notion), set()
    for _ in range(cases(12, 60)):
        agents = rng.choice((2, 2, 5, 5, 6))
        items = rng.choice(
            (8, 12, 16) if agents == 2 else (agents + 1, agents + 2, 2 * agents - 2, 2 * agents)
        )
        instance = instance_of(random_problem(rng, agents, items))
        if (verdict := Inquiry(instance, notion, Effort.starting_now()).quickly()).settled:
            exists = bare_search(instance, notion).find(instance.everyone).allocation is not None
            assert exists == (verdict.allocation is not None)
            seen.add(exists)
    assert seen == {True, False}


def test_the_polynomial_cases_never_search(monkeypatch):
    for name in ("Benders", "Search", "anneal"):
        monkeypatch.setattr(notions, name, None)
    strict = graded(40, 41, range(1, 41), 41, 0, 0)
    for problem, fairness, goal, outcome in (
        (strict, WEAK, "all", "found"),
        (strict, WEAK_ENVY, "all", "none-exists"),
        (strict, POSSIBLE_ENVY, "maximum", "found"),
        (strict, STRONG, "maximal", "found"),
        (graded(40, 40, range(1, 40), 40, 0, 0), WEAK, "all", "none-exists"),
        (graded(40, 40, range(1, 40), 40, 1, 0), WEAK, "optimal", "found"),
        (graded(40, 79, range(1, 79), 79, 0, 0), POSSIBLE_ENVY, "all", "found"),
        (graded(20, 60, [20, 40], 3, 0, 0), SD_ENVY, "all", "found"),
        (graded(2, 50, range(1, 50), 9, 0.1, 0), POSSIBLE_ENVY, "maximal", "found"),
        (graded(4, 80, range(1, 80), 9, 0.1, 0), WEAK, "optimal", "found"),
    ):
        assert fairlot.solve(problem, "ordinal", {"fairness": fairness, "goal": goal}).outcome == outcome


@pytest.mark.parametrize("largest_sum", [2**40, 0])
def test_a_blend_that_beats_a_bundle_is_cut_off(largest_sum, monkeypatch):
    """Table 3 is weakly envy-free but not possibly so. With small numbers or without, it must go."""
    monkeypatch.setattr(programs, "_LARGEST_SUM", largest_sum)
    items = [
        {"name": name, "copies": copies, "max_per_agent": 6}
        for name, copies in zip("ABCD", (4, 6, 1, 1), strict=True)
    ]
    instance = instance_of(problem_of("A B C D", "A BCD", "B ACD") | {"items": items})
    for notion, exists in ((WEAK_ENVY, True), (POSSIBLE_ENVY, False)):
        model = bare_search(instance, notion)
        for agent, item, count in ((1, 0, 3), (2, 1, 5), (0, 0, 1), (0, 1, 1)):
            model.program.model.add(model.program.takes[agent][item] == count)
        assert (model.find(instance.everyone).allocation is not None) == exists
    model = bare_search(instance, POSSIBLE_ENVY)
    table = np.array([1, 1, 1, 1, 3, 0, 0, 0, 5, 0, 0, 0])
    ((agent, (blend,)),) = envy.complaints(instance, table, POSSIBLE_ENVY, instance.everyone)
    assert (agent, sorted(blend)) == (0, [1, 2])
    model.program.forbid_envy(agent, blend, True, table)
    assert holds(instance, model.find(instance.everyone).allocation, POSSIBLE_ENVY, instance.everyone)


def test_a_simplified_ratio_compares_as_the_true_one():
    for ratio in (
        Fraction(10**16 + 1, 10**16),
        Fraction(2, 3),
        Fraction(1, 10**9),
        Fraction(22, 7),
        Fraction(99),
    ):
        simple = programs._simplest_alike(ratio, 6)
        assert max(simple.numerator, simple.denominator) <= 12
        for own, theirs in product(range(7), repeat=2):
            assert (own * ratio > theirs, own * ratio < theirs) == (
                own * simple > theirs,
                own * simple < theirs,
            )
