"""Each check against its definition, on random lotteries of which many fail it."""

import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from fairlot.audit.run import judge
from fairlot.audit.terms import Case
from fairlot.guarantees import Claim
from fairlot.lottery import Lottery
from fairlot.problem import parse_problem, settle
from tests.oracles import basic as oracle


def random_table(rng, problem):
    table = [[0] * len(problem["items"]) for _ in problem["agents"]]
    for item, fields in enumerate(problem["items"]):
        for _ in range(fields["copies"] + rng.choice([0] * 12 + [-1, 1])):
            table[rng.randrange(len(table))][item] += 1
    return table


def lottery_of(tables):
    spans = sorted(
        (agent, item, ticket, ticket + 1)
        for ticket, table in enumerate(tables)
        for agent, bundle in enumerate(table)
        for item, count in enumerate(bundle)
        for _ in range(count)
    )
    return Lottery(len(tables), *np.array(spans, np.int64).reshape(-1, 4).T.copy())


def judged(problem, lottery, name, when, tolerance=0, promised=True):
    return judge(Case(settle(parse_problem(problem)), lottery, tolerance), Claim(name, when, promised))


def test_feasibility_agrees_with_its_definition(cases):
    rng, seen = random.Random(1), Counter()
    for _ in range(cases(500, 10_000)):
        problem = oracle.random_problem(rng, rng.choice(["goods", "chores"]))
        problem["categories"]["x"]["max_per_agent"] = rng.choice([1, 2, 9])
        tables = [random_table(rng, problem) for _ in range(rng.randint(1, 3))]
        found = judged(problem, lottery_of(tables), "feasible", "ex-post")
        assert found.holds == all(oracle.feasible(problem, table) for table in tables)
        assert found.holds or not oracle.feasible(problem, tables[found.witness["ticket"]])
        seen[found.holds] += 1
    assert min(seen[True], seen[False]) > 50


def feasible_lotteries(rng, kind, count):
    while count:
        problem = oracle.random_problem(rng, kind, limits=rng.random() < 0.7)
        tables = [table for _ in range(12) if oracle.feasible(problem, table := random_table(rng, problem))]
        # One sign can vanish with the forbidden pairs, and is then no test of mixed items.
        if tables and oracle.sense_of(problem) == oracle.kind_of(problem) == kind:
            count -= 1
            yield problem, tables[: rng.randint(1, 4)]


@pytest.mark.parametrize("kind", ["goods", "chores", "mixed"])
def test_envy_and_efficiency_agree_with_their_definitions(kind, cases):
    seen = Counter()
    for problem, tables in feasible_lotteries(random.Random(kind), kind, cases(150, 3000)):
        odds = [
            [Fraction(sum(cell), len(tables)) for cell in zip(*rows, strict=True)]
            for rows in zip(*tables, strict=True)
        ]

        def always(content, problem=problem, tables=tables):
            return all(oracle.envy_free(problem, table, content) for table in tables)

        expected = {
            ("ef", "ex-ante"): oracle.envy_free(problem, odds, oracle.prefers_own),
            ("sd-efficient", "ex-ante"): oracle.sd_efficient(problem, odds),
            ("ef", "ex-post"): always(oracle.prefers_own),
            ("ef1", "ex-post"): always(oracle.up_to_one(oracle.prefers_own)),
            ("weighted-ef", "ex-ante"): oracle.envy_free(problem, odds, oracle.prefers_own, weighted=True),
        }
        if kind != "mixed":
            expected |= {
                ("sd-ef", "ex-ante"): oracle.envy_free(problem, odds, oracle.sd_prefers_own),
                ("weighted-sd-ef", "ex-ante"): oracle.envy_free(
                    problem, odds, oracle.sd_prefers_own, weighted=True
                ),
                ("sd-ef1", "ex-post"): always(oracle.up_to_one(oracle.sd_prefers_own)),
                ("sd-efficient", "ex-post"): expected["sd-efficient", "ex-ante"]
                or all(oracle.sd_efficient(problem, table) for table in tables),
            }
        for claim, holds in expected.items():
            found = judged(problem, lottery_of(tables), *claim)
            assert found.holds == holds, (claim, problem, tables)
            assert holds or found.witness["text"]
            seen[claim, holds] += 1
    assert all(seen[claim, holds] >= 10 for claim in expected for holds in (True, False)), seen


ONE_SEAT = {"agents": [{"name": name, "values": {"seat": 1}} for name in ("Ana", "Bo")], "items": ["seat"]}


def split_at(ticket, tickets):
    return Lottery(tickets, *np.array([[0, 1], [0, 0], [0, ticket], [ticket, tickets]]))


@pytest.mark.parametrize("name", ["sd-ef", "ef"])
def test_one_ticket_in_2_to_the_52_is_envy_unless_it_is_within_the_tolerance(name):
    lottery = split_at(2**51 + 1, 2**52 + 1)
    assert (
        judged(ONE_SEAT, lottery, name, "ex-ante").witness.items() >= {"agent": "Bo", "other": "Ana"}.items()
    )
    assert judged(ONE_SEAT, lottery, name, "ex-ante", tolerance=1e-9).holds
    assert not judged(ONE_SEAT, split_at(5 * 10**11 + 1000, 10**12), name, "ex-ante", tolerance=1e-9).holds


def test_envy_on_a_single_ticket_is_found_and_named():
    problem = {
        "agents": [{"name": name, "ranking": ["a", "b"]} for name in ("Ana", "Bo")],
        "items": ["a", "b"],
    }
    spans = [(0, 0, 0, 10**12), (0, 1, 77, 78), (1, 1, 0, 77), (1, 1, 78, 10**12)]
    witness = judged(problem, Lottery(10**12, *np.array(spans).T.copy()), "sd-ef1", "ex-post").witness
    assert (witness["ticket"], witness["agent"], witness["other"]) == (77, "Bo", "Ana")


def test_the_witness_of_waste_is_the_trade():
    agents = [{"name": "Ana", "ranking": ["a", "b"]}, {"name": "Bo", "ranking": ["b", "a"]}]
    found = judged(
        {"agents": agents, "items": ["a", "b"]}, Lottery.certain([0, 1], [1, 0]), "sd-efficient", "ex-post"
    )
    moves = {(move["agent"], move.get("gives"), move.get("gets")) for move in found.witness["moves"]}
    assert moves == {("Ana", "b", None), ("Ana", None, "a"), ("Bo", "a", None), ("Bo", None, "b")}


def test_only_a_property_that_is_not_promised_is_ever_left_undecided(monkeypatch):
    monkeypatch.setattr("fairlot.audit.basic.levels._PATIENCE", -1)
    values = [{"a": 9, "b": 1, "c": 1}, {"a": 3, "b": 2, "c": 2}]
    problem = {
        "agents": [{"name": f"a{k}", "values": row} for k, row in enumerate(values)],
        "items": [*"abc"],
    }
    lottery = Lottery.certain([0, 1, 1], [0, 1, 2])
    for when in ("ex-ante", "ex-post"):
        assert judged(problem, lottery, "ef", when, promised=False).holds is None
        assert judged(problem, lottery, "ef", when).holds is True
