"""The audit of each constraint, against its plain definition."""

import random
from collections import Counter

import numpy as np
import pytest

import fairlot
from fairlot.audit.basic.feasibility import feasible
from fairlot.audit.terms import Case
from fairlot.lottery import Lottery
from fairlot.problem import parse_problem, settle
from fairlot.problem.interchangeable import interchangeable_groups
from tests.oracles import limits as oracle


def random_problem(rng, extras):
    items = [
        {"name": name, "copies": rng.choice([3, 6]), "max_per_agent": rng.choice([1, 1, 2])} for name in "abc"
    ]
    return oracle.add_limits(rng, {"agents": [{"name": name} for name in "XYZ"], "items": items}, extras)


def random_allocation(rng, problem):
    every = oracle.bundles(problem)
    few = rng.sample(every, 2)
    return {agent["name"]: rng.choice(rng.choice([few, every])) for agent in problem["agents"]}


def lottery_of(problem, allocations):
    """A ticket for each allocation. A copy that stays with its holder is one span."""
    spans = []
    for agent, name in enumerate(problem.agents):
        for item, thing in enumerate(problem.items):
            for copy in (1, 2):
                held = np.diff([0, *(int(one[name].count(thing) >= copy) for one in allocations), 0])
                ends = zip(np.flatnonzero(held > 0), np.flatnonzero(held < 0), strict=True)
                spans += [(agent, item, start, stop) for start, stop in ends]
    return Lottery(len(allocations), *np.array(sorted(spans), np.int64).reshape(-1, 4).T.copy())


@pytest.mark.parametrize("extra", oracle.EXTRAS)
def test_the_first_ticket_that_breaks_a_limit_is_found(extra, cases):
    rng, seen = random.Random(extra), Counter()
    for _ in range(cases(40, 500)):
        document = random_problem(rng, {extra, rng.choice(oracle.EXTRAS)} if rng.random() < 0.3 else {extra})
        problem = parse_problem(document)
        assert parse_problem(problem.to_dict()).to_dict() == problem.to_dict()
        tried = [random_allocation(rng, document) for _ in range(12)]
        allocations = [one for one in tried if oracle.is_feasible(document, one)][:3]
        allocations.insert(rng.randint(0, len(allocations)), tried[-1])
        broken = [k for k, one in enumerate(allocations) if not oracle.is_feasible(document, one)]
        witness = feasible(Case(settle(parse_problem(problem.to_dict())), lottery_of(problem, allocations)))
        assert ([witness["ticket"]] if witness else []) == broken, (document, allocations, witness)
        seen[bool(broken)] += 1
    assert seen[True] and seen[False]


def test_what_does_not_bind_rules_nothing_out_and_interchangeable_agents_can_swap(cases):
    rng, swaps = random.Random(1), 0
    for _ in range(cases(60, 1500)):
        document = random_problem(rng, rng.sample(oracle.EXTRAS, 2)) | {"max_items": rng.choice([1, 2, 9])}
        problem = parse_problem(document)
        looser = problem
        for name in problem.stated.keys() - problem.binding - {"load", "attributes"}:
            looser = looser.without(name)
        looser = looser.to_dict()
        looser["items"] = [{"name": item} if isinstance(item, str) else item for item in looser["items"]]
        for allocation in (random_allocation(rng, document) for _ in range(10)):
            fits = oracle.is_feasible(document, allocation)
            assert oracle.is_feasible(looser, allocation) == fits, (document, allocation)
            for group in interchangeable_groups(problem):
                one, other = (problem.agents[agent] for agent in group[:2])
                swapped = allocation | {one: allocation[other], other: allocation[one]}
                assert oracle.is_feasible(document, swapped) == fits
                swaps += 1
    assert swaps


@pytest.mark.parametrize(
    ("one", "other", "overlap"),
    [
        ("Mon 09:00-10:30", "Mon 10:30-12:00", False),
        ("Mon 09:00-10:30", "monday 10:29 – 12:00", True),
        ("Mon 09:00-10:30", "Tue 09:00-10:30", False),
        ("Mon/Wed 11-1pm", "Wed 12:30-14:00", True),
        ("Mon-Fri 9-17", "Sat 09:00-10:00", False),
        ("Sun 22:00-06:00", "Mon 05:00-07:00", True),
        ("09:00-10:00", "Thu 09:30-11:00", True),
        ("2027-03-01T09:00/2027-03-01T12:00", "2027-03-01T12:00/2027-03-01T13:00", False),
        ("2027-03-01T09:00/2027-03-01T12:00", "2027-03-01 11:00-13:00", True),
        ("2027-03-01T09:00/12:00", "2027-03-08T09:00/12:00", False),
        ("2027-03-01T09:00/2027-03-01T12:00", "Mon 11:00-13:00", True),
        ("2027-03-02T09:00/2027-03-02T12:00", "Mon 11:00-13:00", False),
        ("2027-03-02/2027-05-01", "Mon 11:00-13:00", True),
        ("2027-03-01", "2027-03-01T23:00/2027-03-02T01:00", True),
        ("2027-03-01T09:00Z/2027-03-01T10:00Z", "2027-03-01T10:30+01:00/2027-03-01T12:00+01:00", True),
        ("2027-03-01T09:00-05:00/2027-03-01T10:00-05:00", "2027-03-01T09:00Z/2027-03-01T10:00Z", False),
        ("Day 1 09:00-11:00", "Day 1 10:00-12:00", True),
        ("Day 1 09:00-11:00", "Day 2 10:00-12:00", False),
        ("morning", "Morning", True),
        ("Weeks 1-6", "Weeks 2-7", False),
    ],
)
def test_times_overlap_as_people_read_them(one, other, overlap):
    problem = {"agents": ["X"], "items": [{"name": "a", "times": [one]}, {"name": "b", "times": [other]}]}
    assert parse_problem(problem).binds("times") == overlap
    assert fairlot.check(problem, {"X": ["a", "b"]}).holds("feasible") != overlap
