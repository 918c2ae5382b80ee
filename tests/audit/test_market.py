import random
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import fairlot
from fairlot.audit.run import audit
from fairlot.audit.terms import Case
from fairlot.guarantees import Claim
from fairlot.lottery import Lottery
from fairlot.problem import parse_problem, settle
from tests.oracles import market as oracle
from tests.oracles.market import Table


def random_lottery(rng, table):
    """Any feasible lottery, fair or not. Some agents are favoured, so that every property often fails."""
    tickets, spans = rng.randint(1, 6), []
    luck = [rng.choice([1, 1, 20]) for _ in table.agents]
    for item in table.items:
        able = [agent for agent in table.agents if table.values[agent][item] is not None]
        for _ in range(table.copies[item] if able else 0):
            cuts = sorted({0, tickets, *(rng.randrange(tickets) for _ in range(rng.randint(0, 2)))})
            for start, stop in pairwise(cuts):
                if table.chores or rng.random() < 0.97:
                    spans.append((rng.choices(able, [luck[a] for a in able])[0], item, start, stop))
    return Lottery(tickets, *np.array(sorted(spans), np.int64).reshape(-1, 4).T.copy())


def random_cases(rng, kind, count, keep=lambda table: True):
    """Yield a table, a lottery's outcomes and odds, and a function that audits one property of it."""
    while count:
        table = oracle.random_table(rng, kind == "chores", most_items=7)
        if kind == "mixed":
            table = table._replace(
                values=[[v and v * rng.choice([1, -1]) for v in row] for row in table.values]
            )
        problem = settle(parse_problem(table.document()))
        stranded = any(all(row[item] is None for row in table.values) for item in table.items)
        if stranded or problem.mixed != (kind == "mixed") or not keep(table):
            continue
        lottery = random_lottery(rng, table)
        # Prices only speed these checks up, so any at all must leave the answers alone.
        prices = {item: str(rng.choice([0, 1, 2, 10**9])) for item in problem.items}
        case = Case(problem, lottery, details=rng.choice([{}, {"prices": prices}]))
        columns = {"tickets": lottery.tickets} | {k: v.tolist() for k, v in lottery.columns().items()}
        outcomes = {first: counts for first, (_, counts) in oracle.outcomes(table, columns).items()}
        count -= 1
        yield table, outcomes, oracle.odds(table, columns), lambda *claim, case=case: judged(case, *claim)


def judged(case, name, when):
    feasible, found = audit(case, [Claim(name, when)])
    assert feasible.holds
    return found


@pytest.mark.parametrize("kind", ["goods", "chores", "mixed"])
def test_each_check_agrees_with_its_definition_and_names_a_ticket_that_fails(kind, cases):
    seen = set()
    for table, outcomes, shares, judge in random_cases(random.Random(kind), kind, cases(100, 5000)):
        definitions = [
            ("utility-bound", table, lambda t, counts, x=shares: oracle.meets_lemma_3(t, counts, x))
        ]
        for prefix, entitled in (("", table.unweighted()), ("weighted-", table)):
            assert judge(f"{prefix}prop", "ex-ante").holds == oracle.is_prop(entitled, shares), table
            definitions += [
                (f"{prefix}prop", entitled, oracle.is_prop),
                (f"{prefix}prop1", entitled, oracle.is_prop1),
            ]
            definitions += [(f"{prefix}ef11", entitled, oracle.is_ef11)] * (kind != "mixed")
        for name, entitled, holds in definitions:
            found = judge(name, "ex-post")
            assert found.holds == all(holds(entitled, counts) for counts in outcomes.values()), (name, table)
            assert found.holds or not holds(entitled, outcomes[found.witness["ticket"]]), (name, table)
            seen.add((name, found.holds))
    assert len(seen) == 2 * len(definitions)


@pytest.mark.parametrize(("owners", "holds"), [([0, 1, 1, 1, 1], False), ([0, 0, 1, 1, 1], True)])
def test_envy_is_exact_for_values_past_64_bits(owners, holds):
    problem = settle(parse_problem(Table.plain([[10**25] * 4 + [10**25 + 1]] * 2).document()))
    # Prices that say nothing, so that each agent is compared with the other in full.
    prices = dict.fromkeys(problem.items, "0") | {"i4": "1"}
    case = Case(problem, Lottery.certain(owners, range(5)), details={"prices": prices})
    assert judged(case, "ef11", "ex-post").holds == holds


def is_gainful(table, holdings, trade):
    """Givers hold what they give, each taker gives next, and value grows once round the circle."""
    growth = Fraction(1)
    for move, following in zip(trade, [*trade[1:], trade[0]], strict=True):
        item, giver, taker = (int(move[key][1:]) for key in ("item", "from", "to"))
        assert holdings[giver][item] and table.values[taker][item] and move["from"] == following["to"]
        growth *= table.value(taker, item) / table.value(giver, item)
    return growth < 1 if table.chores else growth > 1


@pytest.mark.parametrize("kind", ["goods", "chores"])
def test_fpo_agrees_with_a_linear_program_and_its_trades_are_real(kind, cases):
    def modest(table):
        return all(abs(v or 0) < 20 and (v or 0) % 1 == 0 for row in table.values for v in row)

    seen = set()
    for table, outcomes, shares, judge in random_cases(random.Random(kind), kind, cases(40, 3000), modest):
        before, after = judge("fpo", "ex-ante"), judge("fpo", "ex-post")
        assert before.holds == oracle.is_fpo(table, shares), table
        assert after.holds == all(oracle.is_fpo(table, counts) for counts in outcomes.values()), table
        if not before.holds and "trade" in before.witness:
            assert is_gainful(table, shares, before.witness["trade"]), table
            seen.add("trade")
        assert after.holds or not oracle.is_fpo(table, outcomes[after.witness["ticket"]])
        seen.add(before.holds)
    assert seen == {True, False, "trade"}


@pytest.mark.parametrize(("gain", "efficient"), [(1, False), (0, True)])
def test_fpo_sees_a_gain_too_small_for_floats_round_a_long_circle(gain, efficient):
    size, base = 30, 10**25
    values = [[base * (item in (agent, (agent + 1) % size)) for item in range(size)] for agent in range(size)]
    values[7][8] += gain
    table, holdings = Table.plain(values), np.eye(size, dtype=int).tolist()
    report = fairlot.check(table.document(), {f"a{agent}": [f"i{agent}"] for agent in range(size)})
    found = next(guarantee for guarantee in report.guarantees if guarantee.name == "fpo")
    assert found.holds is efficient
    assert efficient or is_gainful(table, holdings, found.witness["trade"])


def test_fpo_is_not_reported_where_a_limit_could_forbid_the_trade():
    document = Table.plain([[1, 2], [1, 3]]).document()
    swapped = {"a0": ["i1"], "a1": ["i0"]}
    assert fairlot.check(document, swapped).holds("fpo") is False
    assert fairlot.check(document | {"max_items": 1}, swapped).holds("fpo") is None


EXAMPLE = Table.plain([[60, 25, 10, 5], [90, 3, 5, 2]]).document()
PRICES = {"i0": "6/5", "i1": "1/2", "i2": "1/5", "i3": "1/10"}


@pytest.mark.parametrize(
    ("prices", "complaint"),
    [
        (PRICES | {"i3": "100000000000000000001/1000000000000000000000"}, "another item suits them"),
        ({"i0": "12", "i1": "5", "i2": "2", "i3": "1"}, "their budget is 1"),
        (PRICES | {"i3": "0"}, "has no price"),
        *(
            (forged, "details.prices must give")
            for forged in (
                None,
                [],
                {},
                PRICES | {"i4": "1"},
                *(
                    PRICES | {"i0": text}
                    for text in (1.2, "-1", "1/0", "1e999", "nan", "9" * 5000, ["1"], "١")
                ),
            )
        ),
    ],
)
def test_verify_rejects_changed_prices(prices, complaint):
    result = fairlot.solve(EXAMPLE, "nash").to_dict()
    result["details"]["prices"] = prices
    (failure,) = fairlot.verify(EXAMPLE, result).failures
    assert "group-fair" in failure and complaint in failure


@pytest.mark.parametrize("chores", [False, True])
def test_verify_rejects_a_price_that_is_off_by_a_billionth_when_the_odds_are_inexact(chores):
    rng = random.Random(3)
    values = [[rng.randint(1, 10**6) * (-1) ** chores for _ in range(9)] for _ in range(5)]
    document = Table.plain(values, chores).document()
    result = fairlot.solve(document, "nash").to_dict()
    assert result["tolerance"]
    for item, price in result["details"]["prices"].items():
        forged = result["details"]["prices"] | {item: repr(float(Fraction(price)) * (1 + 1e-9))}
        assert not fairlot.verify(document, result | {"details": {"prices": forged}}).ok


@pytest.mark.parametrize("kind", ["goods", "chores"])
def test_prices_certify_just_the_lotteries_that_are_their_equilibrium(kind, cases):
    rng, seen = random.Random(kind), set()
    for _ in range(cases(100, 5000)):
        table = oracle.random_table(rng, kind == "chores", 3, 2, forbid=False)
        stated = fairlot.solve(table.document(), "nash").details
        lottery = random_lottery(rng, table)
        columns = {"tickets": lottery.tickets} | {k: v.tolist() for k, v in lottery.columns().items()}
        case = Case(settle(parse_problem(table.document())), lottery, details=stated)
        holds = judged(case, "weighted-group-fair", "ex-ante").holds
        prices = [Fraction(price) for price in stated["prices"].values()]
        assert holds == oracle.is_equilibrium(table, oracle.odds(table, columns), prices), table
        seen.add(holds)
    assert seen == {True, False}
