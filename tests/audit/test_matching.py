"""The profile audits against the oracle, on allocations of which most are not optimal."""

import random
from collections import Counter
from dataclasses import replace

import pytest

import fairlot
from fairlot.audit.run import judge
from fairlot.audit.terms import Case
from fairlot.guarantees import Claim
from fairlot.lottery import Lottery, digest_of
from fairlot.problem import parse_problem, settle
from tests.audit.test_basic import lottery_of
from tests.oracles import matching as oracle

PROPERTY = {"greedy": "rank-maximal", "most-matched": "most-matched", "generous": "generous"}


def judged(problem, allocations, name, **options):
    items = [item["name"] for item in problem["items"]]
    tables = [[[bundle.count(item) for item in items] for bundle in one.values()] for one in allocations]
    case = Case(settle(parse_problem(problem), "unacceptable"), lottery_of(tables), options=options)
    return judge(case, Claim(name, "ex-post"))


def random_allocation(rng, problem, ranks):
    allocation = {agent["name"]: [] for agent in problem["agents"]}
    relaxed = {**problem, "kind": "goods", "items": [{**item, "min_copies": 0} for item in problem["items"]]}
    for agent, item in sorted([*ranks] * 2, key=lambda pair: ranks[pair] + 3 * rng.random()):
        allocation[agent].append(item)
        if not oracle.feasible(relaxed, allocation):
            allocation[agent].pop()
    return allocation


def standing(profile, objective):
    profile = profile + [0] * (20 - len(profile))
    if objective == "generous":
        return [sum(profile), *(-count for count in reversed(profile))]
    return [sum(profile) * (objective == "most-matched"), *profile]


@pytest.mark.parametrize("objective", oracle.OBJECTIVES)
def test_optimality_agrees_with_the_oracle_and_witnesses_improve(cases, objective):
    rng, seen = random.Random(objective), Counter()
    for _ in range(cases(150, 4000)):
        problem = oracle.random_problem(rng)
        ranks = oracle.ranks_of(problem)
        tickets = [random_allocation(rng, problem, ranks) for _ in range(rng.randint(1, 2))]
        if not all(oracle.feasible(problem, one) for one in tickets):
            continue
        best, found = oracle.best_profile(problem, objective), judged(problem, tickets, PROPERTY[objective])
        assert found.holds == all(oracle.profile_of(ranks, one) == best for one in tickets)
        seen[found.holds] += 1
        if not found.holds and "changes" in found.witness:
            better, before = tickets[0], standing(oracle.profile_of(ranks, tickets[0]), objective)
            for agent, item, change in found.witness["changes"]:
                (better[agent].append if change > 0 else better[agent].remove)(item)
            assert oracle.feasible(problem, better)
            assert standing(oracle.profile_of(ranks, better), objective) > before
            seen["improved"] += 1
    assert min(seen[True], seen[False], seen["improved"]) > 5, seen


def test_most_seated_agrees_with_enumeration(cases):
    rng, seen = random.Random(1), Counter()
    for _ in range(cases(120, 2000)):
        problem, objective = oracle.random_problem(rng, 4, 3, 2, one_each=True), rng.choice(oracle.OBJECTIVES)
        ranks, best = oracle.ranks_of(problem), oracle.best_profile(problem, objective)
        optima = [
            one
            for one in oracle.matchings(problem)
            if oracle.profile_of(ranks, one) == best
            and oracle.feasible(problem, oracle.listed_part(ranks, one))
        ]
        sizes = [sum(map(len, one.values())) for one in optima]
        for one, size in list(zip(optima, sizes, strict=True))[:8]:
            holds = judged(problem, [one], "most-seated", objective=objective).holds
            assert holds == (size == max(sizes))
            seen[holds] += 1
    assert min(seen[True], seen[False]) > 20, seen


PROBLEM = {
    "max_items": 1,
    "agents": [{"name": name, "ranking": ranking} for name, *ranking in ("Xab", "Yab", "Za")],
    "items": ["a", "b", "c"],
}


def with_lottery(result, lottery):
    """Return the result as a careful forger would leave it, with a digest that matches."""
    digest = digest_of(result.agents, result.items, lottery)
    return replace(result, lottery=lottery, digest=digest, draw=None).to_dict()


@pytest.mark.parametrize("objective", oracle.OBJECTIVES)
def test_verify_rejects_a_worse_matching_that_is_described_truly(objective):
    honest = fairlot.solve(PROBLEM, "rank-maximal", {"objective": objective})
    result = with_lottery(honest, Lottery.certain([2], [0]))
    result["details"] |= {"profile": [1], "unplaced": {"X": 1, "Y": 1}}
    result["guarantees"] = []
    assert f"A promise is broken. {PROPERTY[objective]} " in fairlot.verify(PROBLEM, result).failures[0]


@pytest.mark.parametrize("forged", [None, [], {}, [2], "x", {"X": 0.5}, {"items": {}, "categories": {}}])
@pytest.mark.parametrize("field", ["profile", "unplaced", "oversubscribed"])
def test_verify_rejects_changed_details(field, forged):
    result = fairlot.solve(PROBLEM, "rank-maximal").to_dict()
    result["details"][field] = forged
    assert f"details.{field}" in fairlot.verify(PROBLEM, result).failures[0]


def test_verify_rejects_a_spare_seat_that_is_not_marked_or_not_asked_for():
    result = fairlot.solve(PROBLEM, "rank-maximal", {"place_everyone": True}).to_dict()
    assert fairlot.verify(PROBLEM, result).ok
    assert not fairlot.verify(PROBLEM, {**result, "details": {**result["details"], "free_seats": {}}}).ok
    assert not fairlot.verify(PROBLEM, {**result, "options": {"place_everyone": False}}).ok


def test_a_forbidden_item_is_no_spare_seat():
    result = fairlot.solve(PROBLEM, "rank-maximal", {"place_everyone": True})
    stricter = {**PROBLEM, "agents": [{**agent, "forbidden": ["c"]} for agent in PROBLEM["agents"]]}
    assert "forbidden" in fairlot.verify(stricter, result).failures[0]


def test_check_names_the_exchange_and_the_profile():
    report = fairlot.check({**PROBLEM, "unranked": "unacceptable"}, {"X": ["b"]})
    found = next(guarantee for guarantee in report.guarantees if guarantee.name == "rank-maximal")
    assert "more choices of rank 1" in found.witness["text"]
    assert report.details["profile"] == [0, 1]
