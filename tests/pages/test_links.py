import io
import json

from fairlot_worker import jobs
from fairlot_worker.store import backup
from tests.pages.visitors import Document, Organiser, solved
from tests.service.harness import KEY

RIVALS = {
    "max_items": 1,
    "agents": [
        {"name": "Anastasia", "ranking": ["Robotics", "Logic"]},
        {"name": "Bartholomew", "ranking": ["Robotics", "Pottery"]},
        {"name": "Chinonso", "ranking": ["Robotics", "Sailing"]},
    ],
    "items": ["Robotics", "Logic", "Pottery", "Sailing"],
}


def statuses(web, *paths):
    return [web.get(path).status_code for path in paths]


def test_each_person_sees_their_own_result_and_nothing_of_anyone_else(web, store, organiser):
    job = solved(web, store, RIVALS, seed="spring", metadata={"title": "Clubs", "budget": "confidential"})
    result = web.get(f"/v1{job}/result").json
    for person, link in zip(RIVALS["agents"], organiser.links(job).values(), strict=True):
        answer = web.get(link)
        page, (got,) = Document(answer), result["draw"]["allocation"][person["name"]]
        assert f"Clubs {person['name']} You got {got}" in page.text
        assert "Robotics 1st choice 33.3%" in page.text
        assert ("Robotics has 1 seat, and it was taken." in page.text) == (got != "Robotics")
        for fact in (result["digest"], "Seed spring", f"Ticket drawn {result['draw']['ticket']}"):
            assert fact in page.text
        others = [
            word
            for other in RIVALS["agents"]
            if other != person
            for word in (other["name"], other["ranking"][1])
        ]
        assert not [word for word in (*others, "confidential") if word in answer.text]
        assert "Set-Cookie" not in answer.headers and answer.headers["X-Robots-Tag"] == "noindex"


def test_a_witness_that_names_people_is_for_the_organiser_alone(web, store, organiser):
    rankings = {"Anastasia": "xyz", "Bartholomew": "xzy", "Chinonso": "yxz"}
    agents = [{"name": name, "ranking": list(ranking)} for name, ranking in rankings.items()]
    job = solved(web, store, {"agents": agents, "items": list("xyz")}, rule="ordinal")
    guarantees = web.get(f"/v1{job}/result").json["guarantees"]
    envy = next(one["witness"] for one in guarantees if "other" in (one.get("witness") or ()))
    assert envy["other"] in envy["text"] and envy["text"] in organiser.read(job).text
    assert envy["other"] not in organiser.read(organiser.links(job)[envy["agent"]]).text


def test_a_link_shows_the_odds_before_the_draw_and_the_outcome_after(web, store, organiser):
    job = solved(web, store, RIVALS, draw="later")
    link, digest = organiser.links(job)["Anastasia"], web.get(f"/v1{job}").json["digest"]
    before = Document(web.get(link)).text
    assert "The draw is still to come" in before and digest in before and "33.3%" in before
    web.post(f"/v1{job}/draw", json={"seed": "dice 4 6"})
    after = Document(web.get(link)).text
    assert "You got" in after and digest in after and "dice 4 6" in after


def test_a_link_cannot_be_altered_to_open_another_page(web, store, organiser):
    first, second = (organiser.links(solved(web, store, RIVALS))["Anastasia"] for _ in range(2))
    job, agent, signature = first.split("-")
    altered = (
        f"{job}-1-{signature}",
        f"{job}-0{agent}-{signature}",
        f"{job}-999-{signature}",
        f"{second.split('-')[0]}-{agent}-{signature}",
        first[:-1],
        first[:-1] + ("1" if first.endswith("0") else "0"),
        "/p/é",
    )
    assert statuses(web, first, second) == [200, 200]
    assert {(answer.status_code, answer.text) for answer in map(web.get, altered)} == {
        (404, web.get("/p/x").text)
    }


def test_links_are_revoked_and_replaced_one_by_one(web, store, organiser):
    job = solved(web, store, RIVALS)
    first, *others = organiser.links(job).values()
    organiser.go(f"{job}/links/0/revoke")
    assert statuses(web, first, *others) == [404, 200, 200]
    assert list(organiser.links(job).values()) == ["", *others]
    assert "2 links and 1 revoked" in organiser.read(f"{job}/links").text
    organiser.go(f"{job}/links/0/replace")
    assert statuses(web, first, organiser.links(job)["Anastasia"]) == [404, 200]
    assert organiser.post(f"{job}/links/3/revoke").status_code == 404


def test_links_that_were_all_revoked_never_come_back(web, store, organiser):
    job = solved(web, store, RIVALS)
    old = organiser.links(job).values()
    organiser.go(f"{job}/links/revoke")
    organiser.go(f"{job}/links/0/replace")
    assert statuses(web, *old) == [404] * 3
    assert statuses(web, *organiser.links(job).values(), *old) == [200] * 3 + [404] * 3


def test_links_go_with_their_job_when_it_is_erased_or_expires(web, store, organiser):
    erased, expired = solved(web, store), solved(web, store)
    paths = [organiser.links(job)["Ana"] for job in (erased, expired)]
    assert statuses(web, *paths) == [200, 200]
    organiser.go(f"{erased}/erase")
    assert statuses(web, *paths) == [404, 200]
    store.at(store.now() + 100).run("expire", retention=1)
    assert statuses(web, *paths) == [404, 404]
    assert not store.redis.keys("*job_*")


def test_a_backup_holds_links_and_revocations_but_no_session_or_upload(web, store, organiser):
    job, file = solved(web, store), io.BytesIO()
    paths = organiser.links(job).values()
    organiser.go(f"{job}/links/1/revoke")
    organiser.go("/uploads", file=("problem.json", json.dumps(RIVALS).encode()))
    backup.write(store, file)
    store.redis.flushall()
    backup.restore(store, file)
    assert statuses(web, *paths) == [200, 404, 200]
    assert organiser.get("/").location == "/sign-in" and not store.redis.keys("*draft*")


def test_links_use_the_public_address(make_web, store):
    web = make_web(public_url="https://lottery.example.org")
    made = Organiser(web.application, KEY).links(solved(web, store))
    assert made["Ana"].startswith("https://lottery.example.org/p/")


def test_a_result_is_decoded_once_for_all_of_its_pages(web, store, organiser, monkeypatch):
    job, decodings, decode = solved(web, store), [], jobs.result
    monkeypatch.setattr(jobs, "result", lambda *given: decodings.append(given) or decode(*given))
    organiser.read(job)
    assert statuses(web, *organiser.links(job).values()) == [200] * 3
    assert len(decodings) == 1
