"""`serial` and its audits with implicit tails, against the same problems written out."""

import copy
import random
import sys
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest

import fairlot
from fairlot.audit.run import audit
from fairlot.audit.terms import Case
from fairlot.effort import Effort
from fairlot.guarantees import Claim
from fairlot.lottery import Lottery
from fairlot.problem import parse_problem, settle
from fairlot.problem.tails import write_out
from fairlot.rules.serial import RULE, Options, shares, solver
from tests.audit.test_eating import random_lottery
from tests.audit.test_pace import tilted
from tests.oracles import eating
from tests.rules.test_serial_oracles import rounded  # noqa: F401


@pytest.fixture
def both(monkeypatch):
    """Settle a small problem both ways: with implicit tails, and written out."""
    monkeypatch.setattr(sys.modules[settle.__module__], "_SHORT_TAILS", 0)
    return lambda document: (
        settle(parse_problem(document), keeps_tail=lambda: True),
        settle(parse_problem(document)),
    )


def short_lists(rng, kind, size):
    problem = eating.random_problem(rng, kind, size, without=["values"] * (kind == "chores"))
    for agent in problem["agents"]:
        if "ranking" in agent:
            agent["ranking"] = agent["ranking"][: rng.randint(0, 3)]
    problem["unranked"] = "last"
    if rng.random() < 0.25:
        bounded = eating.add_lower_bounds(rng, copy.deepcopy(problem), kind)
        with suppress(fairlot.ProblemError):
            parse_problem(bounded)
            return bounded
    return problem


def solution(problem):
    try:
        return solver.solve(problem, Options(), Effort.starting_now())
    except fairlot.ProblemError:
        return None


def by_rank(problem, lottery):
    rows, (agent, item, amount, tickets) = problem.preferences, lottery.shares
    rank = np.zeros((len(problem.agents), len(problem.items)), int)
    rank[rows.agent, rows.item] = rows.rank
    table = np.zeros((len(problem.agents), len(problem.items) + 1))
    np.add.at(table, (agent, rank[agent, item]), amount / tickets)
    return table


def test_writing_out_an_implicit_tail_gives_the_rows_of_settling(both):
    for seed in range(150):
        implicit, whole = both(short_lists(random.Random(seed), "goods", 6))
        ours, theirs = write_out(implicit).preferences, whole.preferences
        for column in ("start", "item", "rank", "value", "places", "valued"):
            assert getattr(ours, column).tolist() == getattr(theirs, column).tolist(), (seed, column)


@pytest.mark.parametrize("kind", ["goods", "chores"])
def test_each_rank_has_the_same_odds_and_every_promise_holds(kind, both, rounded, cases, monkeypatch):  # noqa: F811
    written = Counter()
    monkeypatch.setattr(shares, "write_out", lambda *given: written.update([seed]) or write_out(*given))
    solved = 0
    for seed in range(cases(50, 2000)):
        implicit, whole = both(short_lists(random.Random(seed), kind, 6 if seed % 3 else 20))
        ours, theirs = solution(implicit), solution(whole)
        assert (ours is None) == (theirs is None), seed
        if ours:
            assert by_rank(whole, ours.lottery) == pytest.approx(by_rank(whole, theirs.lottery), abs=1e-9), (
                seed
            )
            claims = RULE.claims(implicit, Options(), {})
            found, expected = (
                audit(Case(one, ours.lottery, ours.tolerance), claims) for one in (implicit, whole)
            )
            assert [one.holds for one in found] == [one.holds for one in expected], seed
            assert all(one.holds for one in found if one.promised), seed
            solved += seed not in written
    assert min(solved, len(written)) >= 3


@pytest.mark.parametrize("kind", ["goods", "chores"])
def test_every_check_gives_the_same_verdict_on_wrong_lotteries(kind, both, cases):
    odds = ("equal-pace", "sd-ef", "weighted-sd-ef", "sd-efficient")
    outcomes = ("sd-ef1", "wef(1,1)", "weighted-sd-prop1", "close-to-odds")
    claims = [Claim(name, "ex-ante") for name in odds + ("no-waste",) * (kind == "goods")]
    claims += [Claim(name, "ex-post") for name in outcomes]
    failed = set()
    for seed in range(cases(100, 3000)):
        rng = random.Random(seed)
        document = short_lists(rng, kind, 6)
        implicit, whole = both(document)
        lottery = random_lottery(rng, eating.Instance(document))
        if seed % 2:
            try:
                lottery = fairlot.solve(tilted(rng, document), "serial").lottery
            except fairlot.ProblemError:
                continue
        found, expected = (audit(Case(one, lottery), claims) for one in (implicit, whole))
        assert [one.holds for one in found] == [one.holds for one in expected], seed
        failed |= {one.name for one in found if one.holds is False}
    assert failed >= {claim.name for claim in claims}


def test_minimums_of_items_need_no_tail_written_out(both, cases, monkeypatch):
    monkeypatch.setattr(shares, "write_out", None)
    for seed in range(cases(8, 300)):
        rng, names = random.Random(seed), [f"i{item}" for item in range(8)]
        agents = [{"name": f"a{agent}", "ranking": rng.sample(names[:5], 2)} for agent in range(12)]
        items = [
            {"name": name, "copies": 4, "min_copies": rng.choice([0, 1, 1, 1, 1 + (name < "i4")])}
            for name in names
        ]
        implicit, whole = both({"agents": agents, "items": items, "unranked": "last", "max_items": 1})
        ours = solution(implicit)
        assert by_rank(whole, ours.lottery) == pytest.approx(
            by_rank(whole, solution(whole).lottery), abs=1e-9
        )
        found = audit(Case(implicit, ours.lottery, ours.tolerance), RULE.claims(implicit, Options(), {}))
        assert all(one.holds for one in found), seed


def test_tails_do_not_count_against_the_limit(monkeypatch):
    rng, names = random.Random(0), [f"i{item}" for item in range(60)]
    agents = [{"name": f"a{agent}", "ranking": rng.sample(names[:20], 3)} for agent in range(60)]
    problem = {"agents": agents, "items": names, "unranked": "last", "max_items": 1}
    monkeypatch.setenv("FAIRLOT_MAX_ENTRIES", "500")
    result = fairlot.solve(problem)
    assert (result.rule, all(result.draw.allocation.values())) == ("serial", True)
    assert fairlot.verify(problem, result).confirmed
    with pytest.raises(fairlot.ProblemError, match="3,600 preference entries"):
        fairlot.solve(problem, "serial", {"ties": "in-order"})


def test_twins_stay_twins_when_they_hold_different_parts_of_their_tails(both):
    agents = [{"name": name, "ranking": ["a"]} for name in "AB"]
    implicit, _ = both({"agents": agents, "items": list("abcd"), "unranked": "last"})
    rigged = Case(implicit, Lottery.certain([0, 0, 1, 1], [0, 1, 2, 3]))
    assert audit(rigged, [Claim("equal-treatment", "ex-ante")])[1].holds is False


def test_a_malformed_lottery_is_reported_before_any_tail_is_read(both):
    implicit, _ = both({"agents": [{"name": "A", "ranking": ["a"]}], "items": ["a", "b"], "unranked": "last"})
    [feasible] = audit(Case(implicit, Lottery.certain([7], [1])), [])
    assert "malformed" in feasible.witness["text"]
