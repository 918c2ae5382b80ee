import json

import pytest

import fairlot
from tests.readers.files import notes, read, refusal

CHOICES = "Name,Choice 1,Choice 2\nAna,robotics,Logic\nBo,Logic,"
ITEMS = "Project;Seats;Min;Max per person;Supervisor;Room\nRobotics;3;1;2;Kim;B2\nLogic;;;;KIM;\nArt;0;;;Rao;"


def test_a_table_of_items_gives_their_order_spelling_and_limits():
    found = read(
        CHOICES, items=ITEMS, categories="Supervisor,Capacity,Max per student\nkim,2,1\nRao,,"
    ).to_dict()
    assert found["agents"][0]["ranking"] == ["Robotics", "Logic"]
    assert found["items"] == [
        {"name": "Robotics", "copies": 3, "max_per_agent": 2, "min_copies": 1, "category": "kim"},
        {"name": "Logic", "category": "kim"},
        {"name": "Art", "copies": 0, "category": "Rao"},
    ]
    assert found["categories"] == {"kim": {"max_per_agent": 1, "max_total": 2}, "Rao": {}}
    assert 'Left out: column F ("Room")' in notes(CHOICES, items=ITEMS)
    assert "gives no copies, so the default applies, in row 3" in notes(CHOICES, items=ITEMS)


@pytest.mark.parametrize(
    "items",
    ["Robotics\nLogic", "Projects\nRobotics\nLogic", "List\n\nName,Seats\nRobotics,1\nLogic,1\nTotal,2"],
)
def test_a_table_of_items_may_be_a_bare_list_or_have_titles_and_totals(items):
    assert read(CHOICES, items=items).items == ("Robotics", "Logic")


def test_the_option_copies_fills_in_where_no_number_is_stated():
    assert read(CHOICES, items=ITEMS, copies=5).copies.tolist() == [3, 5, 0]


def test_an_unknown_item_is_traced_to_its_row():
    assert (
        refusal(CHOICES + "\nCy,Robotcs,", "choices.csv", items=ITEMS)
        == 'choices.csv, row 4: "Robotcs" is not an item. Did you mean "Robotics"?'
    )


def test_a_table_of_items_adds_to_json_and_preflib():
    ranked = {"agents": [{"name": "Ana", "ranking": ["a"]}]}
    items = "Item,Copies\nA,4"
    assert read(json.dumps(ranked | {"items": ["b", "a"]}), "p.json", items=items).copies.tolist() == [1, 4]
    assert read(json.dumps(ranked), "p.json", items="Item,Copies\na,4").copies.tolist() == [4]
    assert read("# ALTERNATIVE NAME 1: a\n1: 1", "p.soc", items=items).copies.tolist() == [4]
    assert 'items.csv, row 2: "A" is not an item' in refusal("# ALTERNATIVE NAME 1: z\n1: 1", items=items)


def test_categories_may_list_their_items_even_those_that_nobody_chose():
    problem = read(CHOICES, categories="Supervisor,Capacity,Projects\nKim,1,Robotics; Art\nRao,0,logic")
    assert dict(zip(problem.items, problem.category.tolist(), strict=True)) == {
        "Logic": 1,
        "robotics": 0,
        "Art": 0,
    }
    assert problem.category_max_total.tolist() == [1, 0]


def test_a_dat_file_numbers_projects_from_zero(shared_data):
    problem = fairlot.read(
        shared_data / "00038-00000004.soi", categories=str(shared_data / "00038-00000004.dat")
    )
    category = problem.category[problem.item_index["Project 23"]]
    assert (problem.categories[category], problem.category_max_total[category]) == ("Supervisor 5", 0)
    assert problem.categories[problem.category[0]] == "Supervisor 11"


def test_a_second_file_keeps_its_own_encoding_and_delimiter():
    main = "Name;Choice 1\nAna;Café".encode("cp1252")
    assert read(main, encoding="cp1252", delimiter=";", items="Item,Seats\nCafé,2").copies.tolist() == [2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"items": "Item,Seats\nLogic,many"}, 'items.csv, row 2, column B ("Seats"): "many" is not a number'),
        ({"items": "Item\nLogic\nlogic"}, 'items.csv, row 3: "logic" is in row 2 too'),
        ({"items": "Item,Seats,Min\nRobotics,1,0\nLogic,1,2"}, "items.csv, row 3, min_copies:"),
        ({"items": ("items.json", b"[]")}, "must be a table in CSV or xlsx"),
        ({"categories": "Category,Max total\nKim,1"}, "no item is in any category"),
        ({"categories": "Category,Items\nKim,Logic\nRao,Logic"}, 'is in the category "Kim" already'),
        ({"items": ITEMS, "categories": "Supervisor,Capacity\nKim,1"}, 'items.csv, row 4, category: "Rao"'),
        ({"categories": ("s.dat", b"Supervisor,Capacity,Projects\nKim,1,0 2")}, "numbers them 0 to 1"),
        ({"categories": "Supervisor,Capacity,Projects\nKim,1,0 1"}, "name ends in .dat"),
    ],
)
def test_a_fault_in_a_second_file_is_placed_there(options, message):
    assert message in refusal(CHOICES, **options)
