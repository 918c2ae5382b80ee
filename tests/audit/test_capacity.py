"""EF[1,1] and Pareto optimality against their definitions, on allocations of which many fail them."""

import random
from collections import Counter

import pytest

import fairlot
from fairlot.lottery import Lottery
from tests.audit.test_basic import judged, lottery_of
from tests.audit.test_matching import with_lottery
from tests.oracles.capacity import Instance, random_instance, undominated


def judge(instance, allocations, name):
    items = range(len(instance.category))
    tables = [[[bundle.count(item) for item in items] for bundle in one] for one in allocations]
    return judged(instance.document(), lottery_of(tables), name, "ex-post")


def samples(seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        instance = random_instance(
            rng, rng.randint(2, 3), 5, extras=rng.random() < 0.3, unequal=rng.random() < 0.3
        )
        unit = rng.choice([1, 1, 1, 10**25 + 1])
        instance.values = [[value * unit for value in row] for row in instance.values]
        if allocations := instance.allocations():
            yield instance, allocations, rng.choices(allocations, k=rng.randint(1, 2))


def test_envy_up_to_a_pair_agrees_with_its_definition(cases):
    seen = Counter()
    for instance, _, tickets in samples(1, cases(400, 10_000)):
        found = judge(instance, tickets, "ef[1,1]")
        assert found.holds == all(map(instance.is_fair, tickets))
        assert found.holds or not instance.is_fair(tickets[found.witness["ticket"]])
        if found.holds and instance.is_same_sign():
            assert judge(instance, tickets, "ef1").holds
        seen[found.holds, all(instance.is_fair(one, both=False) for one in tickets)] += 1
    assert len(seen) == 3, seen


def test_pareto_optimality_agrees_with_its_definition_and_witnesses_improve(cases):
    seen = Counter()
    for instance, allocations, tickets in samples(2, cases(200, 5000)):
        rivals, found = set(map(instance.utilities, allocations)), judge(instance, tickets, "po")
        assert found.holds == all(undominated(instance.utilities(one), rivals) for one in tickets)
        seen[found.holds] += 1
        if not found.holds:
            before = tickets[found.witness["ticket"]]
            after = [Counter(bundle) for bundle in before]
            for agent, item, change in found.witness["changes"]:
                after[int(agent[1:])][int(item[1:]) - 1] += change
            better = tuple(tuple(sorted(bundle.elements())) for bundle in after)
            assert better in allocations
            assert not undominated(instance.utilities(before), [instance.utilities(better)])
    assert min(seen[True], seen[False]) > 30, seen


def test_the_good_and_the_chore_must_share_a_category():
    for category, holds in (([0, 0], True), ([0, 1], False), ([None, None], False)):
        assert judge(Instance([[1, -1], [1, -1]], category, [1, 1]), [((0,), (1,))], "ef[1,1]").holds == holds


def test_table_6_a_pareto_improvement_can_break_ef1():
    table = Instance([[-5, -2, -1, -2, -2, -2, -1, -2], [-1, -1, -2, -1, -1, 0, 0, 0]], [0] * 8, [8])
    before = fairlot.check(table.document(), table.named([(0, 4, 5, 6), (1, 2, 3, 7)]))
    after = fairlot.check(table.document(), table.named([(1, 2, 3, 4, 5, 6), (0, 7)]))
    assert (before.holds("ef[1,1]"), before.holds("po"), after.holds("ef[1,1]")) == (True, False, False)


def test_goods_left_over_are_an_improvement_but_dropping_a_chore_is_not():
    problem = {"agents": [{"name": "X", "values": {"a": 1, "b": -1, "c": 0}}], "items": ["a", "b", "c"]}
    assert fairlot.check(problem, {"X": ["b"]}).holds("po") is False
    assert fairlot.check(problem, {"X": ["a", "b"]}).holds("po") is True


@pytest.mark.parametrize("agents", [2, 3])
@pytest.mark.parametrize("broken", ["po", "ef[1,1]", "complete"])
def test_verify_rejects_a_wrong_allocation_under_a_right_digest(agents, broken):
    """Each agent likes two items of their own best. The forger drops the weights, to leave no trace."""
    items = range(2 * agents)
    values = [[1 + (item // 2 == agent) for item in items] for agent in range(agents)]
    problem = Instance(values, [None] * len(items), []).document()
    owners = {
        "po": [item % agents for item in items],
        "ef[1,1]": [0 for _ in items],
        "complete": [item // 2 for item in items[:-1]],
    }[broken]
    result = with_lottery(fairlot.solve(problem, "capacity"), Lottery.certain(owners, items[: len(owners)]))
    result["details"].pop("weights")
    assert f"A promise is broken. {broken} " in " ".join(fairlot.verify(problem, result).failures)


@pytest.mark.parametrize(
    "weights",
    [
        [],
        {},
        {"a0": "1"},
        {"a0": "0", "a1": "0"},
        {"a0": "-1", "a1": "1"},
        {"a0": 1, "a1": 2},
        {"a0": "9" * 5000, "a1": "1"},
        {"a0": "1000", "a1": "1"},
        {"a0": "1", "a1": "9" * 40},
    ],
)
def test_verify_rejects_weights_that_prove_nothing(weights):
    problem = Instance([[9, 8, 7, 6], [1, 2, 3, 4]], [None] * 4, []).document()
    result = fairlot.solve(problem, "capacity").to_dict()
    assert fairlot.verify(problem, result).ok
    result["details"]["weights"] = weights
    assert "details.weights" in fairlot.verify(problem, result).failures[0]
