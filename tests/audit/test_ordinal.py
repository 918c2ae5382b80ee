import random
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairlot
from fairlot.audit.ordinal import envy
from fairlot.inequalities import positive_solution
from fairlot.lottery import Lottery, digest_of
from tests.oracles.ordinal import (
    NOTIONS,
    POSSIBLE_ENVY,
    SD_ENVY,
    STRONG,
    WEAK,
    WEAK_ENVY,
    Oracle,
    problem_of,
    random_problem,
)

TABLE_3 = problem_of("A B C D", "A BCD", "B ACD") | {
    "items": [
        {"name": "A", "copies": 4, "max_per_agent": 4},
        {"name": "B", "copies": 6, "max_per_agent": 6},
        "C",
        "D",
    ]
}


def check(problem, *bundles):
    report = fairlot.check(problem, {f"a{agent}": list(bundle) for agent, bundle in enumerate(bundles)})
    return {guarantee.name: guarantee for guarantee in report.guarantees}


@pytest.mark.parametrize(
    ("problem", "bundles", "notions"),
    [
        (problem_of("a b c d", "b c a d"), ("ad", "bc"), {POSSIBLE_ENVY, WEAK, WEAK_ENVY}),
        (problem_of("abc def", "abcdef", "abcdef"), ("ad", "bc", "ef"), {STRONG, WEAK}),
        (TABLE_3, ("ABCD", "AAA", "BBBBB"), {WEAK_ENVY}),
        (problem_of("a bc", "abc"), ("a", "bc"), {POSSIBLE_ENVY, WEAK, WEAK_ENVY}),
        (problem_of(*["abcd ef"] * 3), ("ab", "ce", "df"), set()),
        (problem_of("abc def", "def abc"), ("bcf", "dea"), set(NOTIONS)),
        (problem_of("abc", "abc"), ("ab", "c"), set()),
        (problem_of("a b c d e", "bc ade"), ("a", "bcde"), {POSSIBLE_ENVY, WEAK, WEAK_ENVY}),
    ],
    ids=[f"example {number}" for number in range(2, 10)],
)
def test_the_papers_examples(problem, bundles, notions):
    found = check(problem, *bundles)
    assert {notion for notion in NOTIONS if found[notion].holds} == notions


def test_witnesses_name_who_and_what():
    found = check(problem_of("abc def", "abcdef", "abcdef"), "ad", "bc", "ef")
    assert found[SD_ENVY].witness == {
        "text": '"a0" holds 1 of their top 3, and so may envy "a1", who holds 2 of them.',
        "agent": "a0",
        "other": "a1",
    }
    found = check(TABLE_3, "ABCD", "AAA", "BBBBB")
    assert found[WEAK].witness["text"].startswith('"a0" holds 1 of their top 4, less than their share of 4/3')
    blend = {name: Fraction(part) for name, part in found[POSSIBLE_ENVY].witness["blend"].items()}
    mixed = np.cumsum([3 * blend["a1"], 5 * blend["a2"], 0, 0])
    assert sum(blend.values()) == 1 and (mixed >= [1, 2, 3, 4]).all() and (mixed > [1, 2, 3, 4]).any()


def random_allocation(rng, oracle):
    bundles = [[0] * len(oracle.names) for _ in oracle.agents]
    for item in rng.sample(range(len(oracle.names)), len(oracle.names)):
        for _ in range(oracle.copies[item]):
            able = [
                (
                    sum(bundle) * min(oracle.weight) / oracle.weight[agent]
                    + 2 * rng.random()
                    + 2 * (item not in ties[0]),
                    agent,
                )
                for agent, (bundle, ties) in enumerate(zip(bundles, oracle.ties, strict=True))
                if any(item in tie for tie in ties)
                and bundle[item] < oracle.each[item]
                and sum(bundle) < oracle.limit[agent]
            ]
            if able and rng.random() < 0.95:
                bundles[min(able)[1]][item] += 1
    return tuple(map(tuple, bundles))


def require_envy_free(oracle, allocation, utilities):
    for agent, ties in enumerate(oracle.ties):
        utility = {
            oracle.names.index(name): int(worth) for name, worth in utilities.get(f"a{agent}", {}).items()
        }
        levels = [{utility[item] for item in tie} for tie in ties]
        assert all(len(level) == 1 for level in levels)
        assert all(min(better) > min(worse) for better, worse in pairwise([*levels, {0}]))
        worth = [
            Fraction(sum(utility[item] * bundle[item] for item in utility), weight)
            for bundle, weight in zip(allocation, oracle.weight, strict=True)
        ]
        assert worth[agent] == max(worth)


@pytest.mark.parametrize("features", [False, True])
def test_check_agrees_with_the_definitions_and_its_utilities_are_right(features, cases):
    rng, seen = random.Random(features), Counter()
    for _ in range(cases(120, 5000)):
        problem = random_problem(rng, rng.randint(1, 4), rng.randint(1, 10), features)
        if rng.random() < 0.1:
            problem["agents"][0]["entitlement"] = 1 / 3
        allocation = random_allocation(rng, oracle := Oracle(problem))
        found = check(problem, *oracle.write(allocation).values())
        for notion, agents in oracle.satisfied(allocation).items():
            assert found[notion].holds == (len(agents) == len(allocation)), (notion, problem, allocation)
            assert found[notion].holds or int(found[notion].witness["agent"][1:]) not in agents
            seen[notion, found[notion].holds] += 1
        if found[POSSIBLE_ENVY].holds:
            require_envy_free(oracle, allocation, found[POSSIBLE_ENVY].witness["utilities"])
    assert len(seen) == 2 * len(NOTIONS)


def test_proportionality_is_what_the_linear_extensions_of_the_ties_say(cases):
    """It is SD if some extension is SD; weak if every extension is ahead somewhere, or one is level."""
    rng = random.Random(3)
    for _ in range(cases(60, 3000)):
        problem = random_problem(rng, rng.randint(1, 4), rng.randint(1, cases(5, 7)))
        allocation = random_allocation(rng, oracle := Oracle(problem))
        leads = [list(oracle.in_every_order(agent, bundle)) for agent, bundle in enumerate(allocation)]
        strong = [any(min(lead) >= 0 for lead in orders) for orders in leads]
        ahead = [all(max(lead) > 0 for lead in orders) for orders in leads]
        found = check(problem, *oracle.write(allocation).values())
        assert found[STRONG].holds == all(strong)
        assert found[WEAK].holds == all(map(max, strong, ahead))


@given(st.randoms(use_true_random=False))
def test_the_linear_program_always_returns_a_certificate(rng):
    rows, columns, spread = rng.randint(1, 12), rng.randint(1, 8), rng.choice((1, 3, 10**20))
    table = np.array(
        [[rng.randint(-spread, spread) for _ in range(columns + 1)] for _ in range(rows)], object
    )
    solvable, numbers = positive_solution(table[:, :-1], table[:, -1])
    assert min(numbers) >= 0
    if solvable:
        assert numbers[-1] > 0 and (table @ numbers >= 0).all()
    else:
        assert (numbers @ table <= 0).all() and numbers @ table[:, -1] < 0


@pytest.mark.parametrize("answer", [(True, [0, 0, 0, 0, 1]), (False, [1, 0])])
def test_a_wrong_answer_from_the_linear_program_is_not_believed(answer, monkeypatch):
    monkeypatch.setattr(envy, "positive_solution", lambda *_: answer)
    assert check(TABLE_3, "ABCD", "AAA", "BBBBB")[POSSIBLE_ENVY].holds is None


def test_chores_are_not_judged_and_a_vast_comparison_is_left_undecided(monkeypatch):
    assert SD_ENVY not in check(problem_of("a b", "b a", kind="chores"), "a", "b")
    monkeypatch.setattr(envy, "_PATIENCE", 0)
    assert check(problem_of("a b", "b a"), "a", "b")[SD_ENVY].holds is None
    assert fairlot.solve(problem_of("a b", "b a"), "ordinal").details["fairness"] == SD_ENVY


SCARCE, UNEVEN, RIVALS = problem_of(*["abcd ef"] * 3), problem_of("a bc", "abc"), problem_of("a b", "a b")
ALL_TRUE = dict.fromkeys(NOTIONS, True)


@pytest.mark.parametrize(
    ("problem", "options", "forged", "message"),
    [
        (SCARCE, (STRONG, "optimal"), {"alpha": "3/1"}, 'details.alpha should be "4/1"'),
        (SCARCE, (STRONG, "optimal"), {"attained": 1}, "details.attained"),
        (SCARCE, (STRONG, "optimal"), {"certificate": {"a0": 1}}, "does not show"),
        (SCARCE, (STRONG, "optimal"), {"certificate": {"a0": 3}}, "does not name"),
        (SCARCE, (STRONG, "optimal"), {"certificate": {"nobody": 1}}, "does not name"),
        (SCARCE, (STRONG, "optimal"), {"certificate": [1]}, "does not show"),
        (SCARCE, (STRONG, "optimal"), {"beta": "1/1"}, "does not belong"),
        (SCARCE, (WEAK, "optimal"), {"beta": "2/1"}, "details.beta"),
        (SCARCE, (WEAK, "optimal"), {"attained": True}, "details.attained"),
        (SCARCE, (SD_ENVY, "maximum"), {"satisfied": ["a0", "a1", "a2"]}, "details.satisfied"),
        (SCARCE, (WEAK, "maximal"), {"unsatisfied": []}, "details.unsatisfied"),
        (SCARCE, ("strongest", "all"), {"fairness": WEAK}, "details.fairness"),
        (SCARCE, ("strongest", "all"), {"fairness": [WEAK]}, "details.fairness"),
        (
            SCARCE,
            ("strongest", "all"),
            {"exists": ALL_TRUE, "reasons": {}},
            "no allocation in the result has it",
        ),
        (SCARCE, ("strongest", "all"), {"exists": []}, "details.exists"),
        (SCARCE, ("strongest", "all"), {"reasons": {}}, "details.reasons"),
        (
            SCARCE,
            ("strongest", "all"),
            {"alpha": "inf", "fairness": "optimal-weak-proportional"},
            "does not show",
        ),
        (RIVALS, ("strongest", "all"), {"beta": "1/1"}, "details.beta"),
        (UNEVEN, ("strongest", "all"), {"fairness": WEAK_ENVY}, "details.fairness"),
        (UNEVEN, ("strongest", "all"), {"certificate": {}}, "does not show"),
        (
            UNEVEN,
            ("strongest", "all"),
            {"exists": dict.fromkeys(NOTIONS), "reasons": {}},
            "an allocation in the",
        ),
        (UNEVEN, ("strongest", "all"), {"examples": {SD_ENVY: {}}}, "is left over"),
        (
            UNEVEN,
            ("strongest", "all"),
            {"examples": {SD_ENVY: {"a0": [*"abc"], "a1": [*"abc"]}}},
            "has only 1",
        ),
        (UNEVEN, ("strongest", "all"), {"examples": {SD_ENVY: {"a0": [[]]}}}, "not an allocation"),
        (UNEVEN, ("strongest", "all"), {"examples": 1}, "not an object"),
    ],
)
def test_verify_rejects_forged_details(problem, options, forged, message):
    result = fairlot.solve(
        problem, "ordinal", dict(zip(("fairness", "goal"), options, strict=True))
    ).to_dict()
    assert fairlot.verify(problem, result).ok
    result["details"] |= forged
    assert message in " ".join(fairlot.verify(problem, result).failures)


def swapped(problem, options, bundles, **details):
    """Return the failures of an honest result with another allocation, and a digest to match."""
    result = fairlot.solve(problem, "ordinal", options, draw=False).to_dict()
    pairs = [(agent, result["items"].index(item)) for agent, bundle in enumerate(bundles) for item in bundle]
    lottery = Lottery.certain([agent for agent, _ in pairs], [item for _, item in pairs])
    result["lottery"] = {
        "tickets": 1,
        **{name: column.tolist() for name, column in lottery.columns().items()},
    }
    result["digest"], result["guarantees"] = digest_of(result["agents"], result["items"], lottery), []
    result["details"] |= details
    return " ".join(fairlot.verify(problem, result).failures)


def test_verify_rejects_a_worse_allocation():
    opposed = problem_of("abc def", "def abc")
    assert swapped(opposed, {"fairness": STRONG}, ("abc", "def")) == ""
    assert "sd-efficient (ex-post) fails" in swapped(opposed, {"fairness": STRONG}, ("bcf", "dea"))
    assert "no-waste (ex-post) fails" in swapped(opposed, {"fairness": SD_ENVY}, ("", ""))
    for notion in NOTIONS:
        assert f" {notion} (ex-post) fails" in swapped(opposed, {"fairness": notion}, ("def", "abc"))
    optimal = {"fairness": STRONG, "goal": "optimal"}
    assert "certificate does not show" in swapped(
        problem_of("abcd", "abcd"), optimal, ("abc", "d"), alpha="4/1"
    )
