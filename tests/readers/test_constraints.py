"""The columns and tables that give teams, fixed seats, periods, quotas, priorities and conflicts."""

import pytest

import fairlot
from tests.readers.files import agents, as_xlsx, notes, problems, read, refusal

CHOICES = (
    "Name,Email,1st,2nd\nAna,a@example.org,North,South\nBo,b@example.org,North,South\nCy,c@example.org,North,"
)


def document(text=CHOICES, **options):
    return read(text, **options).to_dict()


def with_column(heading, *cells):
    return "\n".join(
        f"{line},{cell}" for line, cell in zip(CHOICES.split("\n"), (heading, *cells), strict=True)
    )


def priorities(text=CHOICES, **options):
    found = document(text, **options)
    owners = {item["name"]: item for item in found["items"] if isinstance(item, dict)}
    owners |= found.get("categories", {}) | {"all": found}
    return {name: owner["priority"] for name, owner in owners.items() if "priority" in owner}


def test_a_team_that_answered_alike_stays_together():
    text = "Name,Team,1st,2nd\nAna,t1,a,b\nBo,T1,a,b\nCy,t2,a,b\nDi,t2,a,b"
    assert document(text)["teams"] == [["Ana", "Bo"], ["Cy", "Di"]]
    differing = text.replace("Bo,T1,a,b", "Bo,T1,b,a")
    assert "teams" not in document(differing)
    assert "columns to B=team" in notes(differing)
    assert document(differing, columns="B=team")["teams"] == [["Ana", "Bo"], ["Cy", "Di"]]


def test_partners_are_named_by_name_or_address():
    text = with_column("Partner", "b@example.org", "ana", "")
    assert problems(text)[0].to_dict()["teams"] == [["Ana", "Bo"]]
    assert document(with_column("Keep apart", '"Bo, Cy"', "", ""))["apart"] == [["Ana", "Bo"], ["Ana", "Cy"]]
    assert '"Boo" is not one of the people' in refusal(
        with_column("x", "Boo", "Ana", "Ana"), columns={"E": "team"}
    )


def test_lists_of_people_and_items_may_be_typed():
    found = document(
        teams="ana, Bo", apart="Ana,Cy; Bo,Cy", clashes="North, South", min_items=1, min_to_run=1
    )
    assert (found["teams"], len(found["apart"]), found["clashes"]) == (
        [["Ana", "Bo"]],
        2,
        [["North", "South"]],
    )
    assert found["min_items"] == 1
    assert 'teams: "Anna" is not one of the people. Did you mean "Ana"?' in refusal(CHOICES, teams="Anna, Bo")


def test_a_fixed_seat_is_an_item_or_a_yes():
    assert agents(with_column("Prearranged", "Yes", "No", ""))["Ana"]["required"] == ["North"]
    assert agents(with_column("Pre-assigned", "", "", "south"))["Cy"]["required"] == ["South"]
    assert agents("Name,Item,Bid,Pinned\nAna,a,yes,\nAna,b,maybe,x")["Ana"]["required"] == ["b"]


def test_only_the_attributes_that_quotas_count_enter_the_problem():
    text, items = (
        with_column("Gender", "f", "F", "m"),
        "Item,Seats,Min gender=f,Max gender=f\nNorth,3,1,2\nSouth,3,,",
    )
    assert "attributes" not in agents(text)["Ana"]
    found = document(text, items=items)
    assert found["items"][0]["quotas"] == [{"attribute": "gender", "value": "f", "min": 1, "max": 2}]
    assert [agent["attributes"] for agent in found["agents"]] == [{"gender": value} for value in "ffm"]
    assert document(text, quotas="Gender:m=-1")["quotas"] == [{"attribute": "Gender", "value": "m", "max": 1}]


def test_a_table_of_items_gives_times_loads_and_clashes():
    items = "Course,Days,Start,End,Credits,Min to run,Clashes with\n"
    items += "North,MW,9:00,10:30,7.5,1,south\nSouth,Tue,9:00,11:00,5,,"
    found = document(with_column("Max credits", 10, 12.5, ""), items=items)
    assert found["items"][0] == {
        "name": "North",
        "times": ["Mon/Wed 9:00-10:30"],
        "load": 7.5,
        "min_to_run": 1,
    }
    assert (found["clashes"], found["agents"][1]["max_load"]) == ([["North", "South"]], 12.5)
    assert document(items=items, max_items=1)["items"][1] == "South"


PERIODS = "Camper,Early_1,Early_2,Late_1,Late_2\nAna,Judo,Chess,Judo,Raft\nBo,Chess,Judo,Raft,Chess"


@pytest.mark.parametrize(
    "text",
    [
        PERIODS,
        "Name,Early: 1st choice,Late: 1st choice,Early: 2nd choice,Late: 2nd choice\n"
        "Ana,Judo,Judo,Chess,Raft\n"
        "Bo,Chess,Raft,Judo,Chess",
        "Name,Period,1st,2nd\nAna,Early,Judo,Chess\nAna,Late,Judo,Raft\n"
        "Bo,Early,Chess,Judo\nBo,Late,Raft,Chess",
    ],
)
def test_blocks_of_choices_are_periods(text):
    found = document(text, items="Item,Seats\nJudo,2\nChess,1\nRaft,3")
    assert found["agents"][0]["ranking"] == [
        ["Judo (Early)", "Judo (Late)"],
        ["Chess (Early)", "Raft (Late)"],
    ]
    assert found["categories"] == {
        period: {"max_per_agent": 1, "min_per_agent": 1} for period in ("Early", "Late")
    }
    assert {"name": "Judo (Late)", "copies": 2, "category": "Late"} in found["items"]
    assert not fairlot.check(
        found, {"Ana": ["Judo (Early)", "Judo (Late)"], "Bo": ["Chess (Early)", "Raft (Late)"]}
    ).holds("feasible")
    assert fairlot.check(
        found, {"Ana": ["Judo (Early)", "Raft (Late)"], "Bo": ["Chess (Early)", "Raft (Late)"]}
    ).holds("feasible")


def test_a_period_that_someone_skips_need_not_be_filled():
    assert document(PERIODS + "\nCy,Judo,,,")["categories"]["Late"] == {"max_per_agent": 1}
    assert document(PERIODS, each_period="at-most-one")["categories"]["Early"] == {"max_per_agent": 1}


def test_periods_are_times_where_items_have_supervisors():
    found = document(
        PERIODS, items="Item,Supervisor,Period 1,Period 2\nJudo,Kim,1,0\nChess,Kim,1,1\nRaft,Rao,1,1"
    )
    assert {"name": "Judo (Late)", "copies": 0, "category": "Kim", "times": ["Late"]} in found["items"]
    assert (found["min_items"], found["max_items"]) == (2, 2)


@pytest.mark.parametrize(
    "table",
    [
        "School,1st,2nd,3rd\nNorth,Cy,Ana,Gone\nSouth,Bo,Ana,",
        "North,Cy,Ana\nSouth,Bo,Ana",
        "School,Ranking\nNorth,c@example.org;a@example.org\nSouth,b@example.org;a@example.org",
        "Student,North,South\nAna,40,55\nBo,,70\nCy,90,",
        "School,Ana,Bo,Cy\nNorth,40,,90\nSouth,55,70,",
        "School,Student,Rank\nNorth,Cy,1\nNorth,Ana,2\nSouth,Bo,1\nSouth,Ana,2",
    ],
)
def test_priorities_come_in_any_layout(table):
    assert priorities(priorities=table) == {"North": ["Cy", "Ana"], "South": ["Bo", "Ana"]}


def test_a_supervisor_ranks_for_all_their_items():
    items = "Item,Supervisor\nNorth,Kim\nSouth,Kim"
    assert priorities(items=items, priorities="Supervisor,1st,2nd\nkim,Bo,Ana") == {"Kim": ["Bo", "Ana"]}
    assert priorities(items="Item,Priority\nNorth,Bo;Ana\nSouth,") == {"North": ["Bo", "Ana"]}


def test_one_column_gives_everyone_s_priority():
    expected = {"all": ["Bo", ["Ana", "Cy"]]}
    assert priorities(with_column("GPA", 3.1, 3.9, 3.1), columns={"GPA": "priority:high"}) == expected
    assert priorities(with_column("Sibling", "no", "yes", "no"), columns={"E": "priority"}) == expected
    assert priorities(priorities="Student,Score\nAna,60\nBo,80\nCy,60") == expected
    assert priorities(priorities="Order\nBo\nAna") == {"all": ["Bo", "Ana"]}
    assert priorities(with_column("GPA", 3.1, 3.9, 3.1)) == {}


def test_a_sibling_goes_first_at_that_school_only():
    text = "Name,1st,2nd,Sibling at,Points\nAna,North,South,South,1\nBo,North,South,,2"
    found = priorities(text, columns={"D": "priority:at", "E": "priority:high"})
    assert found == {"South": ["Ana", "Bo"], "all": ["Bo", "Ana"]}


def test_a_doubt_about_priorities_is_settled_by_their_own_options():
    found = problems(CHOICES, priorities="Student,North,South\nAna,3,3\nBo,3,2\nCy,2,2")
    assert [problem.to_dict()["items"][0]["priority"] for problem in found] == [
        [["Ana", "Bo"], "Cy"],
        ["Cy", ["Ana", "Bo"]],
    ]


def test_a_slip_in_a_priority_is_refused_and_an_absentee_is_mentioned():
    assert 'Did you mean "Ana"?' in refusal(CHOICES, priorities="School,1st,2nd\nNorth,Bo,Anna\nSouth,Bo,Cy")
    assert 'left out: "Gone"' in notes(CHOICES, priorities="School,1st,2nd\nNorth,Bo,Gone\nSouth,Bo,Cy")
    assert 'Did you mean "North"?' in refusal(CHOICES, priorities="School,1st\nNroth,Bo\nSouth,Bo")


BIDS = "Reviewer,Paper,Bid\nAna,p1,yes\nAna,p2,maybe\nAna,p3,no\nBo,p1,conflict\nBo,p2,eager"


def test_words_get_stated_scores_that_can_be_changed():
    assert agents(BIDS, words="scores")["Ana"] == {"values": {"p1": 4, "p2": 2, "p3": 0}}
    assert '"yes" 4, "maybe" 2, "no" 0, "eager" 6' in notes(BIDS, words="scores")
    assert agents(BIDS, marks={"yes": 10})["Ana"] == {"values": {"p1": 10, "p2": 2, "p3": 0}}
    assert agents(BIDS, words="scores", no_means="forbidden")["Ana"]["forbidden"] == ["p3"]
    cat = "# DATA TYPE: cat\n# NUMBER ALTERNATIVES: 3\n# CATEGORY NAME 1: Yes\n"
    cat += "# CATEGORY NAME 2: Maybe\n1: 2,{1,3}"
    assert agents(cat, marks={"maybe": 0.5})["Agent 1"]["values"] == {
        "Item 2": 4,
        "Item 1": 0.5,
        "Item 3": 0.5,
    }


@pytest.mark.parametrize(
    "table",
    [
        "p3,Ana",
        "Reviewer,Paper\nAna,p3",
        "p3,Ana,-1\np1,Ana,0",
        "Name,p1,p2,p3\nAna,,0,x\nBo,,,",
        "Who,Conflicts\nAna,p3;",
    ],
)
def test_conflicts_come_in_a_second_file(table):
    assert agents(BIDS, conflicts=table)["Ana"]["forbidden"] == ["p3"]


def test_conflicts_between_numbers_are_asked_about():
    bids = "Reviewer,Paper,Score\n1,1,30\n1,2,40\n2,1,50\n2,2,20"
    found = [problem.to_dict()["agents"] for problem in problems(bids, conflicts="1,2")]
    assert [[agent.get("forbidden") for agent in each] for each in found] == [[["2"], None], [None, ["1"]]]
    assert 'row 2, column A ("Reviewer"): "Anna" is not one of' in refusal(
        BIDS, conflicts="Reviewer,Paper\nAnna,p1\nBo,p2"
    )


def test_a_workbook_may_hold_every_table():
    book = as_xlsx(
        Vastaukset=[line.split(",") for line in CHOICES.split("\n")],
        Koulut=[["Koulu", "Paikat"], ["North", 1], ["South", 2]],
        Priorities=[["School", "1st"], ["North", "Cy"], ["South", "Bo"]],
        Conflicts=[["Ana", "South"]],
    )
    found = document(book)
    assert found["items"] == [
        {"name": "North", "priority": ["Cy"]},
        {"name": "South", "copies": 2, "priority": ["Bo"]},
    ]
    assert found["agents"][0]["forbidden"] == ["South"]
