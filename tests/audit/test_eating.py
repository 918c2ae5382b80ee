"""The eating family of checks on arbitrary lotteries, most of them unfair, against the definitions."""

import random
from collections import Counter

import numpy as np
import pytest

import fairlot
from fairlot.audit.eating import PROPERTIES
from fairlot.audit.run import audit
from fairlot.audit.terms import Case
from fairlot.guarantees import Claim
from fairlot.lottery import Lottery
from fairlot.problem import parse_problem, settle
from tests.oracles import eating, eating_promises

WHEN = {known.name: known.when for known in PROPERTIES}


def random_outcome(rng, instance):
    """Hand out copies at random within the upper limits, with a bias that makes some outcomes lopsided."""
    held, limits = Counter(), list(instance.limits())
    pairs = [(agent, item) for agent in instance.agents for item in instance.items] * 3
    rng.shuffle(pairs)
    for pair in pairs if instance.chores else pairs[: rng.choice([len(pairs), len(pairs), 3])]:
        if all(sum(held[one] for one in members) < most for members, _, most in limits if pair in members):
            held[pair] += 1
    return held


def random_lottery(rng, instance):
    tickets = rng.randint(1, 3)
    spans = sorted(
        (agent, item, ticket, ticket + 1)
        for ticket in range(tickets)
        for agent, item in random_outcome(rng, instance).elements()
    )
    return Lottery(tickets, *np.array(spans, np.int64).reshape(-1, 4).T.copy())


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("no-waste", "goods"),
        ("chores-assigned", "mixed"),
        ("ef1+1", "mixed"),
        *((name, kind) for name in ("wef(1,1)", "weighted-sd-prop1") for kind in ("goods", "chores")),
        *(("close-to-odds", kind) for kind in ("goods", "chores", "mixed")),
    ],
)
def test_a_check_agrees_with_the_definition_and_its_witness_is_real(name, kind, cases):
    verdicts = Counter()
    for seed in range(cases(120, 2000)):
        rng = random.Random(seed)
        problem = eating.random_problem(rng, kind, size=6)
        problem["agents"] = problem["agents"][:3]
        instance = eating.Instance(problem)
        if instance.mixed != (kind == "mixed"):
            continue
        lottery = random_lottery(rng, instance)
        feasible, found = audit(Case(settle(parse_problem(problem)), lottery), [Claim(name, WHEN[name])])
        if not feasible.holds:
            continue
        spans = {"tickets": lottery.tickets} | {
            key: column.tolist() for key, column in lottery.columns().items()
        }
        odds, outcomes = eating_promises.tables(instance, spans)
        assert found.holds == eating_promises.holds(name, instance, odds, outcomes), (problem, spans)
        if not found.holds and "ticket" in found.witness:
            outcome = outcomes[np.searchsorted(lottery.boundaries, found.witness["ticket"], "right") - 1]
            assert not eating_promises.holds(name, instance, odds, [outcome])
        verdicts[found.holds] += 1
    assert min(verdicts[True], verdicts[False]) >= 3, verdicts


def findings(problem, allocation):
    return {guarantee.name: guarantee for guarantee in fairlot.check(problem, allocation).guarantees}


@pytest.mark.parametrize("unit", [1, 10**25])
def test_a_good_and_a_chore_are_forgiven_but_no_more(unit):
    values = {"cake": unit, "pie": unit, "dishes": -unit}
    problem = {"agents": [{"name": name, "values": values} for name in "AB"], "items": list(values)}
    found = findings(problem, {"A": ["dishes"], "B": ["cake"]})
    assert (found["ef1"].holds, found["ef1+1"].holds) == (False, True)
    witness = findings(problem, {"A": ["dishes"], "B": ["cake", "pie"]})["ef1+1"].witness
    assert (witness["agent"], witness["other"]) == ("A", "B")


def test_entitlements_decide_which_way_a_lopsided_allocation_fails():
    agents = [
        {"name": "A", "ranking": list("abcd"), "entitlement": 3},
        {"name": "B", "ranking": list("abcd")},
    ]
    problem = {"agents": agents, "items": list("abcd")}
    for name in ("wef(1,1)", "weighted-sd-prop1"):
        assert findings(problem, {"A": list("abcd")})[name].holds
        assert findings(problem, {"B": list("abcd")})[name].witness["agent"] == "A"
