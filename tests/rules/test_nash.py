import random
from fractions import Fraction

import numpy as np
import pytest

import fairlot
from fairlot.problem import parse_problem, settle
from fairlot.rules.nash.exact import Forest, finish
from fairlot.rules.nash.market import open_market
from tests.oracles import market as oracle
from tests.oracles.market import Table


def solved(table, **changes):
    return fairlot.solve(table.document() | changes, "nash", seed="s").to_dict()


def odds_of(table):
    return oracle.odds(table, solved(table)["lottery"])


def prices_of(result):
    return [Fraction(price) for price in result["details"]["prices"].values()]


def modest(table):
    numbers = [abs(value or 0) for row in table.values for value in row] + table.weights
    return all(number == 0 or 0.5 <= number < 1000 for number in numbers)


def test_example_3_comes_out_exactly():
    table = Table.plain([[60, 25, 10, 5], [90, 3, 5, 2]])
    result = solved(table)
    assert sorted(oracle.outcomes(table, result["lottery"]).values()) == [
        (Fraction(1, 6), [[1, 1, 1, 1], [0, 0, 0, 0]]),
        (Fraction(5, 6), [[0, 1, 1, 1], [1, 0, 0, 0]]),
    ]
    assert result["tolerance"] == 0
    assert result["details"]["prices"] == {"i0": "6/5", "i1": "1/2", "i2": "1/5", "i3": "1/10"}


def test_only_one_good_is_split_between_two_agents():
    assert odds_of(Table.plain([[10, 6, 4, 2], [2, 10, 6, 4]])) == [
        [1, 0, Fraction(5, 12), 0],
        [0, 1, Fraction(7, 12), 1],
    ]


@pytest.mark.parametrize("chores", [False, True])
def test_every_promise_holds_on_every_outcome(chores, cases):
    rng = random.Random(chores)
    for _ in range(cases(60, 4000)):
        table = oracle.random_table(rng, chores, forbid=not chores)
        result = solved(table)
        shares = oracle.odds(table, result["lottery"])
        assert oracle.is_equilibrium(table, shares, prices_of(result), result["tolerance"]), table
        assert result["tolerance"] or (oracle.is_ef(table, shares) and oracle.is_prop(table, shares)), table
        for _, counts in oracle.outcomes(table, result["lottery"]).values():
            assert oracle.is_prop1(table, counts), table
            assert oracle.is_ef11(table, counts), table
            assert oracle.meets_lemma_3(table, counts, shares), table
        assert fairlot.verify(table.document(), result).ok


@pytest.mark.parametrize("chores", [False, True])
def test_linear_programs_find_no_better_odds_for_any_group_and_no_better_outcome(chores, cases):
    rng = random.Random(10 + chores)
    tables = filter(modest, iter(lambda: oracle.random_table(rng, chores, 3, forbid=not chores), None))
    for _, table in zip(range(cases(6, 1000)), tables, strict=False):
        lottery = solved(table)["lottery"]
        assert oracle.is_group_fair(table, oracle.odds(table, lottery)), table
        assert all(oracle.is_fpo(table, counts) for _, counts in oracle.outcomes(table, lottery).values())


@pytest.mark.parametrize("chores", [False, True])
def test_the_exact_method_needs_no_help_from_floats(chores, cases):
    rng = random.Random(20 + chores)
    for _ in range(cases(50, 5000)):
        table = oracle.random_table(rng, chores, 7, 8, forbid=not chores)
        market = open_market(settle(parse_problem(table.document()))).market
        if not market.buyers:
            continue
        # No links at all, or each buyer's link to any one item.
        start = market.first_bid + [rng.randrange(size) for size in np.bincount(market.buyer)]
        found = finish(Forest(market, start[: rng.choice([0, market.buyers])]))
        items = len(market.copies)
        values, shares = ([[0] * items for _ in market.budget] for _ in range(2))
        for bid, (buyer, item) in enumerate(zip(market.buyer, market.item - market.buyers, strict=True)):
            values[buyer][item] = market.sign * int(market.amount[bid])
            shares[buyer][item] = Fraction(str(found.bought.get(bid, 0)))
        inner = Table(values, market.copies.tolist(), market.budget.tolist(), chores)
        assert min(map(min, shares)) >= 0
        assert oracle.is_equilibrium(inner, shares, [Fraction(str(price)) for price in found.price]), table


POOLS = {
    "ties": [1, 2, 3],
    "mostly nothing": [0] * 12 + [1, 2],
    "wide": [Fraction(10) ** power for power in range(-6, 10)],
    "widest": [Fraction(10) ** power for power in range(-60, 31, 10)],
    "closer than floats can tell": [10**20 + step for step in range(5)],
    "distinct": range(1, 10**6),
}


@pytest.mark.parametrize("chores", [False, True])
@pytest.mark.parametrize("pool", POOLS)
def test_larger_awkward_markets_pass_their_audit(pool, chores, cases):
    rng = random.Random(pool)
    for agents, items in [(25, 80), (100, 6)] * cases(1, 10):
        values = [[rng.choice(POOLS[pool]) * (-1) ** chores for _ in range(items)] for _ in range(agents)]
        weights = [rng.choice([1, 1, 7, 10**9]) for _ in values] if rng.random() < 0.5 else [1] * agents
        table = Table(values, [rng.choice([1, 1, 4]) for _ in range(items)], weights, chores)
        assert fairlot.verify(table.document(), solved(table)).ok


@pytest.mark.parametrize("kind", ["goods", "chores"])
def test_ties_blurred_by_floating_point_leave_few_steps_to_the_exact_method(kind, monkeypatch):
    steps, shift = [], Forest.shift
    monkeypatch.setattr(Forest, "shift", lambda *given: steps.append(None) or shift(*given))
    rng, items = np.random.default_rng(1), [f"i{item}" for item in range(120)]
    for _ in range(3):
        values = rng.integers(1, 12, (24, 2)) @ rng.integers(1, 12, (2, 120)) * rng.random((24, 1))
        agents = [
            {"name": f"a{agent}", "values": dict(zip(items, (row / row.sum()).tolist(), strict=True))}
            for agent, row in enumerate(values)
        ]
        fairlot.solve({"kind": kind, "agents": agents, "items": items}, "nash")
    assert len(steps) < 10


@pytest.mark.parametrize("chores", [False, True])
def test_the_order_of_the_file_changes_nobodys_expected_value(chores, cases):
    rng = random.Random(30 + chores)
    for agents, items in [(4, 4), (5, 7), (6, 3), (15, 30)] * cases(2, 100):
        values = [[rng.randint(1, 9) * (-1) ** chores for _ in range(items)] for _ in range(agents)]
        document = Table.plain(values, chores).document()
        shuffled = {key: rng.sample(document[key], len(document[key])) for key in ("agents", "items")}
        first, second = (fairlot.solve(given, "nash") for given in (document, document | shuffled))
        for agent, row in enumerate(values):
            before, after = (
                sum(row[int(item[1:])] * odds for item, odds in result.odds(f"a{agent}").items())
                for result in (first, second)
            )
            assert abs(before - after) < 1e-9, values


def test_chores_go_by_the_one_equilibrium_and_not_by_the_product_of_costs():
    # The least product of costs is 0, with every chore on one agent.
    table = Table.plain([[-1, -3], [-1, -2]], chores=True)
    result = solved(table)
    assert oracle.odds(table, result["lottery"]) == [[1, Fraction(1, 3)], [0, Fraction(2, 3)]]
    assert prices_of(result) == [Fraction(1, 2), Fraction(3, 2)]


@pytest.mark.parametrize("sign", [1, -1])
def test_agents_whose_values_are_in_proportion_get_odds_in_proportion_to_entitlement(sign):
    table = Table([[sign * v for v in row] for row in ([3, 2, 1], [6, 4, 2])], [1] * 3, [1, 3], sign < 0)
    assert odds_of(table) == [[Fraction(1, 4)] * 3, [Fraction(3, 4)] * 3]


def test_an_agent_who_values_nothing_and_a_good_that_nobody_values_are_left_out_with_a_warning():
    table = Table.plain([[0, 0], [5, 0]])
    result = solved(table)
    assert oracle.odds(table, result["lottery"]) == [[0, 0], [1, 0]]
    assert prices_of(result) == [1, 0]
    assert ['"a0"' in result["warnings"][0], '"i1"' in result["warnings"][1]] == [True, True]


def test_a_worthless_good_that_must_be_assigned_is_shared_by_those_who_may_take_it():
    table = Table.plain([[1, 0], [1, 0], [1, None]])
    result = solved(table, items=["i0", {"name": "i1", "min_copies": 1}])
    assert [row[1] for row in oracle.odds(table, result["lottery"])] == [0.5, 0.5, 0]


def test_a_good_that_must_be_assigned_but_cannot_be_is_named():
    with pytest.raises(fairlot.ProblemError, match="i1"):
        solved(Table.plain([[1, None]]), items=["i0", {"name": "i1", "min_copies": 1}])


def test_a_chore_goes_unpaid_to_those_whom_it_costs_nothing():
    table = Table.plain([[0, -1], [0, -2], [-5, -3]], chores=True)
    result = solved(table)
    assert oracle.odds(table, result["lottery"]) == [[share, Fraction(1, 3)] for share in (0.5, 0.5, 0)]
    assert prices_of(result) == [0, 3]


def test_prices_too_long_to_write_exactly_are_decimals_that_still_verify():
    rng = random.Random(1)
    table = Table.plain([[rng.randrange(10**12, 10**13) for _ in range(70)] for _ in range(30)])
    result = solved(table)
    assert all("/" not in price and len(price) < 25 for price in result["details"]["prices"].values())
    assert fairlot.verify(table.document(), result).ok


def test_the_same_seed_gives_the_same_result():
    rng = random.Random(2)
    table = Table.plain([[rng.randint(1, 3) for _ in range(90)] for _ in range(20)])
    assert solved(table) == solved(table)


def test_auto_picks_nash_for_values_of_one_sign():
    assert fairlot.solve(Table.plain([[2, 1], [1, 1]]).document()).rule == "nash"


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"agents": [{"name": "A", "ranking": ["x"]}], "items": ["x"]}, "rankings without values"),
        (Table.plain([[1, -1], [1, -2]]).document(), "goods and chores mixed"),
        (Table.plain([[1, 1], [1, 2]]).document() | {"max_items": 1}, "max_items"),
        (Table.plain([[1], [2]]).document() | {"items": [{"name": "i0", "copies": 2}]}, "max_per_agent"),
        (Table.plain([[-1, None], [-1, -2]], chores=True).document(), "chores that are forbidden"),
    ],
)
def test_what_nash_cannot_honour_is_refused_with_a_rule_that_can(document, cause):
    with pytest.raises(fairlot.ProblemError, match=rf"{cause}.* Use .*serial"):
        fairlot.solve(document, "nash")
