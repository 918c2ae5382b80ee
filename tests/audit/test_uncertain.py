import json
import random
from fractions import Fraction

import pytest
from gmpy2 import mpq

import fairlot
from fairlot.audit.run import audit
from fairlot.audit.terms import Case
from fairlot.audit.uncertain import checks
from fairlot.checking import read_allocation
from fairlot.guarantees import Claim
from fairlot.lottery import digest_of
from fairlot.problem import parse_problem, settle
from tests.oracles import uncertain as oracle
from tests.oracles.uncertain import NOTIONS, STRONG, WEAK
from tests.rules.test_uncertain import EXAMPLE, problem_of


def case_of(problem, allocation):
    parsed = parse_problem(problem)
    return Case(settle(parsed), read_allocation(parsed, allocation))


def all_tied(agents, items, held):
    """Return a problem without preferences, and the allocation of consecutive bundles of these sizes."""
    names = iter(f"o{item}" for item in range(items))
    allocation = {f"a{agent}": [next(names) for _ in range(size)] for agent, size in enumerate(held)}
    rows = [{"name": f"a{agent}"} for agent in range(agents)]
    return {"agents": rows, "items": [f"o{item}" for item in range(items)]}, allocation


def test_check_gives_both_probabilities_of_the_example():
    details = fairlot.check(EXAMPLE, {"a0": ["b", "c", "d"], "a1": ["a"]}).details
    assert details["probability"] == {WEAK: "1/1", STRONG: "0/1"}


def test_probabilities_and_verdicts_agree_with_all_orders(cases):
    rng, seen = random.Random(0), set()
    for _ in range(cases(150, 5000)):
        problem = oracle.random_problem(rng, rng.randint(1, 4), rng.randint(1, 7), rng.random() < 0.5)
        allocation = oracle.random_allocation(rng, problem)
        if rng.random() < 0.5:
            options = {"fairness": rng.choice(NOTIONS), "method": "local-search"}
            allocation = fairlot.solve(problem, "uncertain", options).draw.allocation
        case = case_of(problem, allocation)
        details = checks.both_probabilities(case)
        for notion in NOTIONS:
            truth = oracle.probability(problem, allocation, notion)
            seen.add((notion, truth if truth in (0, 1) else "between"))
            assert Fraction(details["probability"][notion]) == truth, (problem, allocation)
            claims = [Claim(f"{how}-{notion}", "ex-post") for how in ("possibly", "certainly")]
            assert [found.holds for found in audit(case, claims)] == [True, truth > 0, truth == 1]
    assert len(seen) == 6


@pytest.mark.parametrize(
    "forged",
    [
        {"probability": "1/5"},
        {"probability": None},
        {"probability": ["1/6"]},
        {"approximately": 0.5},
        {"approximately": 10**400},
        {"optimal": "yes"},
        {"by_agent": {"a0": "1/6", "a1": "1/1"}},
        {"by_agent": {"a0": "1/4", "nobody": "2/3"}},
        {"by_agent": []},
    ],
)
def test_verify_rejects_a_changed_figure(forged):
    result = fairlot.solve(EXAMPLE, "uncertain", {"fairness": STRONG}).to_dict()
    assert fairlot.verify(EXAMPLE, result).ok
    result["details"] |= forged
    assert "stated-probability" in fairlot.verify(EXAMPLE, result).failures[0]


def test_verify_rejects_a_goal_that_was_not_reached():
    result = fairlot.solve(EXAMPLE, "uncertain", {"fairness": STRONG}).to_dict()
    result["options"]["goal"] = "certain"
    assert "certainly-sd-proportional" in fairlot.verify(EXAMPLE, result).failures[0]


def test_verify_rejects_a_lottery_of_several_allocations():
    result = fairlot.solve(EXAMPLE, "uncertain", draw=False).to_dict()
    result["lottery"]["tickets"] = 2
    result["digest"] = digest_of(result["agents"], result["items"], fairlot.Result.from_dict(result).lottery)
    assert "more tickets" in fairlot.verify(EXAMPLE, result).failures[0]


def test_check_leaves_the_probabilities_out_where_they_are_not_defined():
    assert (
        "probability" not in fairlot.check(problem_of("ab", "ab", kind="chores"), {"a0": ["a", "b"]}).details
    )


def test_a_long_tie_follows_the_ballot_theorem_exactly_and_in_logarithms(monkeypatch):
    # Of the orders of k own and k other items, 1 in k + 1 never has the own ones behind, or ever ahead.
    case = case_of(*all_tied(2, 400, [200, 200]))
    truth = {WEAK: Fraction(200, 201) ** 2, STRONG: Fraction(1, 201) ** 2}
    assert checks.both_probabilities(case)["probability"] == {name: str(p) for name, p in truth.items()}
    monkeypatch.setattr(checks, "_EXACT_COST", 0)
    details = checks.both_probabilities(case)
    assert details["probability"] == {WEAK: None, STRONG: None}
    assert details["approximately"] == pytest.approx({name: float(p) for name, p in truth.items()}, rel=1e-5)


def test_a_tie_too_long_to_count_is_given_up_at_once():
    problem, allocation = all_tied(2, 60_000, [30_000, 30_000])
    assert checks.both_probabilities(case_of(problem, allocation))["approximately"] == {
        WEAK: None,
        STRONG: None,
    }
    with pytest.raises(fairlot.ProblemError, match="60,000 tied items"):
        fairlot.solve(problem, "uncertain")


def test_a_probability_of_more_digits_than_python_writes_is_stated_and_verified():
    agents = 1400
    problem, _ = all_tied(agents, agents, [])
    result = fairlot.solve(problem, "uncertain", {"goal": "possible"})
    assert len(result.details["probability"]) > 2 * 4300
    assert mpq(result.details["probability"]) == mpq(agents - 1, agents) ** agents
    assert fairlot.verify(problem, json.loads(json.dumps(result.to_dict()))).ok
