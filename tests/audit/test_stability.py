import random
from dataclasses import replace

import pytest

import fairlot
from fairlot.audit.run import audit
from fairlot.audit.terms import Case
from fairlot.guarantees import Claim
from fairlot.lottery import Lottery
from fairlot.problem import parse_problem, settle
from fairlot.reports import render
from tests.library.forging import forged, lottery_of
from tests.oracles.stability import Instance, problems
from tests.rules.test_serial_tails import both  # noqa: F401

CROSSED = {
    "agents": [{"name": "Ana", "ranking": ["a", "b"]}, {"name": "Bo", "ranking": ["b", "a"]}],
    "items": [{"name": "a", "priority": ["Bo"]}, {"name": "b", "priority": ["Ana"]}],
}
SCHOOL = {
    "agents": [{"name": name, "ranking": ["North", "South"]} for name in ("Ana", "Bo", "Cy")],
    "items": [{"name": "North", "copies": 2, "priority": ["Ana"]}, "South"],
}


def some_allocation(rng, problem, instance):
    """Return a random allocation, which may be infeasible."""
    return {
        agent["name"]: agent.get("required")
        or rng.choice([[], *([item] for item in instance.rank[agent["name"]])])
        for agent in problem["agents"]
    }


@pytest.mark.parametrize("supervisors", [False, True])
def test_check_lists_exactly_the_blocking_pairs(cases, supervisors):
    rng, verdicts = random.Random(0), set()
    for problem in problems(cases(150, 3000), tied=True, supervisors=supervisors, extras=True, most=4):
        instance = Instance(problem)
        allocation = some_allocation(rng, problem, instance)
        report = fairlot.check(problem, allocation)
        if report.holds("feasible") and parse_problem(problem).binds("priority"):
            expected = instance.blocking_pairs(allocation)
            found = [(pair["agent"], pair["item"]) for pair in report.details["blocking_pairs"]]
            assert (sorted(found), report.holds("stable")) == (sorted(expected), not expected), problem
            verdicts.add(report.holds("stable"))
    assert verdicts == {True, False}


def test_nobody_has_a_claim_to_what_they_did_not_list():
    problem = SCHOOL | {"agents": [{"name": name, "ranking": ["North"]} for name in ("Ana", "Bo", "Cy")]}
    assert fairlot.check(problem, {"Ana": ["North"], "Bo": ["North"]}).holds("stable")


def stability_of(problem, lottery):
    return audit(Case(settle(parse_problem(problem), max_items=1), lottery), [Claim("stable", "ex-post")])[1]


def test_a_blocking_pair_on_one_ticket_in_a_trillion_is_found():
    last = 10**12 - 1
    spans = [
        (0, 0, 0, last),
        (0, 1, last, last + 1),
        (1, 0, 0, last + 1),
        (2, 1, 0, last),
        (2, 0, last, last + 1),
    ]
    found = stability_of(SCHOOL, lottery_of(last + 1, spans))
    assert (found.holds, found.witness["ticket"], found.witness["agent"]) == (False, last, "Ana")


def test_a_mixture_of_stable_matchings_is_stable_although_it_follows_no_cutoffs():
    """Ana may get nothing, and Bo, who is below her at a, may hold it: but never on one ticket."""
    rankings = {"Ana": ["c", "a"], "Bo": ["a"], "Cy": ["d", "a"], "Di": ["c"], "Ed": ["d"]}
    problem = {
        "agents": [{"name": name, "ranking": ranking} for name, ranking in rankings.items()],
        "items": [{"name": "a", "priority": [["Ana", "Cy"]]}, "c", "d"],
        "unranked": "unacceptable",
    }
    spans = [(0, 1, 0, 1), (1, 0, 0, 1), (2, 2, 0, 1), (2, 0, 1, 2), (3, 1, 1, 2), (4, 2, 1, 2)]
    assert stability_of(problem, lottery_of(2, spans)).holds is True


@pytest.mark.parametrize("cutoffs", [{"North": 1.5}, {"North": 2}, {"North": 1}, {}, {"North": "1"}, None])
def test_no_cutoff_justifies_favouring_one_of_two_equals(cutoffs):
    result = fairlot.solve(SCHOOL)
    rigged = Lottery.certain([0, 1, 2], [0, 0, 1])
    found = forged(SCHOOL, result, rigged, details=result.details | {"cutoffs": cutoffs}).guarantees
    assert {one.name: one.holds for one in found if one.name in ("stable", "cutoffs")} == {
        "stable": True,
        "cutoffs": False,
    }


def test_an_item_with_room_cannot_have_a_cutoff():
    problem = SCHOOL | {"items": [SCHOOL["items"][0], {"name": "South", "copies": 2}]}
    result = fairlot.solve(problem)
    claimed = replace(result, details=result.details | {"cutoffs": {"North": 1.5, "South": 1}})
    assert "is not full" in " ".join(fairlot.verify(problem, claimed).failures)


def test_the_matching_that_is_best_for_the_schools_passes_the_audit_but_not_verify():
    result = fairlot.solve(CROSSED)
    details = result.details | {"cutoffs": {"a": 1, "b": 1}}
    rigged = forged(CROSSED, result, Lottery.certain([0, 1], [1, 0]), details=details)
    assert all(found.holds for found in rigged.guarantees)
    assert not fairlot.verify(CROSSED, rigged).ok


def test_a_false_cost_fails_verify():
    result = fairlot.solve(SCHOOL)
    cost = result.details["cost"] | {"most_placed": 2}
    assert not fairlot.verify(SCHOOL, replace(result, details=result.details | {"cost": cost})).ok


def test_the_organiser_gets_a_table_of_cutoffs():
    table = render(parse_problem(SCHOOL), fairlot.solve(SCHOOL), "csv", "cutoffs").decode("utf-8-sig")
    assert table.splitlines()[1:] == ["North,2 (everyone else),2,0.5"]


def test_implicit_tails_hide_no_claim(cases, both):  # noqa: F811
    """Each lottery is right for some other priorities, and is judged the same either way."""
    verdicts, claims = set(), [Claim("stable", "ex-post"), Claim("cutoffs", "ex-ante")]
    for seed, problem in enumerate(problems(cases(60, 2000), supervisors=True, extras=True)):
        problem["unranked"] = "last"
        for agent in problem["agents"]:
            agent["ranking"] = agent["ranking"][:1]
        result, rng = fairlot.solve(problem, "stable"), random.Random(seed)
        rng.choice(problem["items"])["priority"] = [rng.choice(problem["agents"])["name"]]
        implicit, written = (
            tuple(
                one.holds
                for one in audit(Case(each, result.lottery, result.tolerance, {}, result.details), claims)
            )
            for each in both(problem)
        )
        assert implicit == written, problem
        verdicts.add(implicit)
    assert {(True, True, True), (True, False, False)} <= verdicts
