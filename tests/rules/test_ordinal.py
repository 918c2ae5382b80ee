import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairlot
from benchmarks.ordinal import graded
from fairlot.reports import render
from fairlot.rules.ordinal import RULE, notions, solver
from tests.oracles.ordinal import (
    NOTIONS,
    POSSIBLE_ENVY,
    SD_ENVY,
    STRONG,
    WEAK,
    WEAK_ENVY,
    problem_of,
    random_problem,
)

EXAMPLES = {
    1: problem_of("a b c d", "b c a d"),
    3: problem_of("abc def", "abcdef", "abcdef"),
    5: problem_of("a bc", "abc"),
    6: problem_of("abcd ef", "abcd ef", "abcd ef"),
    7: problem_of("abc def", "def abc"),
    8: problem_of("abc", "abc"),
    9: problem_of("a b c d e", "bc ade"),
}


def solve(problem, fairness="strongest", goal="all", **more):
    return fairlot.solve(problem, "ordinal", {"fairness": fairness, "goal": goal}, seed="x", **more)


def bundles(result):
    return ["".join(bundle) for bundle in result.draw.allocation.values()]


@pytest.mark.parametrize(
    ("example", "alpha", "beta", "attained"),
    [
        (1, "3/1", "1/1", False),
        (3, "3/1", "3/1", True),
        (5, "3/1", "3/2", True),
        (6, "4/1", "3/1", False),
        (7, "2/1", "1/1", False),
        (8, "3/1", "3/1", True),
        (9, "5/2", "1/1", False),
    ],
)
def test_the_optimal_shares_of_the_papers_examples(example, alpha, beta, attained):
    assert solve(EXAMPLES[example], STRONG, "optimal").details["alpha"] == alpha
    assert solve(EXAMPLES[example], WEAK, "optimal").details == {"beta": beta, "attained": attained}


def test_example_6_has_nothing_fair_so_strongest_returns_the_optimal_share():
    details = solve(EXAMPLES[6]).details
    assert details["exists"] == dict.fromkeys(NOTIONS, False)
    assert (details["fairness"], details["alpha"]) == ("optimal-proportional", "4/1")


def test_example_7_is_pareto_improved():
    assert bundles(solve(EXAMPLES[7], STRONG)) == ["abc", "def"]


def test_example_8_splits_two_and_one_and_example_9_gives_the_first_choice():
    assert sorted(map(len, bundles(solve(EXAMPLES[8], STRONG, "optimal")))) == [1, 2]
    assert "a" in bundles(solve(EXAMPLES[9], WEAK, "optimal"))[0]


def test_leftovers_need_not_be_matched_for_beta():
    assert solve(problem_of("a b c", "b a c"), WEAK, "optimal").details["beta"] == "1/1"


def test_beta_is_the_maximin_rank_when_each_gets_one_item():
    assert (
        solve(problem_of("a b c d", "a b d c", "b a c d", "d a b c"), WEAK, "optimal").details["beta"]
        == "3/1"
    )


def test_a_lone_agent_with_one_item_has_every_notion():
    assert solve(problem_of("a")).details["exists"] == dict.fromkeys(NOTIONS, True)


def test_a_shared_first_choice_makes_alpha_infinite_and_strongest_falls_back_on_beta():
    for goal in ("all", "optimal"):
        details = solve(problem_of("a b", "a b"), goal=goal).details
        assert (details["fairness"], details["alpha"], details["beta"]) == (
            "optimal-weak-proportional",
            "inf",
            "2/1",
        )
    assert solve(problem_of("a", "a"), WEAK, "optimal").details["beta"] == "inf"


def test_entitlements_lift_the_need_for_equal_bundles():
    assert sorted(map(len, bundles(solve(problem_of("abc", "abc", weights=(2, 1)), SD_ENVY)))) == [1, 2]


def test_entitlements_of_sixteen_digits_are_exact():
    rankings = ("abcd ef", "abcdef", "ab cdef")
    exact, near = (
        problem_of(*rankings, weights=(1, 1, 1)),
        problem_of(*rankings, weights=(1 / 3, 1 / 3, 1 - 2 / 3)),
    )
    assert solve(exact).details["fairness"] == SD_ENVY
    assert not solve(near).details["exists"][STRONG]
    assert len(solve(near, SD_ENVY, "maximum").details["satisfied"]) == 2


def test_items_that_nobody_needs_are_spread_evenly():
    assert list(map(len, bundles(solve(problem_of(*["ab cdefghijkl"] * 2), WEAK)))) == [6, 6]


@pytest.mark.parametrize(
    ("problem", "fairness", "reason"),
    [
        (EXAMPLES[8], STRONG, "the 2 agents would need 4 items between them, and there are only 3"),
        (
            problem_of("a bc", "a bc", "abc"),
            STRONG,
            '"a0", "a1" would need 2 items between them from "a", which',
        ),
        (EXAMPLES[6], WEAK, 'need 6 items between them from "a", "b", "c", "d", which can supply only 4'),
        (
            problem_of("abcd", "abcd", max_items=1),
            STRONG,
            '"a0" would need 2 items, but their max_items is 1',
        ),
        (problem_of("abcd", "abcd", max_items=1), WEAK, '"a0" may not hold enough of any top part'),
        (
            problem_of("ab", "ab", "ab"),
            WEAK_ENVY,
            "whoever gets nothing is envious, but the 3 agents would need 3",
        ),
        (
            problem_of(*["a b c d"] * 3),
            POSSIBLE_ENVY,
            "at most 1 of the 3 agents can be content with one item",
        ),
        (
            problem_of("ab cd", "ac bd", "ad bc"),
            WEAK_ENVY,
            "at most 0 of the 3 agents can be content with one",
        ),
        (problem_of(*["abcd ef"] * 3), SD_ENVY, "it would be sd-proportional, but the 3 agents would need 6"),
    ],
)
def test_none_exists_comes_with_a_reason(problem, fairness, reason):
    result = solve(problem, fairness)
    assert (result.outcome, result.lottery) == ("none-exists", None)
    assert reason in result.details["reason"]


def test_the_report_gives_the_reason_and_the_share():
    assert b"there are only 3" in render(EXAMPLES[8], solve(EXAMPLES[8], STRONG), "html")
    assert b"at least 1/3 of every top part" in render(EXAMPLES[8], solve(EXAMPLES[8]), "html")


@pytest.mark.parametrize(
    ("fields", "options", "message"),
    [
        ({"kind": "chores"}, {}, "ordinal cannot honour chores"),
        ({"items": ["a", {"name": "b", "min_copies": 1}]}, {}, "ordinal cannot honour min_copies"),
        (
            {
                "items": [{"name": name, "category": "c"} for name in "ab"],
                "categories": {"c": {"max_total": 1}},
            },
            {},
            "a category's max_total",
        ),
        ({}, {"fairness": SD_ENVY, "goal": "optimal"}, "options.goal: optimal is defined for"),
        ({}, {"goal": "maximum"}, "options.fairness: maximum counts"),
    ],
)
def test_what_it_cannot_honour_is_refused_by_name(fields, options, message):
    with pytest.raises(fairlot.ProblemError, match=message):
        fairlot.solve(problem_of("a b", "b a") | fields, "ordinal", options)


HARD = graded(12, 30, range(1, 30), ties=3, noise=0.2, seed=3)


@pytest.mark.parametrize("fairness", [WEAK_ENVY, POSSIBLE_ENVY])
def test_a_time_out_is_undecided_and_never_none_exists(fairness):
    assert solve(HARD, fairness).outcome == "found"
    result = solve(HARD, fairness, time_limit=1e-9)
    assert (result.outcome, result.lottery) == ("undecided", None) and "One may exist" in result.warnings[0]


@pytest.mark.parametrize(
    ("fairness", "goal"),
    [
        ("strongest", "all"),
        (WEAK, "optimal"),
        (STRONG, "maximal"),
        (STRONG, "maximum"),
        (WEAK_ENVY, "maximum"),
    ],
)
def test_at_the_time_limit_the_best_so_far_is_returned_and_verifies(fairness, goal):
    result = solve(HARD, fairness, goal, time_limit=1e-9)
    assert result.outcome == "undecided" and result.draw and "time limit" in result.warnings[0]
    assert fairlot.verify(HARD, result.to_dict()).ok


def test_wherever_the_time_runs_out_nothing_false_is_said(monkeypatch, cases):
    """The clock ticks once each time that it is read, so every point of a search is the end of some run."""
    rng = random.Random(5)
    for _ in range(cases(2, 40)):
        problem = random_problem(rng, rng.randint(3, 5), rng.randint(5, 8))
        truth = solve(problem).details["exists"]
        for ticks in (0, 1, 2, 3, 5, 8, 13, 21, 34, 55):
            with monkeypatch.context() as patch:
                clock = []
                patch.setattr(
                    solver.Effort, "seconds_left", lambda _, clock=clock: 60.0 * bool(clock and clock.pop())
                )
                clock += [True] * ticks
                assert all(
                    answer in (None, truth[name]) for name, answer in solve(problem).details["exists"].items()
                )
                for notion in (WEAK, WEAK_ENVY):
                    clock[:] = [True] * ticks
                    assert solve(problem, notion).outcome in (
                        "undecided",
                        "found" if truth[notion] else "none-exists",
                    )


def test_a_problem_too_large_for_a_model_is_undecided_and_says_so(monkeypatch):
    monkeypatch.setattr(notions, "MOST_ENTRIES", 0)
    monkeypatch.setattr(notions.Inquiry, "guesses", lambda _: iter(()))
    for goal in ("all", "maximum"):
        result = solve(HARD, WEAK_ENVY, goal)
        assert result.outcome == "undecided" and "too large" in result.warnings[0]


def test_progress_is_reported_and_can_cancel():
    phases = []
    solve(HARD, progress=lambda phase, fraction: phases.append((phase, fraction)))
    assert "trading to remove envy" in dict(phases) and all(0 <= fraction <= 1 for _, fraction in phases)

    def cancel(phase, fraction):
        if phase == "finding beta":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(HARD, WEAK, "optimal", progress=cancel)


def test_the_sample_reaches_the_kernel():
    phases = set()
    solve(RULE.samples[0][0], progress=lambda phase, _: phases.add(phase))
    assert "trading to remove envy" in phases


def test_the_same_problem_gives_the_same_result():
    assert solve(HARD).to_json() == solve(HARD).to_json()


@settings(max_examples=15)
@given(st.randoms(use_true_random=False))
def test_the_order_of_agents_and_items_changes_no_answer(rng):
    problem = random_problem(rng, rng.randint(2, 5), rng.randint(2, 8), features=rng.random() < 0.3)
    turned = {**problem, "agents": problem["agents"][::-1], "items": problem["items"][::-1]}
    for fairness, field in ((STRONG, "alpha"), (WEAK, "beta")):
        assert (
            solve(problem, fairness, "optimal").details[field]
            == solve(turned, fairness, "optimal").details[field]
        )


def test_a_million_copies_cost_nothing():
    problem = problem_of("a b", "b a", "ab") | {"items": [{"name": "a", "copies": 10**6}, "b"]}
    assert Fraction(solve(problem, WEAK, "optimal").details["beta"]) >= 10**6


def test_all_five_notions_are_decided_on_real_bids(shared_data):
    for name, strongest in (("00038-00000001.toc", POSSIBLE_ENVY), ("00039-00000003.cat", WEAK)):
        result = solve(fairlot.read(shared_data / name))
        assert (result.outcome, result.details["fairness"]) == ("found", strongest)
