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
        "Robotics": "Robotics has 1 seat and 3 people ranked it first. "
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
    assert (
        "only you ranked it 3rd or higher. It counts towards Kim, which reached its limit of 1"
        in told["full"]
    )
    assert "Lab, where you reached the limit of 1" in told["own"]
    assert "not used up" in told["spare"] and "no chance" in told["spare"]


def test_nobody_misses_a_chore_that_they_were_spared_or_a_thing_of_no_value():
    spans = [("Bo", "a", 0, 1), ("Bo", "b", 0, 1)]
    chores = {"kind": "chores", "agents": [{"name": "Ana", "ranking": ["a", "b"]}, "Bo"], "items": ["a", "b"]}
    goods = {"agents": [{"name": "Ana", "values": {"a": 3, "b": 0}}, "Bo"], "items": ["a", "b"]}
    assert reasons(result_of(chores, 1, spans), "Ana") == {}
    assert list(reasons(result_of(goods, 1, spans), "Ana")) == ["a"]
