"""What the pages say of a draw's proof: to a participant, to the organiser, and in public."""

import re

import fairlot
from fairlot.proof.beacon import round_after
from fairlot_worker.outbox import beacon
from fairlot_worker.store import key
from tests.pages.test_links import RIVALS
from tests.pages.visitors import ODD_CHOICES, Document, solved
from tests.proof.cases import ROUNDS, just_before
from tests.service.harness import ROUND
from tests.service.relay import Relay

FAR = {"at": "2400-01-01T00:00:00Z"}
LEVELS = ("Drawn at once", "Seed entered after committing", "Public beacon", "round that was already public")


def unfolded(answer):
    """Return the text that shows before any click."""
    return re.sub(r"<[^>]*>", " ", re.sub(r"<details.*?</details>", "", answer.text, flags=re.DOTALL))


def test_each_way_of_drawing_has_its_own_words_and_only_the_beacon_is_green(web, store, organiser):
    for level, draw in zip(LEVELS, ("now", "later", FAR, {"at": just_before(1000)}), strict=True):
        job = solved(web, store, RIVALS, draw=draw, metadata={"contact": "Kim <kim@example.org>"})
        own = web.get(organiser.links(job)["Anastasia"])
        public = web.get(web.get(f"/v1{job}").json["links"]["public"])
        for answer in (own, public):
            text = Document(answer).text
            assert [name for name in LEVELS if name in text] == [level] and "Kim <kim@example.org>" in text
            assert ("badge good" in answer.text) == (level == "Public beacon")
            assert not re.search("[0-9a-f]{32}|[0-9,]{12}", unfolded(answer))
        assert "1st choice Robotics 2nd choice Logic" in Document(own).text


def test_a_receipt_saved_before_the_draw_holds_afterwards(web, store, organiser):
    job = solved(web, store, RIVALS, draw={"at": just_before(1000)})
    link, visitor = organiser.links(job)["Chinonso"], web.application.test_client()
    saved = visitor.get(f"{link}/receipt.json").json
    assert "yet to enter the beacon’s number" in Document(visitor.get(link)).text
    assert "FAIRLOT_BEACON_URL is not set" in organiser.read(job).text
    assert organiser.post(f"{job}/draw", seed="mine").status_code == 422
    assert organiser.post(f"{job}/draw", signature=ROUNDS[123]).status_code == 422
    organiser.go(f"{job}/draw", signature=f" {ROUNDS[1000]}\n")

    published = visitor.get(web.get(f"/v1{job}").json["links"]["public"] + "/announcement.json").json
    later = visitor.get(f"{link}/receipt.json").json
    assert (
        later == organiser.get(f"{job}/people/2/receipt.json").json and ROUNDS[1000] in visitor.get(link).text
    )
    problem, result = (organiser.get(f"{job}/files/{name}.json").json for name in ("problem", "result"))
    for receipt in (saved, later):
        assert fairlot.verify(problem, result, announcement=published, receipt=receipt).confirmed
    organiser.go(f"{job}/links/2/revoke")
    assert visitor.get(f"{link}/receipt.json").status_code == 404


def test_everyone_is_told_when_the_beacon_cannot_be_reached(web, make_store, store, organiser):
    job = solved(web, store, RIVALS, draw={"at": just_before(1000)})
    with Relay() as relay:
        relay.reply = 500, ""
        beacon.draw_due(make_store(beacon_url=relay.url))
    assert "answered 500" in organiser.read(job).text
    for path in (organiser.links(job)["Chinonso"], web.get(f"/v1{job}").json["links"]["public"]):
        assert "the beacon cannot be reached" in Document(web.get(path)).text


def test_the_public_page_names_nobody_and_cannot_be_guessed(web, store, organiser):
    job, visitor = solved(web, store, RIVALS, seed="spring"), web.application.test_client()
    assert visitor.get(f"/draws/{job.rpartition('_')[2]}/{'0' * 32}").status_code == 404
    path = re.search(r'/draws/[^"]*', organiser.get(job).text)[0]
    page = visitor.get(path)
    assert "3 people take part" in Document(page).text and "Set-Cookie" not in page.headers
    assert not [
        name for name in (*RIVALS["items"], "Anastasia", "Bartholomew", "Chinonso") if name in page.text
    ]
    for wrong in (
        path[:-1],
        path + "0",
        path.replace("/draws/", "/draws/é:"),
        path[:-1] + "/announcement.json",
    ):
        assert visitor.get(wrong).status_code == 404
    assert "attachment" in visitor.get("/checker.html").headers["Content-Disposition"]
    organiser.go(f"{job}/erase")
    assert visitor.get(path).status_code == 404


def test_a_job_from_before_commitments_keeps_its_pages(web, store, organiser):
    job = solved(web, store, RIVALS, draw="later")
    name, result = key("job", job.rpartition("/")[2]), web.get(f"/v1{job}/result")
    store.redis.hdel(name, "commitment", "salt")
    store.redis.set(f"{name}:result", b"j" + result.data.partition(b',"commitment"')[0] + b"}")
    link = organiser.links(job)["Chinonso"]
    assert "Publish this digest" in organiser.read(job).text and "receipt" not in Document(web.get(link)).text
    assert web.get(f"{link}/receipt.json").status_code == 409
    organiser.go(f"{job}/draw", seed="dice")
    assert "Seed entered after committing" in Document(web.get(link)).text


def test_a_rounds_form_takes_a_local_time_for_the_draw(web, organiser):
    path = web.post("/v1/rounds", json=ROUND).location.removeprefix("/v1")
    form = {"title": "Clubs", "contact": "Kim", "draw": "timed", "timezone": "Asia/Tokyo"}
    assert "it has passed" in organiser.post(f"{path}/settings", **form, draw_at="2024-01-01T09:00").text
    organiser.go(f"{path}/settings", **form, draw_at="2400-01-01T09:00")
    settings = organiser.read(f"{path}/settings")
    assert (settings.field("draw_at")["value"], settings.field("contact")["value"]) == (
        "2400-01-01T09:00",
        "Kim",
    )
    organiser.go(f"{path}/settings", **form, draw_at="2400-01-01T10:00")
    job = web.get(f"/v1/jobs/{web.post(f'/v1{path}/close').json['job']}").json
    assert (job["beacon"]["round"], job["metadata"]["contact"]) == (round_after("2400-01-01T01:00Z"), "Kim")


def test_an_upload_takes_a_time_for_the_draw_and_a_contact(web, organiser):
    draft = organiser.go("/uploads", file=("choices.csv", ODD_CHOICES))
    form = {
        "action": "finish",
        "draw": "timed",
        "draw_zone": "Asia/Tokyo",
        "seed": "unused",
        "contact": "Kim",
    }
    for wrong, said in (("2024-01-01T09:00", "it has passed"), ("", "is not a time")):
        refused = organiser.post(draft, **form, draw_at=wrong)
        assert said in refused.text and Document(refused).field("contact")["value"] == "Kim"
    job = web.get("/v1" + organiser.go(draft, **form, draw_at="2400-01-01T09:00")).json
    assert (job["draw"], job["metadata"]["contact"]) == (FAR, "Kim")
