"""`auto` solves what any rule can, and adds no limit of its own."""

import random
from fractions import Fraction

import pytest

import fairlot
from fairlot.rules.table import RULES


def people(field, **rows):
    return [{"name": name, field: row} for name, row in rows.items()]


def solved(problem, **arguments):
    result = fairlot.solve(problem, **arguments)
    assert fairlot.verify(problem, result.to_dict()).confirmed
    return result


def test_seats_need_not_all_be_filled():
    problem = {
        "agents": people("values", Uma={"latin": 4, "drama": 1}, Vic={"latin": 4, "drama": 2}),
        "items": [{"name": name, "copies": 25, "category": "noon"} for name in ("latin", "drama")],
        "categories": {"noon": {"max_per_agent": 1}},
    }
    assert solved(problem).draw.allocation == {"Uma": ["latin"], "Vic": ["latin"]}


@pytest.mark.parametrize("options", [None, {"objective": "generous"}])
def test_one_item_each_is_not_assumed(options):
    papers = [{"name": name, "copies": 2, "min_copies": 2} for name in "pq"]
    problem = {"agents": people("ranking", Uma=["p", "q"], Vic=["q", "p"]), "items": papers}
    assert solved(problem, options=options).draw.allocation == {"Uma": ["p", "q"], "Vic": ["p", "q"]}


def test_unlisted_items_are_given_only_if_they_must_be():
    problem = {
        "agents": people("ranking", Uma=["p"], Vic=["p"]),
        "items": ["q", {"name": "p", "min_copies": 1}],
    }
    assert "q" not in solved(problem).odds("Uma")
    problem["items"][0] = {"name": "q", "min_copies": 1}
    result = solved(problem)
    assert result.odds("Uma")["q"] == Fraction(1, 2)
    assert "unlisted items count as last choices" in result.details["auto"]["why"]


@pytest.mark.parametrize(("options", "tickets"), [(None, 2), ({"draw_ties": False}, 1)])
def test_it_draws_among_ties_unless_told_not_to(options, tickets):
    problem = {
        "agents": people("values", Uma={"car": 50, "bike": 1}, Vic={"car": 50, "bike": 1}),
        "items": [{"name": name, "category": "wheels"} for name in ("car", "bike")],
        "categories": {"wheels": {"max_per_agent": 1}},
    }
    result = solved(problem, options=options)
    assert (result.rule, result.lottery.tickets) == ("capacity", tickets)


def test_it_goes_on_when_a_search_proves_that_there_is_no_answer():
    agents = people("values", Uma=dict.fromkeys("wxyz", 1), Vic=dict.fromkeys("wxyz", 1))
    agents[0]["max_items"] = 1
    problem = {"agents": agents, "items": [{"name": name, "min_copies": 1} for name in "wxyz"]}
    assert fairlot.solve(problem, "capacity").outcome == "none-exists"
    assert solved(problem).rule == "welfare"


def test_it_goes_on_when_a_rule_would_pass_a_limit_on_size(monkeypatch):
    monkeypatch.setenv("FAIRLOT_MAX_ENTRIES", "8")
    problem = {"agents": people("values", Uma={"x": 1}, Vic={"y": 2}, Wen={"z": 3}), "items": list("xyz")}
    assert solved(problem).rule == "serial"


def test_it_solves_whatever_some_rule_solves(cases):
    rng, refused = random.Random(8), 0
    for _ in range(cases(60, 1500)):
        items = [
            {"name": name, "copies": (copies := rng.randint(1, 3)), "min_copies": rng.choice((0, 0, copies))}
            | ({"category": "k"} if rng.random() < 0.5 else {})
            for name in "xyz"
        ]
        valued, agents = rng.random() < 0.5, []
        for name in "ABC"[: rng.randint(2, 3)]:
            listed = rng.sample("xyz", rng.randint(1, 3))
            row = {"values": {item: rng.randint(1, 4) for item in listed}} if valued else {"ranking": listed}
            agents.append(
                {"name": name, **row} | ({"max_items": rng.randint(1, 2)} if rng.random() < 0.4 else {})
            )
        problem = {
            "agents": agents,
            "items": items,
            "categories": {"k": {"max_per_agent": rng.randint(1, 3)}},
        }
        try:
            assert fairlot.solve(problem).lottery
        except fairlot.ProblemError:
            refused += 1
            for rule in RULES:
                with pytest.raises(fairlot.ProblemError):
                    fairlot.solve(problem, rule)
    assert refused


def test_conflicts_are_blamed_where_they_are_the_cause():
    agents = [{"name": name, "ranking": ["q"], "forbidden": ["p"]} for name in ("Uma", "Vic")]
    papers = [{"name": name, "copies": 2, "min_copies": 2} for name in "pq"]
    with pytest.raises(fairlot.ProblemError) as caught:
        fairlot.solve({"agents": [*agents, {"name": "Wen", "ranking": ["p", "q"]}], "items": papers})
    assert '"Uma", "Vic" are in conflict with "p"' in caught.value.cause
    assert "max_per_agent" not in caught.value.cause


def test_conflicts_are_not_blamed_where_everyone_is_full():
    agents = [{"name": "Uma", "forbidden": ["x"]}, "Vic"]
    with pytest.raises(fairlot.ProblemError, match="Raise max_items") as caught:
        fairlot.solve({"kind": "chores", "max_items": 1, "agents": agents, "items": list("xyz")})
    assert "conflict" not in caught.value.cause


@pytest.mark.parametrize(
    "name", ["00037-00000001.cat", "00037-00000003.csv", "00039-00000001.cat", "00039-00000003.cat"]
)
def test_real_reviewers_can_give_three_reviews_a_paper(shared_data, name):
    problem = fairlot.read(shared_data / name).to_dict()
    problem["items"] = [{"name": paper, "copies": 3, "min_copies": 3} for paper in problem["items"]]
    assert sum(map(len, fairlot.solve(problem).draw.allocation.values())) == 3 * len(problem["items"])


@pytest.mark.parametrize("method", ["auto", "exact", "matching", "greedy", "local-search", "random"])
@pytest.mark.parametrize("fairness", ["weak-sd-proportional", "sd-proportional"])
def test_uncertain_gives_the_empty_allocation_if_there_is_nothing(method, fairness):
    items = [{"name": name, "copies": 0} for name in "xy"]
    problem = {"agents": people("ranking", Uma=["x"], Vic=["y", "x"]), "items": items}
    for goal in ("highest", "certain"):
        result = solved(
            problem, rule="uncertain", options={"method": method, "fairness": fairness, "goal": goal}
        )
        assert result.draw.allocation == {"Uma": [], "Vic": []}
