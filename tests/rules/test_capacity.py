"""`capacity` against brute force, the paper's tables and the paper's own algorithm."""

import random
from collections import Counter
from itertools import count, islice

import pytest

import fairlot
from fairlot.problem import parse_problem, settle
from fairlot.rules.capacity import many_agents
from fairlot.rules.capacity.division import Division
from fairlot.rules.capacity.round_robin import round_robin
from tests.oracles.capacity import Instance, algorithm_1, random_instance, undominated


def solved(instance, **arguments):
    result = fairlot.solve(instance.document(), "capacity", seed="s", **arguments)
    bundles = result.draw.allocation.values() if result.draw else ()
    return result, tuple(tuple(int(name[1:]) - 1 for name in bundle) for bundle in bundles)


def promises(result):
    return {guarantee.name for guarantee in result.guarantees if guarantee.promised}


def assert_fair_and_efficient(instance, allocations):
    result, allocation = solved(instance)
    assert result.outcome == "found"
    assert allocation in allocations
    assert instance.is_fair(allocation)
    assert undominated(instance.utilities(allocation), map(instance.utilities, allocations))
    assert promises(result) == {"feasible", "complete", "ef[1,1]", "po"} | (
        {"ef1"} if instance.is_same_sign() else set()
    )
    assert not instance.is_same_sign() or instance.is_fair(allocation, both=False)
    return result, allocation


@pytest.mark.parametrize(("same_sign", "full"), [(False, 20_000), (True, 5000)])
def test_two_agents_get_a_fair_and_efficient_allocation(cases, same_sign, full):
    rng, reweighted = random.Random(1), 0
    instances = (random_instance(rng, 2, 8) for _ in count())
    for instance in islice((one for one in instances if one.is_same_sign() == same_sign), cases(300, full)):
        result, _ = assert_fair_and_efficient(instance, instance.allocations())
        reweighted += set(result.details["weights"].values()) != {"1"}
    assert reweighted > 10


def test_two_agents_with_copies_and_a_shared_max_items(cases):
    rng = random.Random(2)
    for _ in range(cases(150, 3000)):
        instance = random_instance(rng, 2, 6, extras=True)
        if not (allocations := instance.allocations()):
            with pytest.raises(fairlot.ProblemError):
                solved(instance)
        elif instance.max_items:
            assert_claims_are_true(instance, allocations)
        else:
            assert_fair_and_efficient(instance, allocations)


def test_ratios_too_close_for_floats_are_told_apart(cases):
    rng = random.Random(3)
    for _ in range(cases(60, 2000)):
        instance, unit = random_instance(rng, 2, 8), rng.choice([10**9, 10**16, 10**28])
        instance.values = [
            [value * unit + value * rng.randint(0, 2) for value in row] for row in instance.values
        ]
        assert_fair_and_efficient(instance, instance.allocations())


def test_the_answer_lies_on_the_path_of_algorithm_1(cases):
    """Without ties the path is unique. The paper stops at its first fair point, and we at its crossing."""
    rng, moved = random.Random(4), 0
    for _ in range(cases(60, 2000)):
        instance = random_instance(rng, 2, 24)
        instance.values = [
            [value * 10**6 + rng.randint(1, 10**5) for value in row] for row in instance.values
        ]
        path = list(algorithm_1(instance))
        fair = [allocation for allocation in path if instance.is_fair(allocation)]
        assert solved(instance)[1] in fair
        moved += fair[0] != path[0]
    assert moved > 10


TABLES = {
    "table 2": Instance([[0, -1, -4, -5, 0, 2], [0, -1, -2, -1, -1, 0]], [0, 0, 0, 0, 1, 1], [2, 1]),
    "table 3": Instance([[0, -2, -2, -1], [0, -4, -4, 0]], [0, 0, 1, 1], [1, 1]),
    "table 4": Instance([[-1, 0, 0, 0, -2, -4], [-1, 0, 0, 0, -1, -3]], [0, 0, 0, 0, 1, 1], [2, 1]),
    "table 5": Instance(
        [[-5, -3, -7, -7], [-5, -2, -1, -4], [-4, -7, -6, -1], [-3, -3, -2, -1]], [0] * 4, [1]
    ),
    "table 6": Instance([[-5, -2, -1, -2, -2, -2, -1, -2], [-1, -1, -2, -1, -1, 0, 0, 0]], [0] * 8, [8]),
    "a good and a chore, one each": Instance([[1, -1], [1, -1]], [0, 0], [1]),
    "two tied goods": Instance([[1, 1], [1, 1]], [0, 0], [2]),
    "one dummy": Instance([[2, 9, 8], [4, 6, 8]], [0, 0, 0], [2]),
}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("order", [1, -1])
def test_the_papers_tables(name, order):
    table = TABLES[name]
    instance = Instance(table.values[::order], table.category, table.limits)
    _, allocation = assert_fair_and_efficient(instance, instance.allocations())
    if name == "table 2":
        assert allocation[::order] in (((0, 1, 4), (2, 3, 5)), ((1, 2, 5), (0, 3, 4)))


def assert_claims_are_true(instance, allocations):
    result, allocation = solved(instance)
    fair, utilities = list(filter(instance.is_fair, allocations)), set(map(instance.utilities, allocations))
    assert result.outcome == ("found" if fair else "none-exists")
    if not fair:
        return "none"
    both = [allocation for allocation in fair if undominated(instance.utilities(allocation), utilities)]
    assert allocation in (both or fair)
    assert result.details["pareto_optimal"] == ("po" in promises(result)) == bool(both)
    assert ("ef1" in promises(result)) == instance.is_same_sign()
    if len(allocation) > 2:
        assert sum(instance.utilities(allocation)) == max(
            sum(instance.utilities(one)) for one in both or fair
        )
    return "weights" if "weights" in result.details else "searched" if both else "fair only"


@pytest.mark.parametrize(
    ("agents", "items", "unequal"), [(3, 6, False), (4, 5, False), (2, 6, True), (3, 5, True)]
)
def test_the_claims_of_the_search_agree_with_brute_force(cases, agents, items, unequal):
    rng, seen = random.Random(agents), Counter()
    for _ in range(cases(50, 600)):
        instance = random_instance(rng, agents, items, extras=rng.random() < 0.2, unequal=unequal)
        if allocations := instance.allocations():
            seen[assert_claims_are_true(instance, allocations)] += 1
        else:
            with pytest.raises(fairlot.ProblemError):
                solved(instance)
    assert seen["searched"], seen
    assert bool(seen["none"]) == unequal, seen


def large(agents, items, low=1, high=100, spread=30):
    rng = random.Random(items)
    common = [rng.randint(low, high) for _ in range(items)]
    values = [
        [min(high, max(low, base + rng.randint(-spread, spread))) for base in common] for _ in range(agents)
    ]
    values = [[value * (3 + agent) for value in row] for agent, row in enumerate(values)]
    return Instance(values, [item % 4 for item in range(items)], [items // 4 // agents + 1] * 4)


@pytest.mark.parametrize(("low", "high"), [(1, 100), (-100, -1), (-100, 100)])
def test_a_large_problem_gets_weights_as_its_proof(low, high):
    instance = large(8, 120, low, high)
    result, allocation = solved(instance)
    assert (result.outcome, result.details["pareto_optimal"]) == ("found", True)
    assert len(set(result.details["weights"].values())) > 1
    assert instance.is_fair(allocation)
    assert fairlot.verify(instance.document(), result.to_dict()).ok
    assert solved(instance)[0].to_dict() == result.to_dict()


def test_taking_turns_always_gives_ef1_for_goods(cases):
    rng = random.Random(5)
    for _ in range(cases(150, 3000)):
        instance = random_instance(rng, rng.randint(2, 6), 30)
        instance.values = [[abs(value) for value in row] for row in instance.values]
        held = round_robin(Division.of(settle(parse_problem(instance.document()))))
        allocation = [row.nonzero()[0].tolist() for row in held]
        assert instance.is_fair(allocation, both=False)
        assert all(instance.may_hold(agent, bundle) for agent, bundle in enumerate(allocation))


def test_out_of_time_returns_the_fair_start_and_promises_no_more():
    instance = large(5, 40, spread=5)
    result, allocation = solved(instance, time_limit=1e-9)
    assert (result.outcome, result.details) == ("undecided", {"pareto_optimal": None})
    assert "po" not in {guarantee.name for guarantee in result.guarantees}
    assert "time limit" in result.warnings[0]
    assert instance.is_fair(allocation, both=False)
    assert fairlot.verify(instance.document(), result.to_dict()).ok


def test_out_of_time_without_a_start_claims_nothing():
    instance = Instance([[1] * 6] * 2, [None] * 6, [], max_items={0: 1})
    assert solved(instance)[0].outcome == "none-exists"
    result, _ = solved(instance, time_limit=1e-9)
    assert (result.outcome, result.lottery) == ("undecided", None)


def test_a_problem_too_large_to_search_says_so(monkeypatch):
    monkeypatch.setattr(many_agents, "_MOST_TERMS", 10)
    result, _ = solved(large(3, 12, spread=5))
    assert result.outcome == "undecided"
    assert "too large" in result.warnings[0]


def test_too_many_agents_to_compare_are_refused(monkeypatch):
    monkeypatch.setenv("FAIRLOT_MAX_ENTRIES", "99")
    assert solved(Instance([[1]] * 9, [None], []))[0].outcome == "found"
    with pytest.raises(fairlot.ProblemError, match="100 pairs of agents"):
        solved(Instance([[1]] * 10, [None], []))


def test_values_of_any_length_get_a_fair_and_efficient_allocation(cases):
    rng = random.Random(6)
    for _ in range(cases(12, 300)):
        # Only the last digits tell these values apart, so rounding them proves nothing.
        values = [[rng.randint(-1, 3) * 10**20 + rng.randint(0, 3) for _ in range(5)] for _ in range(3)]
        instance = Instance(values, [0] * 5, [2])
        assert_fair_and_efficient(instance, instance.allocations())


def test_points_that_were_divided_as_floats_are_decided():
    rng = random.Random(7)
    for agents, items in ((3, 3), (6, 30)):
        points = [[rng.randint(1, 9) for _ in range(items)] for _ in range(agents)]
        rows = [{f"o{item}": 100 * each / sum(row) for item, each in enumerate(row)} for row in points]
        people = [{"name": f"p{agent}", "values": row} for agent, row in enumerate(rows)]
        result = fairlot.solve({"agents": people, "items": list(rows[0])}, "capacity")
        assert result.outcome == "found"
        assert "po" in promises(result)


@pytest.mark.parametrize("agents", [2, 3])
def test_a_limit_too_small_is_refused_with_its_category(agents):
    with pytest.raises(
        fairlot.ProblemError, match=r'categories\["c1"\].max_per_agent: .* Raise the limit to 2'
    ):
        solved(Instance([[1] * 5] * agents, [0, 1, 1, 1, 1], [1, 1]))


def test_other_limits_are_refused_with_the_bottleneck():
    with pytest.raises(
        fairlot.ProblemError, match=r"these 3 chores can go only to these 2 people.*max_items"
    ):
        solved(Instance([[-1] * 3] * 2, [None] * 3, [], max_items={0: 1, 1: 1}))


def test_auto_picks_it_for_values_under_category_limits():
    assert fairlot.solve(TABLES["table 2"].document()).rule == "capacity"
