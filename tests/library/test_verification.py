import hashlib
import json
import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import chisquare

import fairlot
from fairlot.lottery import Lottery, digest_of, draw_ticket
from fairlot.rules.entry import Solution

PROBLEM = {
    "max_items": 1,
    "agents": [
        {"name": "Ana", "ranking": ["a", "b", "c"]},
        {"name": "Bo", "ranking": ["a", "c", "b"]},
        {"name": 'Zoë "Z"\n\u2028😀', "ranking": ["b", "a", "c"]},
    ],
    "items": ["a", "b", "c"],
}


@pytest.fixture
def result():
    return fairlot.solve(PROBLEM, "serial", seed="spring").to_dict()


def resealed(document, lottery):
    """Put in another lottery, with a digest and a draw that match it, as a careful forger would."""
    stated = fairlot.Result.from_dict(document)
    forged = replace(stated, lottery=lottery, digest=digest_of(stated.agents, stated.items, lottery))
    return forged.with_draw("spring").to_dict()


def test_the_published_test_vector():
    lottery = Lottery(2, *np.array([[0, 0, 1, 1], [0, 1, 0, 1], [0, 1, 1, 0], [1, 2, 2, 1]]))
    digest = digest_of(["Ana", "Bo"], ["a", "b"], lottery)
    assert digest == "db60a33d5cec97e362d69b9e9e8a3fc33f657a42990a9269f223f2c9be8c6ede"
    assert draw_ticket(digest, "spring-2027", 2) == 1


def test_the_digest_is_that_of_canonical_json(result):
    part = {key: result[key] for key in ("agents", "items", "lottery")}
    text = json.dumps(part, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    assert hashlib.sha256(text.encode()).hexdigest() == result["digest"]


def test_a_result_verifies_in_both_forms_and_survives_the_round_trip(result):
    stated = fairlot.Result.from_dict(result)
    assert fairlot.verify(PROBLEM, result).ok
    assert fairlot.verify(PROBLEM, stated).ok
    assert stated.to_dict() == result


def test_ten_thousand_seeds_match_the_stated_odds():
    undrawn = fairlot.solve(PROBLEM, "serial", draw=False)
    draws = [undrawn.with_draw(f"seed {k}").draw.allocation for k in range(10_000)]
    assert undrawn.odds("Ana") == {"a": Fraction(1, 2), "b": Fraction(1, 4), "c": Fraction(1, 4)}
    for agent in undrawn.agents:
        odds, seen = undrawn.odds(agent), Counter(draw[agent][0] for draw in draws)
        assert seen.keys() == odds.keys()
        assert (
            chisquare([seen[item] for item in odds], [float(p * 10_000) for p in odds.values()]).pvalue
            > 0.001
        )


def test_a_made_up_seed_is_recorded_and_the_lottery_does_not_depend_on_it():
    first, second = fairlot.solve(PROBLEM), fairlot.solve(PROBLEM)
    assert first.draw.seed != second.draw.seed
    assert first.digest == second.digest
    assert second.with_draw(first.draw.seed).draw == first.draw


def test_outcomes_cover_the_tickets_and_can_be_resumed(result):
    stated = fairlot.Result.from_dict(result)
    outcomes = list(stated.outcomes())
    assert [outcome["start"] for outcome in outcomes] == [0, *(outcome["stop"] for outcome in outcomes[:-1])]
    assert sum(outcome["probability"] for outcome in outcomes) == 1
    assert list(stated.outcomes(outcomes[1]["start"])) == outcomes[1:]


@pytest.mark.parametrize(
    ("path", "change", "reason"),
    [
        (("lottery", "stop", 0), lambda stop: stop % 4 + 1, "digest does not match|malformed"),
        (("lottery", "item", 0), lambda item: 7, "span 0 names no item"),
        (("lottery", "start", 0), lambda start: 0.5, "whole numbers"),
        (("lottery", "agent"), lambda agents: agents[1:], "differ in length"),
        (("lottery", "tickets"), lambda tickets: 0, "result.lottery.tickets"),
        (("lottery",), lambda lottery: None, "lottery is missing"),
        (("digest",), lambda digest: digest[::-1], "digest does not match"),
        (("draw", "ticket"), lambda ticket: (ticket + 1) % 4, "but the result says ticket"),
        (("draw", "allocation", "Ana"), lambda items: [], '"Ana" should have'),
        (("draw", "allocation"), lambda allocation: {**allocation, "Eve": []}, '"Eve" should have no entry'),
        (("agents", 0), lambda name: "Eve", r'agents\[0\] is "Ana" in the problem'),
        (("tolerance",), lambda tolerance: 0.5, "tolerance is 0.5"),
        (("outcome",), lambda outcome: "none-exists", "There is a lottery"),
        (("rule",), lambda rule: "dictator", "not a rule"),
        (("format",), lambda number: 2, "later release"),
        (("guarantees", 1, "holds"), lambda holds: False, "but it holds"),
        (("guarantees", 1, "name"), lambda name: "perfect", "not a property"),
    ],
)
def test_any_change_fails_and_says_why(result, path, change, reason):
    holder = result
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = change(holder[path[-1]])
    report = fairlot.verify(PROBLEM, result)
    assert not report.ok
    assert any(re.search(reason, failure) for failure in report.failures), report.failures


def test_another_seed_fails_if_it_draws_another_ticket(result):
    seeds = (f"seed {k}" for k in range(99))
    ticket = result["draw"]["ticket"]
    result["draw"]["seed"] = next(seed for seed in seeds if draw_ticket(result["digest"], seed, 4) != ticket)
    assert "draws ticket" in fairlot.verify(PROBLEM, result).failures[0]


def test_a_resealed_unfair_lottery_fails_even_with_its_guarantees_removed(result):
    forged = {**resealed(result, Lottery.certain([0, 1, 2], [0, 2, 1])), "guarantees": []}
    failure = fairlot.verify(PROBLEM, forged).failures[0]
    assert 'sd-ef (ex-ante) fails: "Bo" expects fewer' in failure


def test_a_resealed_infeasible_lottery_fails(result):
    (failure,) = fairlot.verify(PROBLEM, resealed(result, Lottery.certain([0, 1, 2], [0, 0, 1]))).failures
    assert "feasible (ex-post) fails" in failure


def test_a_rule_that_breaks_a_promise_publishes_nothing(monkeypatch):
    module, function = fairlot.rules.table.RULES["serial"].solver.split(":")
    monkeypatch.setattr(f"{module}.{function}", lambda *_: Solution(Lottery.certain([0, 1, 2], [0, 2, 1])))
    with pytest.raises(fairlot.AuditError, match="sd-ef"):
        fairlot.solve(PROBLEM, "serial")


def test_check_reports_what_an_allocation_has_and_lacks():
    fair = fairlot.check(PROBLEM, {"Ana": ["a"], "Bo": ["c"], PROBLEM["agents"][2]["name"]: ["b"]})
    assert [fair.holds(name) for name in ("feasible", "complete", "sd-efficient", "sd-ef1")] == [True] * 4
    wasteful = fairlot.check(PROBLEM, {"Ana": ["c"], "Bo": ["b"]})
    assert [wasteful.holds(name) for name in ("feasible", "complete", "sd-efficient")] == [True, False, False]
    greedy = fairlot.check(PROBLEM, {"Ana": ["a", "b"]})
    assert greedy.guarantees[0].witness["text"] == '"Ana" holds 2, but their max_items is 1.'
    with pytest.raises(fairlot.ProblemError, match='Did you mean "Ana"'):
        fairlot.check(PROBLEM, {"Anna": ["a"]})
