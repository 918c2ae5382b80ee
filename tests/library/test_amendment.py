import copy
import random
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import pytest

import fairlot
from fairlot.lottery import Lottery
from fairlot.problem import parse_problem
from fairlot.problem.subsets import restrict
from tests.library.forging import forged
from tests.oracles.limits import EXTRAS, add_limits, feasible_allocations, is_feasible
from tests.oracles.stability import Instance, problems


def ranked(rankings, items, **fields):
    agents = [{"name": name, "ranking": list(ranking)} for name, ranking in rankings.items()]
    return {"agents": agents, "items": items, "max_items": 1, **fields}


def without(problem, *names):
    return restrict(
        parse_problem(problem), [one["name"] for one in problem["agents"] if one["name"] not in names]
    )


def random_problem(rng, kind):
    names = list("abc")
    agents = []
    for name in "WXYZ"[: rng.randint(2, 3 if kind != "one each" else 4)]:
        order = rng.sample(names, 3)
        ranking = [order[:2], order[2:]] if rng.random() < 0.3 else [[item] for item in order]
        given = {"values": {item: rng.randint(1, 4) for item in names}}
        agents.append(
            {"name": name} | (given if kind == "values" else {"ranking": ranking[: rng.randint(1, 3)]})
        )
    problem = {
        "agents": agents,
        "items": [{"name": name, "copies": rng.randint(1, 2)} for name in names],
        "max_items": 1 if kind == "one each" else 2,
        "unranked": "last" if kind == "chores" else "unacceptable",
        "kind": "chores" if kind == "chores" else "goods",
    }
    add_limits(rng, problem, rng.sample(EXTRAS, rng.randint(0, 2)))
    return problem


def changed(rng, problem):
    new = copy.deepcopy(problem)
    for change in rng.sample(("leave", "join", "seats", "pin", "forbid"), rng.randint(1, 3)):
        agent, item = rng.choice(new["agents"]), rng.choice(new["items"])
        if change == "leave" and len(new["agents"]) > 1 and not {"teams", "apart"} & new.keys():
            new["agents"].remove(agent)
        elif change == "join":
            new["agents"].append(agent | {"name": "New", "min_items": rng.randint(0, 1)})
        elif change == "seats":
            item["copies"] += rng.choice((-1, 1))
        elif change != "leave":
            agent["required" if change == "pin" else "forbidden"] = [item["name"]]
    return new


def worse_off(problem, before, after):
    """By values, a lower total. By a ranking, fewer of some best goods, or more of some worst chores."""
    found = set()
    for agent in problem["agents"]:
        if (name := agent["name"]) not in before:
            continue
        if "values" in agent:
            worth = [agent["values"]]
        else:
            ties = agent["ranking"]
            above = [[item for tie in ties[:size] for item in tie] for size in range(len(ties) + 1)]
            if problem["kind"] == "chores":
                worth = [{item: -(item not in best) for item in "abc"} for best in above]
            else:
                worth = [{item: item in best for item in "abc"} for best in (*above, "abc")]
        if any(sum(map(one.get, after[name])) < sum(map(one.get, before[name])) for one in worth):
            found.add(name)
    return frozenset(found)


@pytest.mark.parametrize("kind", ["one each", "several", "values", "chores"])
def test_as_few_as_possible_are_worse_off_by_brute_force(cases, kind):
    losses, seed = [], 0
    while len(losses) < cases(12, 400):
        rng, seed = random.Random(seed), seed + 1
        problem, result = random_problem(rng, kind), None
        new = changed(rng, problem)
        with suppress(fairlot.ProblemError):
            result = fairlot.solve(problem, "rank-maximal", seed="s") if parse_problem(new) else None
        if result is None:
            continue
        before = result.draw.allocation
        possible = {worse_off(new, before, after) for after in feasible_allocations(new)}
        if not possible:
            with pytest.raises(fairlot.ProblemError):
                fairlot.amend(problem, result, new)
            continue
        amended, fewest = fairlot.amend(problem, result, new), min(map(len, possible))
        assert amended.details["worse_off"] == fewest, seed
        for outcome in amended.outcomes():
            assert is_feasible(new, outcome["allocation"]), seed
            assert len(worse_off(new, before, outcome["allocation"])) == fewest, seed
        listed = {change["agent"]: change for change in amended.details["changes"]}
        after = amended.draw.allocation
        assert listed.keys() == {name for name in before | after if before.get(name) != after.get(name)}
        said = {name for name, change in listed.items() if change["change"] == "worse"}
        pinned = {name for name, change in listed.items() if change["change"] == "pinned"}
        assert said == worse_off(new, before, after) - pinned
        losses.append(fewest)
    assert 0 in losses
    assert max(losses) > 0


QUEUE = ranked({"Ana": "a", "Bo": "ab", "Cy": "ac", "Di": "bd"}, list("abcd"))


def test_a_freed_seat_is_drawn_among_those_who_prefer_it_and_the_one_they_leave_is_offered_next():
    result = fairlot.solve(QUEUE | {"priority": ["Ana", "Bo", "Cy"]}, seed="s")
    assert result.draw.allocation == {"Ana": ["a"], "Bo": ["b"], "Cy": ["c"], "Di": ["d"]}
    amended = fairlot.amend(QUEUE | {"priority": ["Ana", "Bo", "Cy"]}, result, without(QUEUE, "Ana"))
    assert sorted(
        ("".join(*zip(*one["allocation"].values(), strict=True)), one["probability"])
        for one in amended.outcomes()
    ) == [
        ("acb", 0.5),
        ("bad", 0.5),
    ]
    for seed in "123456":
        drawn = amended.with_draw(seed)
        moved = {change["agent"]: change["change"] for change in drawn.details["changes"]}
        winners = ("Bo", "Di") if drawn.draw.allocation["Bo"] == ["a"] else ("Cy",)
        assert moved == {"Ana": "left"} | dict.fromkeys(winners, "better")


@pytest.mark.parametrize("supervisors", [False, True])
def test_after_a_withdrawal_every_outcome_is_still_stable(cases, supervisors):
    for problem in problems(cases(20, 500), classes=3, supervisors=supervisors):
        if len(problem["agents"]) > 1:
            new = without(problem, "s0").to_dict()
            new["items"] = [{"name": item} if isinstance(item, str) else item for item in new["items"]]
            for outcome in fairlot.amend(problem, fairlot.solve(problem, "stable", seed="s"), new).outcomes():
                assert Instance(new).blocking_pairs(outcome["allocation"]) == [], problem


def test_a_newcomer_is_placed_before_anyone_moves_up_but_takes_nobodys_seat():
    problem = ranked({"Ana": "a", "Bo": "ab", "Cy": "c"}, list("abc"))
    result = fairlot.solve(problem, "rank-maximal", {"objective": "most-matched"})
    new = ranked({"Bo": "ab", "Cy": "c", "Di": "ca", "Ed": "c"}, list("abc"))
    assert fairlot.amend(problem, result, new).draw.allocation == {
        "Bo": ["b"],
        "Cy": ["c"],
        "Di": ["a"],
        "Ed": [],
    }


def test_who_loses_a_seat_that_is_taken_away_is_drawn():
    problem = ranked(dict.fromkeys("XYZ", "ab"), [{"name": "a", "copies": 3}, "b"])
    amended = fairlot.amend(
        problem, fairlot.solve(problem), problem | {"items": [{"name": "a", "copies": 2}, "b"]}
    )
    assert [amended.odds(name)["b"] for name in "XYZ"] == pytest.approx([Fraction(1, 3)] * 3)
    assert "leaves 1 person worse off, drawn from among" in amended.warnings[0]


def test_those_whose_item_is_removed_lose_only_if_nothing_as_good_is_left():
    problem = ranked({"Ana": [["a", "b"]], "Bo": "cd"}, [*"ac", {"name": "b", "copies": 0}, "d"])
    new = ranked({"Ana": "b", "Bo": "d"}, list("bd"))
    changes = fairlot.amend(problem, fairlot.solve(problem), new).details["changes"]
    assert [(one["agent"], one["after"], one["change"]) for one in changes] == [
        ("Ana", ["b"], "same"),
        ("Bo", ["d"], "worse"),
    ]


def test_a_spare_seat_is_kept():
    problem = ranked({"Ana": "a", "Bo": "a"}, list("ab"), unranked="unacceptable")
    result = fairlot.solve(problem, "rank-maximal", {"place_everyone": True})
    assert fairlot.amend(problem, result, problem).draw.allocation == result.draw.allocation


@pytest.fixture
def amended_queue():
    result = fairlot.solve(QUEUE, "rank-maximal", {"objective": "most-matched"}, seed="s")
    new = without(QUEUE, "Ana")
    return result, new, fairlot.amend(QUEUE, result, new, reason="Ana withdrew")


def test_it_records_what_it_amends_and_is_confirmed_against_both(amended_queue):
    result, new, amended = amended_queue
    assert (amended.details["amends"]["reason"], amended.details["amends"]["digest"]) == (
        "Ana withdrew",
        result.digest,
    )
    assert fairlot.verify(new, amended.to_dict(), earlier=(QUEUE, result.to_dict())).confirmed
    assert fairlot.amend(QUEUE, result, new, reason="Another try").draw == amended.draw
    later = restrict(new, ["Cy", "Di"])
    assert fairlot.verify(later, fairlot.amend(new, amended, later), earlier=(new, amended)).confirmed


def test_verify_rejects_another_past_a_chosen_winner_a_hidden_loss_and_a_false_list(amended_queue):
    result, new, amended = amended_queue
    assert (
        "does not amend"
        in fairlot.verify(new, amended, earlier=(QUEUE, result.with_draw("other"))).failures[0]
    )
    chosen = forged(new, amended, Lottery.certain([0, 1, 2], [1, 0, 3]))
    assert not fairlot.verify(new, chosen).ok
    dropped = forged(new, amended, Lottery.certain([0, 1], [0, 2]))
    assert "is worse off" in " ".join(fairlot.verify(new, dropped).failures)
    assert not fairlot.verify(new, replace(amended, details=amended.details | {"changes": []})).ok


def test_the_wrong_problem_or_an_undrawn_result_is_refused(amended_queue):
    result, new, _ = amended_queue
    with pytest.raises(fairlot.ProblemError, match="not a result of this problem"):
        fairlot.amend(QUEUE | {"max_items": 2}, result, new)
    with pytest.raises(fairlot.ProblemError, match="nothing is drawn"):
        fairlot.amend(QUEUE, fairlot.solve(QUEUE, draw=False), new)
