import random
from fractions import Fraction
from itertools import pairwise

import pytest

import fairlot
from benchmarks.uncertain import HEURISTICS, synthetic
from fairlot.rules.entry import Effort
from fairlot.rules.uncertain import solver
from tests.oracles import uncertain as oracle
from tests.oracles.uncertain import NOTIONS, STRONG, WEAK


def problem_of(*rankings, **fields):
    """Write a ranking as "ab c": the tie {a, b}, and then c."""
    agents = [
        {"name": f"a{agent}", "ranking": [list(tie) for tie in ranking.split()]}
        for agent, ranking in enumerate(rankings)
    ]
    return {"agents": agents, "items": sorted(set("".join(rankings)) - {" "}), **fields}


def solve(problem, **options):
    return fairlot.solve(problem, "uncertain", options, seed="x")


def probability(result):
    return Fraction(result.details["probability"])


EXAMPLE = problem_of("ab cd", "a bcd")


def test_the_example_is_certainly_weak_and_at_best_one_in_six_strong():
    assert solve(EXAMPLE).details["probability"] == "1/1"
    result = solve(EXAMPLE, fairness=STRONG)
    assert (result.details["probability"], result.details["optimal"]) == ("1/6", True)
    assert solve(EXAMPLE, fairness=STRONG, goal="certain").outcome == "none-exists"
    assert fairlot.verify(EXAMPLE, result.to_dict()).ok


@pytest.mark.parametrize("features", [False, True])
@pytest.mark.parametrize("notion", NOTIONS)
def test_every_goal_agrees_with_all_allocations_and_all_orders(notion, features, cases):
    rng, seen = random.Random(f"{notion}{features}"), set()
    for _ in range(cases(40, 1000)):
        agents = rng.choice((1, 2, 2, 3, 3, 4, 4))
        divisible = notion == STRONG and rng.random() < 0.8
        items = agents * rng.randint(1, 7 // agents) if divisible else rng.randint(max(1, agents - 1), 7)
        problem = oracle.random_problem(rng, agents, items, features)
        best = oracle.highest(problem, notion)
        seen.add(best if best in (0, 1) else "between")
        method = rng.choice(("auto", "exact"))
        result = solve(problem, fairness=notion, method=method)
        assert (probability(result), result.details["optimal"]) == (best, True), problem
        assert oracle.probability(problem, result.draw.allocation, notion) == best
        for goal, exists in (("possible", best > 0), ("certain", best == 1)):
            result = solve(problem, fairness=notion, goal=goal, method=method)
            assert result.outcome == ("found" if exists else "none-exists"), (goal, problem)
            if exists:
                found = oracle.probability(problem, result.draw.allocation, notion)
                assert found == probability(result) > 0
                assert goal == "possible" or found == 1
    assert seen == {0, "between", 1}


@pytest.mark.parametrize("method", HEURISTICS)
def test_a_heuristic_keeps_all_limits_and_states_its_true_probability(method, cases):
    rng = random.Random(method)
    for _ in range(cases(12, 400)):
        problem = oracle.random_problem(rng, rng.randint(1, 4), rng.randint(1, 7), rng.random() < 0.6)
        notion = rng.choice(NOTIONS)
        result = solve(problem, fairness=notion, method=method)
        assert probability(result) == oracle.probability(problem, result.draw.allocation, notion)
        assert result.details["optimal"] == (probability(result) == 1)


def test_auto_is_never_below_a_heuristic_and_sometimes_above_all():
    rng, margins = random.Random(1), []
    for agents, items, notion in ((5, 11, WEAK), (10, 32, WEAK), (4, 12, STRONG), (6, 18, STRONG)):
        problem = synthetic(agents, items, 0.06 if notion == WEAK else 0.3, rng)
        rivals = [probability(solve(problem, fairness=notion, method=method)) for method in HEURISTICS]
        margins.append(probability(solve(problem, fairness=notion)) - max(rivals))
    assert min(margins) >= 0 < max(margins)


def test_a_heuristic_never_says_that_none_exists():
    result = solve(EXAMPLE, fairness=STRONG, goal="certain", method="greedy")
    assert (result.outcome, result.lottery) == ("undecided", None)
    assert "heuristic" in result.warnings[0]


@pytest.mark.parametrize("method", ["auto", "exact", *HEURISTICS])
def test_the_allocation_repeats_and_ignores_the_seed(method):
    problem = synthetic(5, 11, 0.1, random.Random(2))
    first, again, other = (fairlot.solve(problem, "uncertain", {"method": method}, seed) for seed in "xxy")
    assert first.to_dict() == again.to_dict()
    assert first.digest == other.digest


def test_every_item_is_given_out_even_when_nobody_needs_it():
    allocation = solve(problem_of("a b c d e f", "f e d c b a"), goal="certain").draw.allocation
    assert sorted(allocation["a0"] + allocation["a1"]) == list("abcdef")


@pytest.mark.parametrize(
    ("problem", "options", "reason"),
    [
        (problem_of("abc", "abc"), {"fairness": STRONG}, "need at least 4 items, and there are 3"),
        (problem_of("ab c", "b a c", "a b c"), {}, "the same item last"),
    ],
)
def test_a_hopeless_problem_says_why(problem, options, reason):
    assert reason in solve(problem, goal="possible", **options).details["reason"]
    result = solve(problem, **options)
    assert (result.outcome, result.details["probability"], result.details["optimal"]) == (
        "found",
        "0/1",
        True,
    )
    assert reason in result.warnings[0]


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"kind": "chores"}, "chores"),
        ({"items": ["a", {"name": "b", "copies": 2}]}, 'copies only if .* "b" has 2'),
        ({"items": [{"name": name, "copies": 2, "max_per_agent": 2} for name in "ab"]}, "max_per_agent"),
        ({"items": ["a", {"name": "b", "min_copies": 1}]}, "min_copies"),
        (
            {
                "items": [{"name": name, "category": "c"} for name in "ab"],
                "categories": {"c": {"max_total": 1}},
            },
            "max_total",
        ),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(fields, named):
    with pytest.raises(fairlot.ProblemError, match=named):
        solve(problem_of("ab", "ab", **fields))


@pytest.mark.parametrize("goal", ["highest", "certain"])
def test_running_out_of_time_at_any_moment_is_undecided_and_keeps_the_best(goal, monkeypatch):
    problem = synthetic(5, 11, 0.1, random.Random(2))
    looks, allowed = [], float("inf")

    def seconds_left(effort):
        looks.append(None)
        return 60.0 if len(looks) <= allowed else 0.0

    monkeypatch.setattr(Effort, "seconds_left", seconds_left)
    whole = solve(problem, goal=goal)
    assert whole.outcome == {"highest": "found", "certain": "none-exists"}[goal]
    total, found = len(looks), []
    for allowed in sorted({*range(0, total, total // 6), total - 2, total - 1}):  # noqa: B007
        looks.clear()
        result = solve(problem, goal=goal)
        assert result.outcome == "undecided"
        assert "time limit" in result.warnings[0]
        assert fairlot.verify(problem, result.to_dict()).ok
        if goal == "highest":
            assert not result.details["optimal"]
            found.append(probability(result))
    assert goal == "certain" or all(a <= b for a, b in pairwise([*found, probability(whole)]))


def test_auto_out_of_steps_gives_its_best_without_calling_it_optimal(monkeypatch):
    monkeypatch.setattr(solver, "_PROOF_STEPS", 1)
    result = solve(EXAMPLE, fairness=STRONG)
    assert (result.outcome, result.details["optimal"]) == ("found", False)
    assert not any("time limit" in warning for warning in result.warnings)
    assert solve(EXAMPLE, fairness=STRONG, method="exact").details["optimal"]


def test_progress_names_each_phase():
    reports = []
    problem = synthetic(5, 11, 0.1, random.Random(2))
    fairlot.solve(problem, "uncertain", progress=lambda *report: reports.append(report))
    assert {*HEURISTICS, "searching"} <= {phase for phase, _ in reports}
    assert all(0 <= fraction <= 1 for _, fraction in reports)
    assert any(0 < fraction < 1 for _, fraction in reports)


@pytest.mark.parametrize("method", ["auto", "matching"])
def test_real_bids_reach_probability_one_as_published(method, shared_data):
    paths = sorted([*shared_data.glob("00038-*.toc"), *shared_data.glob("00039-*.cat")])
    assert paths
    for path in paths:
        assert probability(solve(fairlot.read(path, unranked="last"), method=method)) == 1, path.name
