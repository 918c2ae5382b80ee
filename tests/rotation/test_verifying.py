"""`fairlot.verify` accepts a balanced period, and no other allocation in its place."""

import copy
from dataclasses import replace
from itertools import product

import pytest

import fairlot
from fairlot.lottery import Lottery, digest_of
from fairlot.rotation.ledger import UNIT, Ledger
from fairlot.rotation.periods import Rotation
from tests.rotation.households import CHORES, FLAT, PEOPLE

RANKED = {**FLAT, "agents": [{"name": name, "ranking": CHORES} for name in PEOPLE]}


def period(problem, number):
    rotation, ledger = Rotation(problem, seed="x"), Ledger()
    for _ in range(number):
        _, result, _, ledger, _ = rotation.period(ledger)
    return result


def with_lottery(result, lottery):
    """Forge a result thoroughly: its digest and draw fit."""
    return replace(result, lottery=lottery, digest=digest_of(result.agents, result.items, lottery)).with_draw(
        ""
    )


def failures(problem, result):
    return " ".join(fairlot.verify(problem, result).failures)


def test_a_period_records_its_ledger_and_claims_no_odds():
    result = period(RANKED, 3).to_dict()
    assert fairlot.verify(RANKED, result).ok
    assert (result["rule"], result["lottery"]["tickets"], result["options"]["ledger"]["periods"]) == (
        "ledger",
        1,
        2,
    )
    assert {guarantee["when"] for guarantee in result["guarantees"]} == {"ex-post"}
    promised = {guarantee["name"] for guarantee in result["guarantees"] if guarantee["promised"]}
    assert promised >= {"sd-ef1", "within-shares", "pays-most-debt", "sd-ef-shares"}
    with pytest.raises(fairlot.ProblemError, match="is not one of"):
        fairlot.solve(RANKED, "ledger")


@pytest.mark.parametrize(
    ("problem", "number", "reasons"),
    [
        (FLAT, 2, ["More debt is paid", "as the seed says", "The count of all items for"]),
        (RANKED, 4, ["with fewer repeats", "The count of the items as far as"]),
    ],
)
def test_of_all_allocations_only_the_one_chosen_verifies(problem, number, reasons):
    result, parsed = period(problem, number), Rotation(problem).problem
    forged = [
        with_lottery(result, Lottery.certain(holders, range(5))) for holders in product(range(3), repeat=5)
    ]
    found = [failures(parsed, one) for one in forged]
    accepted = [one.draw.allocation for one, failure in zip(forged, found, strict=True) if not failure]
    assert accepted == [result.draw.allocation]
    assert all(reason in " ".join(found) for reason in reasons)


def test_a_lottery_is_not_a_balanced_period():
    assert "is one outcome" in failures(FLAT, with_lottery(period(FLAT, 1), fairlot.solve(FLAT).lottery))


def test_a_changed_ledger_no_longer_explains_the_period():
    result = period(FLAT, 2).to_dict()
    result["options"]["ledger"]["share"]["Ana"][result["draw"]["allocation"]["Bo"][0]] += 3 * UNIT
    assert "More debt is paid" in failures(FLAT, result)


def test_shares_made_up_to_fit_an_allocation_are_not_fair():
    result = period(RANKED, 1).to_dict()
    held = result["lottery"]
    result["options"]["shares"] |= {
        "tickets": 1,
        "agent": held["agent"],
        "item": held["item"],
        "amount": [1] * 5,
    }
    assert "sd-ef-shares (ex-post) fails" in failures(RANKED, result)


def test_shares_must_add_up_to_the_chores():
    result = period(FLAT, 1).to_dict()
    result["options"]["shares"] |= {"tickets": 4}
    assert "but must be from 1 to 1" in failures(FLAT, result)


def places(document, path=()):
    members = document.items() if isinstance(document, dict) else enumerate(document[:1])
    for step, member in members:
        yield (*path, step)
        if isinstance(member, dict | list):
            yield from places(member, (*path, step))


@pytest.mark.parametrize("junk", [-1, 2**70, 0.5, [None]])
def test_junk_anywhere_in_the_options_is_a_failure_and_never_a_crash(junk):
    sound = period(FLAT, 2).to_dict()
    for *path, last in places(sound["options"]):
        if last == "exact":
            continue
        result = copy.deepcopy(sound)
        holder = result["options"]
        for step in path:
            holder = holder[step]
        holder[last] = junk
        assert not fairlot.verify(FLAT, result).ok, (path, last)
