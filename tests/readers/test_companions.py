import json
import shlex

import pytest
from typer.testing import CliRunner

import fairlot
from fairlot.readers.companions import read_allocation, read_offer, read_roster
from fairlot_cli.main import app
from tests.readers.files import AWKWARD_NAMES, read

ROSTER = [{"name": "Ana Li", "email": "ana@example.org"}, {"name": "Bo Ek", "email": "bo@example.org"}]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Email\nAna Li,ana@example.org\nBo Ek,bo@example.org",
        "Ana Li <ana@example.org>\nBo Ek (bo@example.org)\nana li <ana@example.org>",
        "ana@example.org\tAna Li\nbo@example.org\tBo Ek",
        "Nr;Surname;First name;Mail\n1;Li;Ana;ana@example.org\n2;Ek;Bo;bo@example.org",
        "Luokka,Oppilas,Osoite\n7a,Ana Li,ana@example.org\n7a,Bo Ek,bo@example.org",
        "Ana,Li,ana@example.org\nBo,Ek,bo@example.org",
    ],
)
def test_a_roster_keeps_addresses_apart_from_names(text):
    assert read_roster(text.encode(), "roster").people == ROSTER


def test_a_roster_needs_neither_names_nor_addresses():
    assert read_roster(b"Ana Li\nBo", "r").people == [{"name": "Ana Li"}, {"name": "Bo"}]
    assert [p["name"] for p in read_roster(b"Email\nana@a.org\nana@b.org", "r").people] == [
        "ana (1)",
        "ana (2)",
    ]
    assert read_roster(b"Name,Year\nAna,2", "r", ["year"]).people[0]["attributes"] == {"year": "2"}
    with pytest.raises(fairlot.ProblemError, match='r, row 2: "bo@example" is not an email'):
        read_roster(b"Ana,ana@example.org\nBo,bo@example", "r")


def test_an_offer_has_items_supervisors_and_descriptions():
    items = b"Project,Description,Seats,Supervisor\nClay,Pots and plates,3,Kim\nFilm,,2,Kim"
    offer = read_offer(items, "items.csv", categories=("s.csv", b"Supervisor,Max students\nKim,4"))
    assert offer.problem["items"][0] == {"name": "Clay", "copies": 3, "category": "Kim"}
    assert (offer.problem["categories"], offer.descriptions) == (
        {"Kim": {"max_total": 4}},
        {"Clay": "Pots and plates"},
    )
    assert "agents" not in offer.problem


PROBLEM = {"agents": ["Ana", "Bo", "Cy"], "items": ["a", "b", "c"]}


@pytest.mark.parametrize(
    "text",
    [
        "agent,item,rank,probability\nAna,a,1,0.5\nAna,b,2,1\nBo,c,1,1\nCy,,,",
        "a,Ana\nb,ana\nc,Bo",
        'Wer,Was\nAna,"a, b"\nBo,c\nCy,-',
        "Name,First,Second\nAna,a,b\nBo,c,",
        ",a,b,c\nAna,1,1,0\nBo,0,0,1\nCy,0,0,0",
        "Paper,Ana,Bo,Cy\na,x,,\nb,x,,\nc,,x,",
    ],
)
def test_an_allocation_comes_in_any_shape(text, tmp_path):
    (path := tmp_path / "held.csv").write_text(text)
    found = read_allocation(path, fairlot.problem.parse_problem(PROBLEM))
    assert {name: items for name, items in found.items() if items} == {"Ana": ["a", "b"], "Bo": ["c"]}


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_check_takes_the_table_that_solve_writes(suffix, tmp_path):
    agents = [
        {"name": name, "ranking": AWKWARD_NAMES[k:] + AWKWARD_NAMES[:k]}
        for k, name in enumerate(AWKWARD_NAMES)
    ]
    (problem := tmp_path / "p.json").write_text(json.dumps({"agents": agents, "items": AWKWARD_NAMES}))
    table, run = tmp_path / f"draw.{suffix}", CliRunner().invoke
    solved = run(app, ["solve", str(problem), "--json", "-o", str(table)])
    assert read_allocation(table, fairlot.read(problem)) == json.loads(solved.stdout)["draw"]["allocation"]
    assert json.loads(run(app, ["check", str(problem), str(table), "--json"]).stdout)["guarantees"][0][
        "holds"
    ]


def test_the_flags_of_each_answer_can_be_pasted(tmp_path):
    (path := tmp_path / "p.csv").write_text(
        'Name,a,b\nAna,Preferred,"Can\'t, sorry"\nBo,"Can\'t, sorry",Preferred'
    )
    question = str(CliRunner().invoke(app, ["solve", str(path)]).exception)
    flags = [shlex.split(line) for line in question.split("\n") if line.startswith("   --")]
    assert flags[0] == ["--marks", "Can't, sorry=conflict"]
    for answer in flags:
        assert CliRunner().invoke(app, ["solve", str(path), *answer, "--marks", "other=no"]).exit_code == 0


def test_a_bare_list_keeps_its_commas():
    offer = read_offer(b"Robots\nGraphs, trees\nLogic", "items").problem
    assert [item["name"] for item in offer["items"]] == ["Robots", "Graphs, trees", "Logic"]


def test_a_table_of_chores_says_how_often_each_is_due():
    problem = read("Name,1st,2nd\nMira,Bins,Oven\nOtto,Oven,Bins", items="Chore,Every\nBins,1\nOven,4")
    assert problem.to_dict()["items"][1] == {"name": "Oven", "every": 4}
