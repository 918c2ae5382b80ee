import json
import math
import random
from decimal import Decimal
from fractions import Fraction

import pytest

import fairlot
from tests.oracles import market as oracle
from tests.oracles.market import Table


def repairs(result):
    return [warning for warning in result["warnings"] if "repaired" in warning]


def named(shares):
    return {f"a{a}": {f"i{i}": share for i, share in enumerate(row)} for a, row in enumerate(shares)}


def solved(document, shares):
    result = fairlot.solve(document, "decompose", {"shares": named(shares)}, seed="s").to_dict()
    assert fairlot.verify(document, json.loads(json.dumps(result))).ok
    return result


def bare(agents, items, /, **fields):
    """A problem without preferences, and a table of its size."""
    document = {"agents": [f"a{a}" for a in range(agents)], "items": [f"i{i}" for i in range(items)]}
    return document | fields, Table.plain([[0] * items] * agents)


def promised(result):
    return {guarantee["name"] for guarantee in result["guarantees"] if guarantee["promised"]}


def random_shares(rng, table):
    """Every chore is shared out, and some of each good."""
    shares = [[Fraction(0)] * len(table.copies) for _ in table.agents]
    for item in table.items:
        able = [agent for agent in table.agents if table.values[agent][item] is not None]
        parts = [rng.randint(1, rng.choice([1, 3, 10**5])) for _ in able]
        spare = 0 if table.chores else rng.choice([0, 0, 1])
        for agent, part in zip(able, parts, strict=True):
            shares[agent][item] = Fraction(part * table.copies[item], sum(parts) + spare)
    return shares


@pytest.mark.parametrize("kind", ["goods", "chores", "mixed"])
def test_every_promise_holds_on_every_outcome(kind, cases):
    rng, proportional = random.Random(kind), 0
    for _ in range(cases(40, 3000)):
        table = oracle.random_table(rng, kind == "chores")
        if kind == "mixed":
            table = table._replace(
                values=[[v and v * rng.choice([1, -1]) for v in row] for row in table.values]
            )
            if not any((value or 0) > 0 for row in table.values for value in row):
                continue
        if any(all(row[item] is None for row in table.values) for item in table.items):
            continue
        given = random_shares(rng, table)
        result = solved(table.document(), given)
        shares = oracle.odds(table, result["lottery"])
        gaps = [abs(given[a][i] - shares[a][i]) for a in table.agents for i in table.items]
        assert max(gaps) <= result["tolerance"] and not repairs(result), table
        owed = result["details"]["proportional"] and kind != "mixed"
        assert result["tolerance"] or result["details"]["proportional"] == oracle.is_prop(table, given), table
        assert not owed or promised(result) & {"prop1", "weighted-prop1"}
        proportional += owed
        for _, counts in oracle.outcomes(table, result["lottery"]).values():
            assert oracle.meets_lemma_3(table, counts, shares), table
            assert not owed or oracle.is_prop1(table, counts), table
    assert proportional or kind == "mixed"


def test_an_average_of_feasible_allocations_decomposes_within_every_limit_even_when_rounded(cases):
    rng, repaired = random.Random(1), 0
    for _ in range(cases(30, 2000)):
        agents, items, draws = rng.randint(2, 4), rng.randint(2, 6), rng.choice([3, 7])
        owners = [[rng.randrange(agents) for _ in range(items)] for _ in range(draws)]
        lab = range(items // 2)
        most = max(owner.count(agent) for owner in owners for agent in range(agents))
        in_lab = max(owner[: len(lab)].count(agent) for owner in owners for agent in range(agents))
        document, table = bare(agents, items, kind=rng.choice(["goods", "chores"]), max_items=most)
        document["agents"] = [
            {"name": name, "ranking": rng.sample(document["items"], items)} for name in document["agents"]
        ]
        document["items"][: len(lab)] = [{"name": f"i{item}", "category": "lab"} for item in lab]
        document["categories"] = {"lab": {"max_per_agent": in_lab, "max_total": len(lab)}}
        digits = rng.choice([7, 10, 16])
        given = [
            [round(sum(owner[item] == agent for owner in owners) / draws, digits) for item in range(items)]
            for agent in range(agents)
        ]
        result = solved(document, given)
        repaired += bool(repairs(result))
        shares = oracle.odds(table, result["lottery"])
        assert all(abs(given[a][i] - shares[a][i]) < 1e-6 for a in table.agents for i in table.items)
        for _, counts in oracle.outcomes(table, result["lottery"]).values():
            assert all(sum(row) <= most and sum(row[: len(lab)]) <= in_lab for row in counts)
            assert {sum(column) for column in zip(*counts, strict=True)} <= {document["kind"] == "chores", 1}
    assert repaired


def test_a_doubly_stochastic_matrix_in_floats_becomes_permutations_and_nothing_else():
    rng, size = random.Random(2), 20
    weights = [rng.random() for _ in range(8)]
    matrix = [[0.0] * size for _ in range(size)]
    for weight in weights:
        for agent, item in enumerate(rng.sample(range(size), size)):
            matrix[agent][item] += weight / math.fsum(weights)
    document, table = bare(size, size)
    for _, counts in oracle.outcomes(table, solved(document, matrix)["lottery"]).values():
        assert sorted(row.index(1) for row in counts) == list(range(size))


def test_fractions_come_back_exactly_with_no_preferences_given():
    document, table = bare(2, 2)
    result = solved(document, [["1/3", "2/3"], ["2/3", "1/3"]])
    assert (result["lottery"]["tickets"], result["tolerance"]) == (3, 0)
    assert sorted(oracle.outcomes(table, result["lottery"]).values()) == [
        (Fraction(1, 3), [[1, 0], [0, 1]]),
        (Fraction(2, 3), [[0, 1], [1, 0]]),
    ]


def test_no_shares_at_all_give_nobody_anything():
    assert solved(bare(2, 2)[0], [])["draw"]["allocation"] == {"a0": [], "a1": []}


def test_a_miss_of_one_millionth_is_repaired_with_a_warning_and_a_larger_one_is_refused():
    document, table = bare(3, 1, kind="chores")
    result = solved(document, [[0.333333]] * 3)
    assert sum(row[0] for row in oracle.odds(table, result["lottery"])) == 1
    assert 'column of "i0" add up to 0.999999' in result["warnings"][0]
    with pytest.raises(fairlot.ProblemError, match=r'column of "i0" add up to 0\.9999989, but 1 must be'):
        solved(document, [[0.333333], [0.333333], [0.3333329]])


def test_a_share_just_below_zero_is_dropped_with_a_warning():
    result = solved(bare(2, 1)[0], [[-1e-9], [1]])
    assert result["draw"]["allocation"] == {"a0": [], "a1": ["i0"]}
    assert "below 0" in result["warnings"][0]


@pytest.mark.parametrize("trace", [1.5383633922742118e-155, -5e-324, Decimal("1.5e-80"), "1e-70"])
def test_the_traces_that_a_solver_leaves_in_place_of_zero_count_as_zero(trace):
    result = solved(bare(2, 2)[0], [[1, trace], [trace, 1]])
    assert (result["lottery"]["tickets"], repairs(result)) == (1, [])


LAB = [{"name": "i0", "category": "lab"}, {"name": "i1", "category": "lab"}]


@pytest.mark.parametrize(
    ("fields", "shares", "cause"),
    [
        ({}, [[0.6, 0], [0.6, 0]], 'column of "i0" add up to 1.2, but its copies is 1'),
        ({"max_items": 1}, [[0.6, 0.6]], 'row of "a0" add up to 1.2, but their max_items is 1'),
        ({}, [[0, -0.1]], 'share of "a0" in "i1" is -0.1'),
        ({"items": [{"name": "i0", "copies": 2}]}, [[2]], "the item's max_per_agent is 1"),
        ({"agents": [{"name": "a0", "forbidden": ["i0"]}]}, [[1]], "forbidden"),
        ({"items": LAB, "categories": {"lab": {"max_total": 1}}}, [[1, 0], [0, 1]], "its max_total is 1"),
    ],
)
def test_shares_that_break_a_limit_are_refused_with_the_place_and_a_rule_that_works(fields, shares, cause):
    document = bare(2, 2, **fields)[0]
    with pytest.raises(fairlot.ProblemError, match=rf"options\.shares: .*{cause}.* the rule serial"):
        solved(document, shares)
    assert fairlot.solve(document, "serial").outcome == "found"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs the option shares.* Use serial"),
        ({"shares": [1]}, "options.shares: expected an object"),
        ({"shares": {"a00": {}}}, 'Did you mean "a0"'),
        ({"shares": {"a0": 1}}, r'options.shares\["a0"\]: expected an object'),
        ({"shares": {"a0": {"i11": 1}}}, 'Did you mean "i1"'),
        ({"shares": {"a0": {"i1": "half"}}}, r'\["a0"\]\["i1"\]: "half" is not a number'),
        ({"shares": {"a0": {"i1": "1/0"}}}, "is not a number"),
        ({"shares": {"a0": {"i1": False}}}, "is not a number"),
        ({"shares": {"a0": {"i1": math.nan}}}, "not a finite number"),
        ({"shares": {"a0": {}, "a0 ": {}}}, "stands twice"),
    ],
)
def test_unreadable_shares_are_refused_with_the_place(options, message):
    with pytest.raises(fairlot.ProblemError, match=message):
        fairlot.solve(bare(2, 2)[0], "decompose", options)


def test_limits_that_no_shares_could_meet_are_blamed_and_not_the_shares():
    with pytest.raises(fairlot.ProblemError, match="at most 2"):
        solved(bare(2, 3, kind="chores", max_items=1)[0], [[0.5] * 3] * 2)


def test_verify_rejects_a_lottery_with_other_odds_than_the_recorded_shares():
    document = bare(2, 1)[0]
    result = solved(document, [[0.25], [0.75]])
    result["options"]["shares"] = named([[0.2500001], [0.7499999]])
    assert "given-odds" in fairlot.verify(document, result).failures[0]


def test_the_same_seed_gives_the_same_result_whatever_the_order_of_the_shares():
    document, shares = (
        bare(3, 3)[0],
        named([["1/2", "1/3", "1/6"], ["1/3", "1/6", "1/2"], ["1/6", "1/2", "1/3"]]),
    )
    backwards = {agent: dict(reversed(row.items())) for agent, row in reversed(shares.items())}
    first, second = (
        fairlot.solve(document, options={"shares": given}, seed="s") for given in (shares, backwards)
    )
    assert first.rule == "decompose" and first.to_dict() == second.to_dict()


@pytest.mark.parametrize("decimals", [2, 4, 6])
def test_rounded_sixths_become_sixths_again(decimals):
    document, _ = bare(6, 6, max_items=1)
    shares = {f"a{agent}": {f"i{item}": round(1 / 6, decimals) for item in range(6)} for agent in range(6)}
    result = fairlot.solve(document, options={"shares": shares})
    assert set(result.odds("a3").values()) == {Fraction(1, 6)}
    assert f"No share moved by more than {10**-decimals / 3:.2g}." in result.warnings[0]
    assert fairlot.verify(document, result.to_dict()).confirmed


def test_any_rounded_doubly_stochastic_matrix_is_repaired_so_that_everyone_gets_one_item():
    rng, (document, _) = random.Random(9), bare(5, 5, kind="chores", max_items=1)
    for decimals in (2, 3, 4, 5, 7) * 4:
        weights, exact = [rng.random() for _ in range(12)], [[0.0] * 5 for _ in range(5)]
        for weight in weights:
            for agent, item in enumerate(rng.sample(range(5), 5)):
                exact[agent][item] += weight / sum(weights)
        shares = {f"a{a}": {f"i{i}": round(exact[a][i], decimals) for i in range(5)} for a in range(5)}
        result = fairlot.solve(document, options={"shares": shares})
        for agent, row in shares.items():
            odds = result.odds(agent)
            assert sum(odds.values()) == 1
            assert all(abs(odds.get(item, 0) - share) < 1.001 * 10**-decimals for item, share in row.items())


def test_shares_that_were_rounded_down_are_kept_with_a_warning():
    result = solved(bare(3, 3, max_items=1)[0], [[0.33] * 3] * 3)
    assert result["lottery"]["tickets"] == 100
    assert 'rounded down: the shares in the row of "a0" add up to 0.99' in result["warnings"][0]


@pytest.mark.parametrize("column", [(0.52, 0.51), ("51/100", "1/2"), (0.6, 0.5)])
def test_a_miss_that_rounding_does_not_explain_is_refused(column):
    with pytest.raises(fairlot.ProblemError, match="Mend the shares"):
        solved(bare(2, 1)[0], [[share] for share in column])
