"""Theorems 4 to 6 of Aziz, Freeman, Shah and Vaish: the audit reports the property that has to fail."""

from fractions import Fraction
from itertools import product

import pytest

import fairlot
from fairlot.audit.run import audit
from fairlot.audit.terms import Case
from fairlot.guarantees import Claim
from fairlot.lottery import Lottery
from fairlot.problem import parse_problem, settle
from tests.oracles.market import Table

THEOREM_4 = Table.plain([[7, 1, 1, 1], [4, 2, 2, 2]])
THEOREMS_5_AND_6 = Table.plain([[1, 2], [1, 3]])


def judge(table, lottery, name, when):
    return audit(Case(settle(parse_problem(table.document())), lottery), [Claim(name, when, False)])[1]


def lottery_of(table, rule):
    return fairlot.solve(table.document(), rule).lottery


def allocations(table):
    for owners in product(table.agents, repeat=len(table.copies)):
        yield owners, Lottery.certain(owners, table.items)


def dominated(table, owners):
    def worth(chosen):
        return [
            sum(v for v, owner in zip(table.values[a], chosen, strict=True) if owner == a)
            for a in table.agents
        ]

    rivals = (worth(other) for other, _ in allocations(table))
    return any(rival != worth(owners) and all(map(int.__ge__, rival, worth(owners))) for rival in rivals)


def test_theorem_4_sd_envy_free_odds_with_ef1_outcomes_must_waste():
    table, lottery = THEOREM_4, lottery_of(THEOREM_4, "serial")
    assert judge(table, lottery, "sd-ef", "ex-ante").holds and judge(table, lottery, "ef1", "ex-post").holds
    waste = judge(table, lottery, "fpo", "ex-post")
    assert waste.holds is False
    agent, item = lottery.holdings(waste.witness["ticket"])
    owners = [owner for _, owner in sorted(zip(item.tolist(), agent.tolist(), strict=True))]
    assert owners[0] == 1 and dominated(table, owners)


def test_theorem_4_the_second_agent_never_has_the_first_good_in_an_efficient_ef1_allocation():
    table = THEOREM_4
    ef1 = [(owners, one) for owners, one in allocations(table) if judge(table, one, "ef1", "ex-post").holds]
    theirs = [(owners, one) for owners, one in ef1 if owners[0] == 1]
    assert theirs
    for owners, one in theirs:
        assert dominated(table, owners) and judge(table, one, "fpo", "ex-post").holds is False


def test_theorem_5_the_only_ef1_and_fpo_allocation_has_envy_and_is_not_proportional():
    table = THEOREMS_5_AND_6
    ((owners, only),) = (
        (owners, one)
        for owners, one in allocations(table)
        if all(judge(table, one, name, "ex-post").holds for name in ("ef1", "fpo"))
    )
    assert owners == (0, 1)
    for name in ("ef", "prop"):
        assert judge(table, only, name, "ex-ante").witness["agent"] == "a0"


@pytest.mark.parametrize(("rule", "kept", "lost"), [("serial", "ef1", "fpo"), ("nash", "fpo", "ef1")])
def test_theorem_5_each_rule_with_envy_free_odds_gives_up_one_of_ef1_and_fpo(rule, kept, lost):
    table, lottery = THEOREMS_5_AND_6, lottery_of(THEOREMS_5_AND_6, rule)
    assert judge(table, lottery, "ef", "ex-ante").holds and judge(table, lottery, kept, "ex-post").holds
    assert judge(table, lottery, lost, "ex-post").holds is False


@pytest.mark.parametrize(("rule", "kept", "lost"), [("serial", "sd-ef", "fpo"), ("nash", "fpo", "sd-ef")])
def test_theorem_6_each_rule_gives_up_one_of_sd_envy_freeness_and_fpo_in_the_odds(rule, kept, lost):
    table, lottery = THEOREMS_5_AND_6, lottery_of(THEOREMS_5_AND_6, rule)
    assert judge(table, lottery, kept, "ex-ante").holds
    assert judge(table, lottery, lost, "ex-ante").holds is False


def test_theorem_6_the_witness_is_the_trade_in_the_proof():
    halves = {agent: {"i0": Fraction(1, 2), "i1": Fraction(1, 2)} for agent in ("a0", "a1")}
    lottery = fairlot.solve(THEOREMS_5_AND_6.document(), "decompose", {"shares": halves}).lottery
    trade = judge(THEOREMS_5_AND_6, lottery, "fpo", "ex-ante").witness["trade"]
    assert {(move["item"], move["to"]) for move in trade} == {("i0", "a0"), ("i1", "a1")}
