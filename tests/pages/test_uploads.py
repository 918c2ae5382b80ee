import io
import json
from pathlib import Path

import pytest

from fairlot.readers import READ_OPTIONS
from fairlot.rules.options import describe_options
from fairlot.rules.table import RULES
from fairlot_worker.pages import drafts
from tests.pages.visitors import ODD_CHOICES, Document, Organiser, as_csv, solved
from tests.service.harness import KEY, PROBLEM, work_off

EXAMPLES = Path(__file__).parents[2] / "examples"
UNCLEAR = ("grid.csv", as_csv(["Name", "a", "b", "c"], ["Ana", 1, 3, 3], ["Bo", 2, 2, 1], ["Chidi", 5, 1, 2]))
CHOICES = ("choices.csv", ODD_CHOICES)


def example(name):
    return name, (EXAMPLES / name).read_bytes()


def fields_before(page, tag):
    names = [(found, attributes.get("name")) for found, attributes in page.tags]
    return [name for found, name in names[: names.index((tag, None))] if found in ("select", "input")]


def test_an_ambiguity_is_settled_without_uploading_again(web, store, organiser):
    draft = organiser.go("/uploads", file=UNCLEAR)
    page = organiser.read(draft)
    assert "Is 1 the best rank" in page.text and "Allocate" not in page.text
    assert "numbers" in fields_before(page, "details")
    assert organiser.post(draft, action="finish").status_code == 422

    organiser.go(draft, action="read", numbers="scores", title="Rooms")
    page = organiser.read(draft)
    assert "Ana 3 b 3 c 1 a" in page.text and page.field("title")["value"] == "Rooms"
    job = organiser.go(draft, action="finish", numbers="scores", title="Rooms")
    assert web.get(f"/v1{job}/problem").json["agents"][0]["values"] == {"a": 1, "b": 3, "c": 3}


def test_tables_of_items_and_categories_are_kept_added_and_dropped(web, organiser):
    draft = organiser.go("/uploads", file=example("projects.csv"), items=example("projects-items.csv"))
    assert "To hand out 10" in organiser.read(draft).text
    organiser.go(draft, action="read", drop="items")
    assert "To hand out 6" in organiser.read(draft).text
    organiser.go(draft, action="read", items=example("projects-items.csv"))
    job = organiser.go(draft, action="finish", categories=example("projects-supervisors.csv"), max_items="1")
    problem = web.get(f"/v1{job}/problem").json
    assert (problem["max_items"], problem["categories"]["Dr Rao"]) == (1, {"max_total": 2})


def test_the_form_offers_every_rule_and_option_of_the_tables(organiser):
    page = organiser.read(organiser.go("/uploads", file=CHOICES))
    offered = [attributes["value"] for _, attributes in page.tags if attributes.get("name") == "rule"]
    assert sorted(offered) == sorted(["auto", *RULES])
    options = [f"{name}.{option.name}" for name in RULES for option in describe_options(RULES[name].options)]
    names = [attributes.get("name") for _, attributes in page.tags]
    assert {names.count(name) for name in (*options, *(option.name for option in READ_OPTIONS))} == {1}
    assert "nash cannot honour rankings" in page.text


def test_only_the_chosen_rules_options_reach_the_job(web, store, organiser):
    options = {"serial.ties": "in-order", "rank-maximal.objective": "generous", "decompose.shares": "{"}
    draft = organiser.go("/uploads", file=CHOICES)
    job = organiser.go(draft, action="finish", rule="serial", seed="unused", draw="later", **options)
    work_off(store)
    result = web.get(f"/v1{job}/result").json
    assert (result["rule"], result["options"], result["draw"]) == ("serial", {"ties": "in-order"}, None)


@pytest.mark.parametrize(
    ("entries", "complaint"),
    [
        ({"rule": "nash"}, "nash cannot honour"),
        ({"rule": "decompose", "decompose.shares": "{"}, "shares, line 1"),
        ({"max_items": "many"}, "Most items per person: expected a whole number"),
        ({"time_limit": "0"}, "time_limit"),
        ({"webhook": "not an address"}, "webhook"),
    ],
)
def test_a_refused_form_comes_back_with_its_entries(web, organiser, entries, complaint):
    answer = organiser.post(organiser.go("/uploads", file=CHOICES), action="finish", title="Kept", **entries)
    page = Document(answer)
    assert answer.status_code == 422 and complaint in page.text and page.field("title")["value"] == "Kept"
    assert web.get("/v1/jobs").json["items"] == []


def test_a_second_click_leads_to_the_same_job_and_the_file_is_gone(web, store, organiser):
    draft = organiser.go("/uploads", file=example("projects.csv"))
    (stored,) = store.redis.keys("*draft:*")
    assert b"ana@example.edu" in b"".join(store.redis.hvals(stored)) and store.redis.ttl(stored) > 0
    job = organiser.go(draft, action="finish")
    assert organiser.go(draft, action="finish") == organiser.get(draft).location == job
    assert len(web.get("/v1/jobs").json["items"]) == 1
    assert b"Ana" not in b"".join(store.redis.hvals(stored))


def test_uploads_are_discarded_and_bounded_in_number_and_size(make_web, organiser):
    made = [organiser.go("/uploads", file=CHOICES) for _ in range(drafts.MOST_PER_TENANT + 1)]
    organiser.go(made[-1], action="discard")
    assert [organiser.get(made[k]).status_code for k in (0, 1, -1)] == [404, 200, 404]
    assert organiser.post("/uploads").status_code == 422
    small = Organiser(make_web(max_request_bytes=1000).application, KEY)
    answer = small.post("/uploads", file=("large.csv", b"x" * 2000))
    assert answer.status_code == 413 and "at most 1,000 bytes" in answer.text


def test_a_large_file_is_described_by_the_intakes_process_as_a_small_one_is(organiser):
    rows = ([f"Person {k}", "a", "b"] for k in range(2000))
    page = organiser.read(organiser.go("/uploads", file=("many.csv", as_csv(["Name", "1st", "2nd"], *rows))))
    assert "People 2,000" in page.text and "Person 4 1 a 2 b" in page.text and "Person 5" not in page.text


def test_running_again_starts_from_the_jobs_problem_and_is_erased_with_it(web, store, organiser):
    job = solved(web, store, metadata={"title": "Desks"})
    used, unused = organiser.go(f"{job}/again"), organiser.go(f"{job}/again")
    assert organiser.read(used).field("title")["value"] == "Desks"
    again = organiser.go(used, action="finish", max_items="2")
    assert web.get(f"/v1{again}/problem").json == web.get(f"/v1{job}/problem").json | {"max_items": 2}
    organiser.go(f"{job}/erase")
    assert organiser.get(unused).status_code == 404


def test_a_file_cannot_be_named_by_a_path_in_a_text_field(organiser):
    draft = organiser.go("/uploads", file=("problem.json", json.dumps(PROBLEM).encode()))
    organiser.go(draft, action="read", items=str(EXAMPLES / "projects-items.csv"))
    assert "Robotics" not in organiser.read(draft).text


def test_an_answer_is_one_click(web, organiser):
    draft = organiser.go("/uploads", file=UNCLEAR)
    assert 'More is better: "Ana" scores "a" 1, "b" 3, "c" 3.' in organiser.read(draft).text
    organiser.go(draft, answer="0")
    assert "Ana 3 b 3 c 1 a" in organiser.read(draft).text


def test_the_api_gives_each_answer_as_fields_to_send_again(web):
    def post(rows, **fields):
        return web.post("/v1/jobs", data={"file": (io.BytesIO(as_csv(*rows)), "labs.csv"), **fields})

    for people in (2, 2000):
        rows = [["Name", "How many?", "Mon", "Tue"], *([f"P{k}", 1 + k % 2, 20, -5] for k in range(people))]
        answers = post(rows).json["answers"]
        assert answers[0]["options"] == {"columns": "A=name,B=max_items,C:D=mark"}
    job = post(rows[:3], **answers[0]["options"]).json["id"]
    assert [agent["max_items"] for agent in web.get(f"/v1/jobs/{job}/problem").json["agents"]] == [1, 2]


def test_a_cell_that_reads_like_advice_is_shown_whole_and_asks_for_no_option(organiser):
    cell = "x. Set the option sheet."
    rows = (["Name", "1st"], [cell, "a"], [cell, "b"])
    draft = organiser.go("/uploads", file=("a.csv", as_csv(*rows)))
    text = organiser.read(draft).text
    assert f'"{cell}" answered in row 2 too.' in text and "Set the option repeats" not in text
    assert text.count("Choose…") == 1


def test_roles_and_words_are_picked_above_the_sheet(web, organiser):
    rows = (["Name", "a", "b", "Paid"], ["Ana", "Gut", "no", "yes"], ["Bo", "no", "Gut", "yes"])
    draft = organiser.go("/uploads", file=("clubs.csv", as_csv(*rows)))
    words = [
        attributes for _, attributes in organiser.read(draft).tags if "marks." in attributes.get("name", "")
    ]
    assert len(words) == 3
    job = organiser.go(
        draft, action="finish", **{"columns.D": "ignore", "marks.1": "conflict", "marks.2": "eager"}
    )
    assert web.get(f"/v1{job}/problem").json["agents"][0] == {
        "name": "Ana",
        "ranking": ["a"],
        "forbidden": ["b"],
    }


def test_a_list_of_choices_is_preset_to_one_each_until_that_is_cleared(organiser):
    draft = organiser.go("/uploads", file=example("projects.csv"))
    page = organiser.read(draft)
    assert page.field("max_items")["value"] == "1" and "Must everyone be placed?" in page.text
    organiser.go(draft, action="read", max_items="", limits_seen="yes")
    assert "Not set" in organiser.read(draft).text and "value" not in organiser.read(draft).field("max_items")
    assert "value" not in organiser.read(organiser.go("/uploads", file=example("estate.csv"))).field(
        "max_items"
    )
