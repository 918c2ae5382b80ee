"""Draws by the beacon, announcements and receipts."""

import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import fairlot
from fairlot.proof.beacon import CHAIN, round_after, round_time
from fairlot_worker import clock
from fairlot_worker.outbox import beacon
from fairlot_worker.store import key
from tests.proof.cases import ROUNDS, just_before
from tests.service.harness import PROBLEM, ROUND, eventually, work_off
from tests.service.relay import Relay

FAR = "2400-01-01T00:00:00Z"


@pytest.fixture
def relay():
    with Relay() as running:
        yield running


def timed(web, store, at=None, **terms):
    body = {"problem": PROBLEM, "draw": {"at": at or just_before(1000)}, **terms}
    path = web.post("/v1/jobs", json=body).location
    work_off(store)
    return path


def try_again_now(store):
    store.redis.zadd(key("draws"), dict.fromkeys(store.redis.zrange(key("draws"), 0, -1), 0))
    beacon.draw_due(store)


def test_the_round_is_announced_then_fetched_and_drawn(web, make_store, relay):
    store = make_store(beacon_url=f"{relay.url}/{CHAIN}/")
    paths, waiting = [timed(web, store) for _ in range(2)], timed(web, store, FAR)
    before = web.get(paths[0]).json
    assert (before["draw"], before["seed"]) == ({"at": just_before(1000)}, None)
    assert (before["beacon"]["round"], before["beacon"]["status"]) == (1000, "waiting")
    assert before["announcement"]["commitment"] == before["commitment"] == fairlot.solve(PROBLEM).commitment
    saved = web.get(f"{paths[0]}/receipt?agent=Bo").json

    beacon.draw_due(store)
    assert relay.asked == [f"/{CHAIN}/public/1000"]
    assert [web.get(path).json["beacon"]["status"] for path in (*paths, waiting)] == [
        "drawn",
        "drawn",
        "waiting",
    ]
    result = web.get(f"{paths[0]}/result").json
    assert result["draw"] == fairlot.solve(PROBLEM).with_beacon(1000, ROUNDS[1000]).to_dict()["draw"]
    assert fairlot.verify(PROBLEM, result, announcement=before["announcement"], receipt=saved).confirmed
    receipts = [json.loads(line) for line in web.get(f"{paths[0]}/receipts").data.splitlines()]
    assert receipts == list(fairlot.announce(PROBLEM, result).values())


def test_without_its_round_a_draw_waits_says_so_and_takes_no_other_seed(web, make_store, relay):
    store = make_store(beacon_url=relay.url)
    path = timed(web, store)
    for relay.reply, said in (
        ((503, ""), "answered 503"),
        ((302, ""), "Redirects are not followed"),
        ((200, json.dumps({"round": 1000, "signature": ROUNDS[123]})), "not the signature of round 1000"),
        *(((200, junk), "not the signature") for junk in ("", "[]", "{}", '{"signature": 5}', "x" * 10**5)),
    ):
        try_again_now(store)
        job = web.get(path).json
        assert (job["seed"], job["beacon"]["status"]) == (None, "unreachable") and said in job["beacon"][
            "error"
        ]
    asked = len(relay.asked)
    beacon.draw_due(store)
    assert len(relay.asked) == asked
    assert web.post(f"{path}/draw", json={"seed": "mine"}).status_code == 409
    relay.reply = None
    try_again_now(store)
    assert web.get(path).json["beacon"].items() >= {"status": "drawn", "error": None}.items()
    assert not store.redis.exists(key("draws"))


def test_a_signature_can_be_pasted_in_and_only_the_announced_rounds(web, store):
    path = timed(web, store)
    for body, status in (
        ({"signature": ROUNDS[123]}, 422),
        ({"signature": ROUNDS[123], "round": 123}, 409),
        ({"signature": ROUNDS[1000], "seed": "s"}, 422),
        ({}, 422),
        *[({"signature": ROUNDS[1000]}, 200)] * 2,
    ):
        assert web.post(f"{path}/draw", json=body).status_code == status
    later = timed(web, store, draw="later")
    assert web.post(f"{later}/draw", json={"signature": ROUNDS[123]}).json["place"] == "round"
    drawn = web.post(f"{later}/draw", json={"signature": ROUNDS[123], "round": 123}).json
    assert drawn["result"]["draw"]["beacon"]["round"] == 123
    assert web.get(f"{later}/announcement").json["draw"] == "seed"


def test_racing_draws_make_one_draw_and_one_event(web, make_store, relay):
    store = make_store(beacon_url=relay.url)
    path = timed(web, store, webhook="https://receiver.invalid/")
    with ThreadPoolExecutor(4) as pool:
        racing = [pool.submit(beacon.draw_due, store) for _ in range(2)]
        pasted = list(
            pool.map(lambda _: web.post(f"{path}/draw", json={"signature": ROUNDS[1000]}), range(2))
        )
    assert [race.result() for race in racing] == [None, None] and pasted[0].json == pasted[1].json
    assert sorted(sent["type"] for sent in web.get("/v1/deliveries").json["items"]) == [
        "job.drawn",
        "job.succeeded",
    ]


def test_a_job_or_batch_outlasts_retention_until_its_round_and_leaves_nothing(web, make_store):
    store = make_store(retention_days=1e-9)
    body = {"problem": PROBLEM, "draw": {"at": FAR}}
    kept = [web.post("/v1/batches", json={"jobs": [body]}).location, timed(web, store, FAR)]
    gone = timed(web, store)
    eventually(lambda: clock.expire(store) or web.get(gone).status_code == 404)
    assert [web.get(path).status_code for path in kept] == [200, 200]
    assert store.redis.zscore(key("ended"), kept[1].rpartition("/")[2]) == round_time(round_after(FAR))
    for path in kept:
        web.delete(path)
    assert not store.redis.exists(key("draws"))


@pytest.mark.parametrize(
    ("terms", "place"),
    [
        ({"draw": {"at": "2027-03-01T12:00"}}, "draw.at"),
        ({"draw": {"at": ""}}, "draw.at"),
        ({"draw": {"at": "2001-01-01T00:00:00Z"}}, "draw.at"),
        ({"draw": {"when": FAR}}, "draw"),
        ({"draw": "soon"}, "draw"),
        ({"draw": {"at": FAR}, "seed": "s"}, "seed"),
    ],
)
def test_a_bad_time_is_refused(web, terms, place):
    answer = web.post("/v1/jobs", json={"problem": PROBLEM, **terms})
    assert (answer.status_code, answer.json["place"]) == (422, place)


def test_a_form_and_a_round_take_a_timed_draw(web, store):
    form = {"file": (io.BytesIO(json.dumps(PROBLEM).encode()), "p.json"), "draw": json.dumps({"at": FAR})}
    assert web.post("/v1/jobs", data=form).json["beacon"]["round"] == round_after(FAR)
    terms = ROUND | {"draw": {"at": FAR}}
    assert web.post("/v1/rounds", json=terms | {"closes_at": FAR}).json["place"] == "draw.at"
    path = web.post("/v1/rounds", json=terms).location
    job = web.post(f"{path}/close").json["job"]
    work_off(store)
    assert web.get(f"/v1/jobs/{job}").json["announcement"]["round"] == round_after(FAR)


def test_any_job_is_announced_once_when_that_is_first_asked_for(web, make_web, store):
    path = timed(web, store, draw="later")
    assert web.get(path).json["announcement"] is None
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(
            lambda one: one.get(f"{path}/announcement").json, [make_web() for _ in range(3)]
        )
    assert others == [first, first] and web.get(path).json["announcement"] == first
    web.post(f"{path}/draw", json={"seed": "s"})
    text, receipt = web.get(f"{path}/result").text, web.get(f"{path}/receipt?agent=Ana").json
    assert text.count('"salt"') == 1 and receipt["draw"]["seed"] == "s"
    assert fairlot.verify(PROBLEM, json.loads(text), announcement=first, receipt=receipt).confirmed
    assert 'Did you mean "Ana"' in web.get(f"{path}/receipt?agent=Anna").json["detail"]
    assert web.get(f"{timed(web, store, draw='now')}/announcement").json["draw"] == "at-once"


def test_the_service_draws_by_itself_after_a_restart(start_service, relay):
    relay.reply = 503, ""
    service = start_service(beacon_url=relay.url, warm_up="no")
    job = service.client.submit(PROBLEM, draw={"at": just_before(657413)})["id"]
    eventually(lambda: service.client.job(job)["beacon"]["status"] == "unreachable")
    root = service.client.announcement(job)["root"]
    service.stop()
    relay.reply = None
    service = start_service(beacon_url=relay.url, warm_up="no")
    eventually(lambda: service.client.job(job)["seed"])
    result = service.client.result(job)
    assert result["draw"]["beacon"]["round"] == 657413
    assert fairlot.verify(
        PROBLEM, result, announcement=root, receipt=service.client.receipt(job, "Bo")
    ).confirmed
