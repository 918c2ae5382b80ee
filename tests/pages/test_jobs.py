import io
import json

import openpyxl
import pytest

import fairlot
from fairlot.rules.table import RULES
from fairlot_web.pages.rendering import ROWS
from tests.pages.visitors import ODD_CHOICES, ODD_ITEMS, ODD_PEOPLE, Document, from_csv, solved
from tests.service.harness import PROBLEM, work_off

AT_ONCE = {"Prefer": "wait=0"}


def people_on(page):
    return [int(tag["href"].rpartition("/")[2]) for _, tag in page.tags if "/people/" in tag.get("href", "")]


def test_errors_and_warnings_are_in_plain_words_but_names_stay_as_they_are(web, store, organiser):
    people = [{"name": name, "ranking": ["a job"]} for name in ('an "agent"', "max_items")]
    problem = {"agents": people, "items": ["a job", "b"], "max_items": 1, "unranked": "unacceptable"}
    warned = organiser.read(solved(web, store, problem, rule="serial")).text
    assert "give the leftover seats" in warned and "--unranked" not in warned
    failed = organiser.read(solved(web, store, problem | {"min_items": 1})).text
    assert "“fewest items per person”" in failed and "min_items" not in failed
    assert all(name in failed for name in (r'"an \"agent\""', '"max_items"', '"a job"'))
    assert "no allocation with this id" in Document(organiser.get("/jobs/job_0")).text
    assert '<option value="items">Items<' in organiser.get("/rounds/new").text


def test_people_are_paged_and_searched(web, store, organiser):
    agents = [{"name": f"Person {k}", "ranking": ["Kiln" if k == 7 else "Hall"]} for k in range(2 * ROWS + 3)]
    job = solved(web, store, {"agents": agents, "items": ["Kiln", {"name": "Hall", "copies": 100}]})
    pages = [people_on(organiser.read(f"{job}?page={page}")) for page in (1, 2, 3)]
    assert [len(page) for page in pages] == [ROWS, ROWS, 3]
    assert [agent for page in pages for agent in page] == list(range(len(agents)))
    for query, expected in (("page=99", pages[2]), ("page=x", pages[0]), ("q=kILN", [7]), ("q=on+52", [52])):
        assert people_on(organiser.read(f"{job}?{query}")) == expected
    assert "Nobody matches" in organiser.read(f"{job}?q=%00").text
    following = next(
        tag["href"] for _, tag in organiser.read(f"{job}?q=hall").tags if tag.get("rel") == "next"
    )
    assert people_on(organiser.read(following))[0] == ROWS + 1


def test_the_job_list_is_paged_and_filtered(web, store, organiser):
    made = [web.post("/v1/jobs", json={"problem": PROBLEM}).json["id"] for _ in range(ROWS + 1)]
    organiser.go(f"/jobs/{made[3]}/cancel")
    first = organiser.read("/")
    older = organiser.get(next(tag["href"] for _, tag in first.tags if tag.get("rel") == "next")).text
    assert [job for job in made if job in older] == made[:1]
    cancelled = organiser.get("/?status=cancelled").text
    assert [job for job in made if job in cancelled] == [made[3]]


def test_a_job_that_was_looked_at_too_early_shows_its_result_later(web, store, organiser):
    job = "/jobs/" + web.post("/v1/jobs", json={"problem": PROBLEM}).json["id"]
    assert "Waiting for a worker" in organiser.get(job, headers=AT_ONCE).text
    assert organiser.get(f"{job}/progress", headers=AT_ONCE).json["ended"] is False
    for early in ("files/draw.csv", "files/result.json", "links", "people/0"):
        assert organiser.get(f"{job}/{early}").status_code == 409
    work_off(store)
    assert organiser.get(f"{job}/progress").json["ended"] is True
    assert "Who got what" in organiser.read(job).text


def test_the_first_seed_is_final_and_a_blank_one_is_refused(web, store, organiser):
    job = solved(web, store, draw="later")
    digest = web.get(f"/v1{job}").json["digest"]
    assert digest in organiser.read(job).text and "Who got what" not in organiser.read(job).text
    assert organiser.post(f"{job}/draw", seed=" ").status_code == 422
    page = organiser.read(organiser.go(f"{job}/draw", seed="dice"))
    assert "Who got what" in page.text and digest in page.text
    assert organiser.post(f"{job}/draw", seed="other").status_code == 409
    assert web.get(f"/v1{job}").json["seed"] == "dice"


def test_a_failed_job_says_why(web, store, organiser):
    job = solved(
        web, store, {"kind": "chores", "max_items": 1, "agents": [{"name": "Ana"}], "items": ["x", "y"]}
    )
    detail = web.get(f"/v1{job}").json["error"]["detail"]
    assert detail.replace("max_items", "“most items per person”") in organiser.read(job).text
    assert organiser.post(f"{job}/links").status_code == 409


def test_a_proof_that_none_exists_is_a_result_with_nothing_to_draw(web, store, organiser):
    problem = {"agents": [{"name": name, "ranking": ["x", "y"]} for name in "AB"], "items": ["x", "y"]}
    job = solved(web, store, problem, rule="ordinal", options={"fairness": "sd-envy-free"})
    page, reason = organiser.read(job), web.get(f"/v1{job}/result").json["details"]["reason"]
    assert "None exists" in page.text and reason in page.text and "Draw now" not in page.text
    files = [tag["href"] for _, tag in page.tags if "/files/" in tag.get("href", "")]
    assert [organiser.get(file).status_code for file in files] == [200] * 3
    assert (
        organiser.post(f"{job}/links").status_code
        == organiser.post(f"{job}/draw", seed="x").status_code
        == 409
    )
    assert organiser.get(f"{job}/people/0").status_code == 404


def test_odd_names_stay_text_on_every_page_and_in_every_download(store, organiser):
    draft = organiser.go("/uploads", file=('<b>"x".csv', ODD_CHOICES))
    review = organiser.read(draft)
    job = organiser.go(draft, action="finish", title=ODD_PEOPLE[1], seed=ODD_ITEMS[0], max_items="1")
    work_off(store)
    links = organiser.links(job)
    assert list(links) == ["'=1+1", *ODD_PEOPLE[1:]]
    report = Document(organiser.get(f"{job}/files/report.html"))
    everything = ODD_PEOPLE + ODD_ITEMS
    shown = [(review, everything), (organiser.read(job), everything), (report, everything)]
    shown += [(organiser.read(f"{job}/links"), ODD_PEOPLE), (organiser.read("/"), ODD_PEOPLE[1:2])]
    shown += [(organiser.read(f"{job}?q={ODD_ITEMS[3]}"), ())]
    shown += [
        (organiser.read(link), (name, *ODD_ITEMS))
        for name, link in zip(ODD_PEOPLE, links.values(), strict=True)
    ]
    for page, names in shown:
        assert [name for name in names if name not in page.text] == []
        assert all(
            tag.get("src", "").startswith("/static/") for name, tag in page.tags if name in ("script", "img")
        )

    def file(name):
        answer = organiser.get(f"{job}/files/{name}")
        assert answer.headers["Content-Disposition"].startswith("attachment")
        return answer.data

    for name in ("draw.csv", "odds.csv", "guarantees.csv"):
        assert not [cell for row in from_csv(file(name)) for cell in row if cell.startswith(("=", "@"))]
    cells = [row[0] for row in openpyxl.load_workbook(io.BytesIO(file("result.xlsx")))["Draw"].rows][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in ODD_PEOPLE]
    assert fairlot.verify(json.loads(file("problem.json")), json.loads(file("result.json"))).ok


@pytest.mark.parametrize("rule", RULES)
def test_every_rules_results_have_their_pages(web, store, organiser, cases, rule):
    for problem, options in RULES[rule].samples[: cases(1, None)]:
        job = solved(web, store, problem, rule=rule, options=options)
        assert RULES[rule].title in organiser.read(job).text
        draw = web.get(f"/v1{job}/result").json["draw"]
        for agent, items in enumerate(draw["allocation"].values() if draw else ()):
            page = organiser.read(f"{job}/people/{agent}")
            given = json.loads(next(tag["data-draw"] for _, tag in page.tags if "data-draw" in tag))
            ticket = draw["ticket"]
            held = [item for item, spans in given["spans"] for start, stop in spans if start <= ticket < stop]
            assert sorted(held) == sorted(given["received"]) == sorted(items)
