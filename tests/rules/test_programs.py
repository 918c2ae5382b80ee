"""The integer program: its lotteries, its limits of time, and what `verify` makes of its results."""

import json
import random
from fractions import Fraction

import numpy as np
import pytest

import fairlot
from fairlot import highs
from fairlot.lottery import Lottery
from fairlot.programs import optima
from tests.library.forging import forged
from tests.oracles.optima import ranks_of
from tests.rules.test_conflicts import people
from tests.rules.test_rank_maximal_constraints import chances_by_rank, disguised


def solved(problem, **options):
    return fairlot.solve(problem, "rank-maximal", options, seed="")


def projects(agents, items, copies=5, least=3):
    rng, names = random.Random(agents), [f"i{item}" for item in range(items)]
    rankings = [" ".join(dict.fromkeys(rng.choices(names, range(items, 0, -1), k=6))) for _ in range(agents)]
    return {
        "agents": people(*rankings),
        "items": [{"name": name, "copies": copies, "min_to_run": least} for name in names],
    }


def test_alike_teams_and_alike_people_have_exactly_equal_odds_of_each_item():
    agents = people("a b", "b a", "b a", "a b", "c d", "c d", "c d")
    items = [{"name": "a", "copies": 2}, {"name": "b", "copies": 2}, "c", "d"]
    result = solved({"agents": agents, "items": items, "teams": [["P0", "P1"], ["P2", "P3"]]})
    assert all(result.odds(f"P{agent}") == dict.fromkeys("ab", Fraction(1, 2)) for agent in range(4))
    assert all(result.odds(f"P{agent}") == dict.fromkeys("cd", Fraction(1, 3)) for agent in range(4, 7))


def test_constraints_that_nest_need_no_program():
    agents = [
        person | {"attributes": {"year": str(k % 2)}} for k, person in enumerate(people(*["a b c"] * 6))
    ]
    items = [{"name": name, "copies": 4, "times": [time]} for name, time in zip("abc", "xxy", strict=True)]
    problem = {"agents": agents, "items": items, "min_items": 1, "max_items": 2}
    result = solved(problem | {"quotas": [{"attribute": "year", "value": "1", "max": 1}]})
    assert "method" not in result.details and result.details["profile"] == [4, 1, 4]


def test_even_groups_cost_nobody_anything():
    agents = people(*["east west"] * 4) + [{"name": f"Q{k}", "ranking": [["east", "west"]]} for k in range(8)]
    problem = {"agents": agents, "items": [{"name": name, "copies": 12} for name in ("east", "west")]}
    result = solved(problem, even="items")
    assert result.details["profile"] == [12]
    assert sorted(result.draw.allocation.values()) == [["east"]] * 6 + [["west"]] * 6
    lopsided = forged(problem, result, Lottery.certain(range(12), [0] * 8 + [1] * 4))
    assert any("more even groups" in failure for failure in fairlot.verify(problem, lopsided).failures)
    spans = [(agent, agent // 6, 0, 2) for agent in range(12) if agent != 5] + [(5, 0, 0, 1), (5, 1, 1, 2)]
    mixed = Lottery(2, *np.array(sorted(spans)).T.copy())
    assert any(
        "not as even" in failure
        for failure in fairlot.verify(problem, forged(problem, result, mixed)).failures
    )


@pytest.mark.parametrize(("load", "held"), [(0.333333333333, 3), (0.333333333334, 2)])
def test_loads_are_exact_beyond_a_solvers_tolerance(load, held):
    items = [{"name": name, "load": load} for name in "abc"] + [{"name": "d", "load": 1}]
    result = solved({"agents": people("a b c d", max_load=1), "items": items})
    assert result.details["profile"] == [1] * held


def test_names_and_rows_do_not_matter_even_when_the_work_runs_out(monkeypatch, cases):
    monkeypatch.setattr(optima, "_WORK", 3000)
    unfinished = 0
    for seed in range(cases(2, 16)):
        problem = projects(120 + seed, 32)
        for agent in problem["agents"][-6:]:
            agent["ranking"] = problem["agents"][seed]["ranking"]
        if seed % 2:
            last = [agent["name"] for agent in problem["agents"][-4:]]
            problem |= {"teams": [last[::2], last[1::2], ["P20", "P21"]], "apart": [["P30", "P31", "P32"]]}
        result, (other, names) = solved(problem), disguised(random.Random(seed), problem)
        unfinished += not result.details["most_even"]
        ours = {(names[name], rank): odds for (name, rank), odds in chances_by_rank(problem, result).items()}
        assert ours == pytest.approx(dict(chances_by_rank(other, solved(other))), abs=1e-8), seed
    assert unfinished


def test_a_result_is_confirmed_and_one_that_is_not_the_best_fails():
    problem = {
        "agents": people("a b", "a b", "b a", "b c"),
        "items": [{"name": name, "copies": 4, "min_to_run": 2} for name in "abc"],
    }
    result = solved(problem)
    assert result.details["profile"] == [4] and fairlot.verify(problem, result).confirmed
    details = result.details | {"profile": [2, 2]}
    for optimal in (True, False):
        worse = forged(
            problem, result, Lottery.certain(range(4), [1] * 4), details=details | {"optimal": optimal}
        )
        assert not fairlot.verify(problem, worse).ok


def time_out_after(monkeypatch, searches):
    """Let the time run out at a given point, whatever the machine."""
    calls, minimise = iter(range(10**6)), highs.minimise

    def limited(model, cost, seconds=float("inf"), *others, **limits):
        return minimise(
            model, cost, seconds if next(calls) < searches or not others else 0, *others, **limits
        )

    monkeypatch.setattr(highs, "minimise", limited)


def test_at_the_time_limit_it_gives_the_best_so_far_with_its_bound(monkeypatch):
    problem = projects(30, 12)
    best = solved(problem).details["profile"]
    time_out_after(monkeypatch, 1)
    result = solved(problem)
    bound = result.details["bound"]
    assert (result.outcome, result.details["optimal"], bound["of"]) == ("undecided", False, "rank 1")
    assert bound["found"] == result.details["profile"][0] <= best[0] <= bound["at_most"] <= 30
    report = fairlot.verify(problem, result)
    assert report.ok and not report.confirmed


def test_with_no_time_to_find_any_allocation_it_says_so(monkeypatch):
    time_out_after(monkeypatch, 0)
    result = solved(projects(30, 12))
    assert result.outcome == "undecided" and result.lottery is None and "may exist" in result.warnings[0]


@pytest.mark.parametrize("phase", ["solving", "evening out the odds", "looking for the conflict"])
def test_a_progress_callback_can_cancel_each_phase(phase):
    class Cancelled(Exception):
        pass

    def progress(now, fraction):
        assert 0 <= fraction <= 1
        if now == phase and fraction:
            raise Cancelled

    problem = (
        projects(30, 12, least=3)
        if "conflict" not in phase
        else projects(30, 12, 9, 9) | {"min_items": 1, "apart": [["P0", "P1", "P2", "P3", "P4"]]}
    )
    with pytest.raises(Cancelled):
        fairlot.solve(problem, "rank-maximal", progress=progress)


def test_a_real_allocation_with_groups_that_close(shared_data, thorough):
    if not thorough:
        pytest.skip("It takes half a minute.")
    problem = json.loads((shared_data / "sdu-2016.json").read_text())
    known = {"greedy": [326, 43, 13, 11, 7, 5, 6, 3, 1, 1], "generous": [263, 116, 33, 3, 1]}
    for objective, profile in known.items():
        result = fairlot.solve(problem, "rank-maximal", {"objective": objective}, time_limit=600)
        assert (
            result.details["profile"] == profile
            and result.details["optimal"]
            and not result.details["unplaced"]
        )
    ranks = [{ranks_of(agent)[item] for item in result.odds(agent["name"])} for agent in problem["agents"]]
    assert sum(len(drawn) > 1 for drawn in ranks) >= 60


def test_identical_people_are_counted_together():
    items = [{"name": name, "copies": 114, "min_to_run": 80} for name in "abcde"]
    result = solved({"agents": people(*["a b c d e"] * 400), "items": items})
    assert result.details["profile"] == [114, 114, 114] and result.details["most_even"]
    assert result.odds("P0") == result.odds("P399") == dict.fromkeys("abc", Fraction(57, 200))
