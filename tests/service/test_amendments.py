"""Amendments over the API: what they record, and how they take over the links."""

import pytest

from fairlot_worker import clock
from fairlot_worker.outbox import smtp
from fairlot_worker.settings import DAY
from tests.pages.visitors import Document
from tests.service.harness import ROUND, work_off
from tests.service.mailbox import Mailbox
from tests.service.test_rounds import answer, begin, links_of

WISHES = {"Ana": ["a"], "Bo": ["a", "b"], "Chidi": ["c"], "Dee": ["b"], "Eve": ["c"]}


def problem_of(*names):
    agents = [{"name": name, "ranking": WISHES[name]} for name in names]
    return {"max_items": 1, "unranked": "unacceptable", "agents": agents, "items": ["a", "b", "c"]}


def amend(web, job, *names, **fields):
    return web.post(f"{job}/amendments", json={"problem": problem_of(*names), "reason": "A change", **fields})


def page(web, link):
    return Document(web.get(link)).text


@pytest.fixture
def first(web, store):
    """Ana has a, Bo b and Chidi c."""
    body = {"problem": problem_of("Ana", "Bo", "Chidi"), "rule": "rank-maximal"}
    job = web.post("/v1/jobs", json=body).location
    work_off(store)
    return job


def test_links_follow_their_people_through_two_amendments(web, store, first):
    links = links_of(web, first)
    second = amend(web, first, "Dee", "Chidi", "Bo", reason="Ana <left>").location
    assert amend(web, first, "Bo").status_code == 409
    work_off(store)
    assert web.get(f"{second}/changes").json["items"] == [
        {"agent": "Ana", "before": ["a"], "after": None},
        {"agent": "Bo", "before": ["b"], "after": ["a"]},
        {"agent": "Dee", "before": None, "after": ["b"]},
    ]
    documents = [[web.get(f"{job}/{part}").json for part in ("problem", "result")] for job in (first, second)]
    before, after = (dict(zip(("problem", "result"), pair, strict=True)) for pair in documents)
    for earlier, sound in ((before, True), (after, False), ({}, False)):
        asked = web.post("/v1/verifications", json=after | {"earlier": earlier}, headers={"Prefer": "wait=0"})
        work_off(store)
        report = web.get(asked.location)
        assert report.status_code < 500 and report.json.get("confirmed", False) == sound
    assert web.get(first).json["amended_by"] == web.get(second).json["id"]
    assert amend(web, first, "Bo").status_code == 409

    third = amend(web, second, "Eve", "Bo", "Dee").location
    work_off(store)
    now = links_of(web, third)
    assert now["Bo"] == links["Bo"] and len({*now.values(), *links.values()}) == 5
    assert all(text in page(web, links["Bo"]) for text in ("You got a", "From b to a", "Ana <left>"))
    assert "not part of this allocation" in page(web, links["Chidi"]) and "You got c" in page(web, now["Eve"])
    assert all(text in page(web, f"{links['Bo']}?draw=first") for text in ("You got b", "amended since"))
    assert "Ana" not in page(web, links["Chidi"]) + page(web, now["Eve"])


def test_a_preview_changes_nothing_until_it_is_applied_and_only_one_can_be(web, store, first):
    link = links_of(web, first)["Bo"]
    one, other = (amend(web, first, *names, preview=True).location for names in (["Bo"], ["Ana", "Bo"]))
    assert web.post(f"{one}/apply").status_code == 409
    work_off(store)
    assert "You got b" in page(web, link)
    assert web.get(f"{one}/links").status_code == amend(web, one, "Bo").status_code == 409
    assert [web.post(f"{job}/apply").status_code for job in (one, one, other)] == [200, 200, 409]
    assert page(web, link).count("From b to a") == 1


def test_an_amendment_that_fails_or_is_cancelled_leaves_the_job_standing(web, store, first):
    link = links_of(web, first)["Bo"]
    web.post(amend(web, first, "Bo").location + "/cancel")
    impossible = problem_of("Chidi", "Eve") | {"min_items": 1}
    failed = web.post(f"{first}/amendments", json={"problem": impossible, "reason": "x"}).location
    work_off(store)
    assert web.get(failed).json["status"] == "failed" and "You got b" in page(web, link)
    assert amend(web, first, "Bo", reason=" ").status_code == 422
    sent = [
        web.post(
            f"{first}/amendments",
            json={"problem": problem_of("Bo"), "reason": "x"},
            headers={"Idempotency-Key": "k"},
        )
        for _ in range(2)
    ]
    assert sent[0].location == sent[1].location is not None


def test_the_links_last_as_long_as_the_latest_amendment(web, store, first):
    link, began = links_of(web, first)["Bo"], store.now()
    second = amend(web, first, "Bo").location
    work_off(store.at(began + 20 * DAY))
    clock.tick(store.at(began + 49 * DAY))
    assert (web.get(first).status_code, web.delete(first).status_code) == (200, 204)
    assert "You got a" in page(web, link)
    clock.tick(store.at(began + 51 * DAY))
    assert web.get(link).status_code == web.get(second).status_code == 404
    assert not store.redis.keys("fairlot:job:*")


def test_a_rounds_amendment_is_mailed_to_those_who_moved_and_erased_with_it(make_web, make_store):
    with Mailbox() as box:
        web, store = make_web(**box.settings), make_store(**box.settings)
        path = begin(web, rule="rank-maximal", mail=["amendment"])
        for person in ("Ana", "Bo", "Chidi"):
            answer(web, path, person, ranking=WISHES[person])
        job = f"/v1/jobs/{web.post(f'{path}/close').json['job']}"
        assert amend(web, job, "Bo").status_code == 409
        work_off(store)
        web.post(f"{path}/roster", json={"roster": [{"name": "Dee", "email": "dee@example.org"}]})
        amend(web, job, "Chidi", preview=True)
        amendment = amend(web, job, "Ana", "Chidi", "Dee").json
        work_off(store)
        clock.tick(store)
        smtp.send_due(store)
    assert web.get(path).json["job"] == amendment["id"] and amendment["metadata"]["title"] == ROUND["title"]
    assert set(box.texts()) == {"bo@example.org", "dee@example.org"}
    assert "Before: not taking part\nNow: b\nReason: A change" in box.texts()["dee@example.org"]
    web.delete(path)
    assert not store.redis.keys("fairlot:job:*")
