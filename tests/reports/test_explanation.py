import fairlot
from fairlot.reports.explanation import explain
from fairlot.reports.summary import Summary
from tests.reports.cases import result_of, three_students


def explained(case, agent):
    return explain(Summary(*case), case[0].agent_index[agent])


def reasons(case, agent):
    return {miss.item: miss.reason for miss in explained(case, agent).missed}


def test_a_missed_choice_is_explained_by_seats_demand_and_luck():
    told = explained(three_students(), "Bo")
    assert told.received == [("Logic", 2, 0.5, 1)]
    assert [share.item for share in told.odds] == ["Robotics", "Logic"]
    assert reasons(three_students(), "Bo") == {
        "Robotics": "Robotics has 1 seat, and it was taken. "
        "It ran out about 40% of the way through, and you collected chances of it from the start. "
        "Your chance was 33.3%, and the ticket drawn did not give it to you."
    }
    assert "Ana" not in repr(told) and "Cy" not in repr(told)


def test_whoever_got_a_first_choice_or_awaits_the_draw_missed_nothing():
    assert reasons(three_students(), "Ana") == reasons(three_students(ticket=None), "Cy") == {}


def test_demand_is_not_blamed_for_what_a_limit_did():
    document = {
        "agents": [
            {
                "name": "Ana",
                "ranking": ["barred", "closed", "full", "own", "spare", "got", "worse"],
                "forbidden": ["barred"],
            },
            {"name": "Bo", "ranking": ["taken"]},
        ],
        "items": [
            *("barred", {"name": "closed", "copies": 0}, "spare", "worse"),
            *({"name": name, "category": "Kim"} for name in ("full", "taken")),
            *({"name": name, "category": "Lab"} for name in ("own", "got")),
        ],
        "categories": {"Kim": {"max_total": 1}, "Lab": {"max_per_agent": 1}},
    }
    told = reasons(result_of(document, 1, [("Ana", "got", 0, 1), ("Bo", "taken", 0, 1)]), "Ana")
    assert list(told) == ["barred", "closed", "full", "own", "spare"]
    assert "you cannot be given" in told["barred"]
    assert "no places" in told["closed"]
    assert "It counts towards Kim, which reached its limit of 1" in told["full"]
    assert "Lab, where you reached the limit of 1" in told["own"]
    assert "room left in this draw, and no limit kept you from it" in told["spare"]


def test_nobody_misses_a_chore_that_they_were_spared_or_a_thing_of_no_value():
    spans = [("Bo", "a", 0, 1), ("Bo", "b", 0, 1)]
    chores = {"kind": "chores", "agents": [{"name": "Ana", "ranking": ["a", "b"]}, "Bo"], "items": ["a", "b"]}
    goods = {"agents": [{"name": "Ana", "values": {"a": 3, "b": 0}}, "Bo"], "items": ["a", "b"]}
    assert reasons(result_of(chores, 1, spans), "Ana") == {}
    assert list(reasons(result_of(goods, 1, spans), "Ana")) == ["a"]


def solved(rankings, seats, rule="serial", seed="s"):
    agents = [{"name": f"p{k}", "ranking": list(ranking)} for k, ranking in enumerate(rankings)]
    items = [{"name": name, "copies": copies} for name, copies in seats.items()]
    problem = fairlot.problem.parse_problem({"agents": agents, "items": items, "max_items": 1})
    return problem, fairlot.solve(problem, rule, seed=seed)


def test_losing_one_of_four_seats_to_a_second_choice_is_explained():
    """Four put a first, which has four seats. Eight more come to it when b runs out."""
    problem, result = solved(["a"] * 4 + ["ba"] * 8, {"a": 4, "b": 1})
    draws = (result.with_draw(str(seed)) for seed in range(99))
    drawn = next(one for one in draws if not one.draw.allocation["p0"])
    (reason,) = reasons((problem, drawn), "p0").values()
    assert "4 people" not in reason and "ran out" in reason and "someone who ranked it lower" in reason


def test_a_count_is_withheld_if_it_tells_on_a_few_either_way():
    for keen, others, shown in ((5, 20, False), (6, 20, True), (20, 5, True), (20, 4, False), (20, 0, False)):
        case = solved(["a"] * keen + ["b"] * others, {"a": 1, "b": 30})
        loser = next(name for name, items in case[1].draw.allocation.items() if not items)
        assert (f"{keen} people ranked it first" in reasons(case, loser)["a"]) == shown
