"""`rank-maximal` and its audit with implicit tails, against the same problems written out."""

import random
import sys
from collections import Counter

import numpy as np
import pytest

import fairlot
from fairlot.audit.run import audit
from fairlot.audit.terms import Case
from fairlot.effort import Effort
from fairlot.guarantees import Claim
from fairlot.lottery import Lottery
from fairlot.problem import parse_problem, settle
from fairlot.rules.rank_maximal import RULE, Options, solver, tails

OBJECTIVES = {"greedy": "rank-maximal", "most-matched": "most-matched", "generous": "generous"}


def short_lists(rng):
    names = [f"i{item}" for item in range(rng.randint(3, 9))]
    agents = []
    for agent in range(rng.randint(2, 9)):
        listed = rng.sample(names[: rng.randint(3, len(names))], rng.randint(0, 3))
        agents.append({"name": f"p{agent}", "ranking": rng.choice([listed, [listed]])})
        if rng.random() < 0.15:
            agents[-1] = {"name": f"p{agent}", "values": {name: rng.randint(0, 2) for name in listed}}
        if rng.random() < 0.3:
            agents[-1]["forbidden"] = rng.sample(names, rng.randint(1, len(names) - 1))
        elif rng.random() < 0.1:
            agents[-1]["required"] = [names[agent % len(names)]]
    items = [{"name": name, "copies": rng.randint(1, 3)} for name in names]
    for item in rng.sample(items, 2):
        item |= rng.choice([{}, {"min_copies": 1}, {"max_per_agent": 2}, {"category": "c"}])
    problem = {"agents": agents, "items": items, "unranked": "last", "max_items": rng.choice([1, 1, 2, 3])}
    problem["categories"] = {"c": {"max_total": rng.randint(1, 2)}}
    if all("ranking" in agent for agent in agents) and rng.random() < 0.15:
        problem |= {"kind": "chores", "max_items": 4, "categories": {}}
    return problem | rng.choice([{}, {}, {"min_items": 1}])


@pytest.fixture
def settled_both_ways(monkeypatch, cases):
    monkeypatch.setattr(sys.modules[settle.__module__], "_SHORT_TAILS", 0)
    monkeypatch.setattr(tails, "_SHORT", 0)

    def problems():
        for seed in range(cases(120, 4000)):
            rng = random.Random(seed)
            try:
                problem = parse_problem(short_lists(rng))
            except fairlot.ProblemError:
                continue
            yield rng, settle(problem, keeps_tail=lambda: True), settle(problem)

    return problems()


def solution(problem, options):
    try:
        return solver.solve(problem, options, Effort.starting_now())
    except fairlot.ProblemError:
        return None


def test_the_profile_is_that_of_the_written_out_problem_and_both_audits_accept_it(settled_both_ways):
    solved = 0
    for rng, implicit, whole in settled_both_ways:
        options = Options(rng.choice(list(OBJECTIVES)))
        ours, theirs = solution(implicit, options), solution(whole, options)
        assert (ours and ours.details["profile"]) == (theirs and theirs.details["profile"])
        for problem in (implicit, whole) if ours else ():
            case = Case(problem, ours.lottery, ours.tolerance, vars(options), ours.details)
            claims = RULE.claims(problem, options, ours.details)[: 3 if problem is implicit else 2]
            assert all(found.holds for found in audit(case, claims))
            solved += 1
    assert solved > 100


def test_the_audit_judges_any_allocation_as_it_does_with_tails_written_out(settled_both_ways):
    verdicts = Counter()
    for rng, implicit, whole in settled_both_ways:
        if not (found := solution(whole, Options(rng.choice(list(OBJECTIVES))))):
            continue
        agent, item = found.lottery.holdings(rng.randrange(found.lottery.tickets))
        kept = np.arange(len(agent)) != rng.randint(0, 2 * len(agent))
        lottery = Lottery.certain(agent[kept], item[kept])
        claims = [Claim(name, "ex-post") for name in OBJECTIVES.values()]
        ours, theirs = ([one.holds for one in audit(Case(p, lottery), claims)] for p in (implicit, whole))
        assert ours == theirs
        verdicts.update(ours[1:])
    assert min(verdicts[True], verdicts[False]) > 30


def crowded(agents, items, **fields):
    rng, names = random.Random(0), [f"i{item}" for item in range(items)]
    rows = [{"name": f"p{agent}", "ranking": rng.sample(names[:20], 3)} for agent in range(agents)]
    return {"agents": rows, "items": names, "unranked": "last", **fields}


def test_tails_do_not_count_against_the_limit_and_no_row_matters(monkeypatch):
    monkeypatch.setenv("FAIRLOT_MAX_ENTRIES", "5000")
    problem = crowded(300, 400)
    result = fairlot.solve(problem, "rank-maximal", seed="")
    assert result.details["profile"] == [20, 0, 0, 280] and fairlot.verify(problem, result).confirmed
    turned = fairlot.solve(problem | {"agents": problem["agents"][::-1]}, "rank-maximal", seed="")
    for agent in problem["agents"]:
        name, first = agent["name"], agent["ranking"][0]
        assert result.odds(name)[first] == pytest.approx(turned.odds(name)[first], abs=1e-6)


def test_too_few_seats_are_named_even_if_the_tails_cannot_be_written_out(monkeypatch):
    monkeypatch.setenv("FAIRLOT_MAX_ENTRIES", "5000")
    with pytest.raises(fairlot.ProblemError, match=r"min_items: .* need 300 items .* room for 200"):
        fairlot.solve(crowded(300, 200, min_items=1), "rank-maximal")
