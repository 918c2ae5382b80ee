"""`draft`: examples, every outcome against brute force, and what may not move anyone's odds."""

import copy
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import fairlot
from fairlot.audit.run import audit
from fairlot.audit.terms import Case
from fairlot.guarantees import Claim
from fairlot.lottery import Lottery
from fairlot.problem import parse_problem, settle
from fairlot.rules.draft.instance import scores_of
from tests.oracles import draft, limits

HALF = Fraction(1, 2)


def solve(problem):
    return fairlot.solve(problem, "draft", seed="s")


def allocations(result):
    return {
        tuple(tuple(sorted(bundle)) for bundle in one["allocation"].values()) for one in result.outcomes()
    }


def all_odds(result):
    return {agent: result.odds(agent) for agent in result.agents}


def test_nobody_holds_two_that_overlap_or_more_than_their_load():
    items = [
        {"name": "art", "times": ["Mon 09:00-11:00"]},
        {"name": "law", "times": ["Mon 10:00-12:00"]},
        {"name": "lab", "load": 3},
        {"name": "gym"},
    ]
    agents = [{"name": "Ana", "ranking": ["art", "law", "lab", "gym"], "max_load": 3}]
    assert allocations(solve({"agents": agents, "items": items})) == {(("art", "gym"),)}


def test_a_contested_item_is_a_coin_toss_and_the_loser_picks_first_next_round():
    agents = [{"name": "Ana", "ranking": list("abcd")}, {"name": "Bo", "ranking": list("abcde")}]
    result = solve({"agents": agents, "items": list("abcde"), "max_items": 2})
    assert result.odds("Ana") == result.odds("Bo") == dict.fromkeys("abcd", HALF)
    assert allocations(result) == {(("a", "d"), ("b", "c")), (("b", "c"), ("a", "d"))}


def test_a_tie_goes_to_the_item_in_less_demand():
    agents = [
        {"name": "Ana", "ranking": [["a", "b"]], "max_items": 1},
        {"name": "Bo", "ranking": ["c", "a"]},
    ]
    assert allocations(solve({"agents": agents, "items": list("abc")})) == {(("b",), ("a", "c"))}


def test_scores_keep_each_agents_order_however_close_their_values():
    values = {"a": 10**25, "b": 10**25 - 1, "c": 2, "d": 1, "e": 1, "f": 0}
    score, top = scores_of(
        settle(parse_problem({"agents": [{"name": "A", "values": values}], "items": list(values)}))
    )
    assert score.tolist() == [top, top - 1, 2, 1, 1, 0]


def test_an_item_that_scores_nothing_still_tells_two_agents_apart():
    agents = [{"name": "Ana", "values": {"b": 10**4, "a": 1}}, {"name": "Bo", "values": {"b": 5}}]
    assert allocations(solve({"agents": agents, "items": ["a", {"name": "b", "copies": 2}]})) == {
        (("a", "b"), ("b",))
    }


def test_a_small_max_load_is_told_from_none():
    agents = [{"name": "Ana", "ranking": list("abc"), "max_load": 2}, {"name": "Bo", "ranking": list("abc")}]
    items = [{"name": name, "copies": 2} for name in "abc"]
    assert allocations(solve({"agents": agents, "items": items})) == {(("a", "b"), ("a", "b", "c"))}


def test_every_outcome_is_a_sequence_of_best_rounds_and_no_refusal_is_false(cases):
    seen = Counter()
    for seed in range(cases(60, 2500)):
        problem = draft.random_problem(random.Random(seed))
        try:
            result = solve(problem)
        except fairlot.ProblemError:
            assert not any(limits.feasible_allocations(problem)), problem
            seen["refused"] += 1
            continue
        assert allocations(result) <= draft.drafts(problem), problem
        seen[len(allocations(result)) > 1] += 1
    assert min(seen["refused"], seen[True], seen[False]) > 0


def test_a_round_of_many_agents_is_a_best_assignment(cases):
    for seed in range(cases(5, 100)):
        rng = np.random.default_rng(seed)
        value = rng.integers(1, 21, (60, 12)) * 5 * (rng.random((60, 12)) < 0.3)
        value[np.arange(60), rng.integers(0, 3, 60)] = 100
        copies = rng.integers(1, 10, 12)
        problem = {
            "max_items": 1,
            "agents": [
                {"name": str(agent), "values": {str(item): worth for item, worth in enumerate(row) if worth}}
                for agent, row in enumerate(value.tolist())
            ],
            "items": [{"name": str(item), "copies": count} for item, count in enumerate(copies.tolist())],
        }
        weight = value + 10**4 * (value > 0)
        seats = weight.repeat(copies, axis=1)
        best, lottery = seats[linear_sum_assignment(seats, maximize=True)].sum(), solve(problem).lottery
        assert {weight[lottery.holdings(ticket)].sum() for ticket in lottery.boundaries[:-1]} == {best}


def test_neither_rows_nor_names_nor_large_numbers_move_the_odds(cases):
    for seed in range(cases(15, 400)):
        rng = random.Random(seed)
        problem = draft.random_problem(rng, agents=7, items=6)
        for fields in (problem, *problem["agents"]):
            fields.pop("min_items", None)
            fields.pop("required", None)
        other = copy.deepcopy(problem)
        other["agents"][0]["values"] = {
            name: 1000 * value for name, value in other["agents"][0]["values"].items()
        }
        for agent in other["agents"]:
            agent["name"] = agent["name"][::-1]
        rng.shuffle(other["agents"])
        rng.shuffle(other["items"])
        assert {name[::-1]: odds for name, odds in all_odds(solve(other)).items()} == all_odds(solve(problem))


@pytest.mark.parametrize(
    ("name", "definition"), [("fewest-empty", draft.fewest_empty), ("nothing-to-add", draft.nothing_to_add)]
)
def test_a_check_agrees_with_its_definition_on_every_ticket(name, definition, cases):
    verdicts = Counter()
    for seed in range(cases(60, 1500)):
        rng = random.Random(seed)
        problem = draft.random_problem(rng)
        if not (feasible := list(limits.feasible_allocations(problem))):
            continue
        feasible.sort(key=lambda one: -sum(map(len, one.values())))
        chosen = rng.choices(feasible[: rng.choice([3, 10, 1000])], k=3)
        spans = sorted(
            (agent, int(item[1:]), ticket, ticket + 1)
            for ticket, one in enumerate(chosen)
            for agent, bundle in enumerate(one.values())
            for item in bundle
        )
        lottery = Lottery(3, *np.array(spans, np.int64).reshape(-1, 4).T.copy())
        _, found = audit(Case(settle(parse_problem(problem)), lottery), [Claim(name, "ex-post")])
        assert found.holds == all(definition(problem, one) for one in chosen), (problem, chosen)
        assert found.holds or not definition(problem, chosen[found.witness["ticket"]])
        verdicts[found.holds] += 1
    assert min(verdicts[True], verdicts[False]) >= 3


def test_real_ratings_leave_nobody_empty_and_are_confirmed(shared_data):
    problem = fairlot.read(shared_data / "umass-courses.json")
    result = solve(problem)
    lottery = result.lottery
    assert len(lottery.boundaries) > 100
    assert all(len(set(lottery.holdings(ticket)[0])) == 700 for ticket in lottery.boundaries[:-1])
    assert problem.value_matrix()[lottery.shares[:2]] @ lottery.shares.amount / lottery.tickets > 12_500
    assert fairlot.verify(problem, result).confirmed
