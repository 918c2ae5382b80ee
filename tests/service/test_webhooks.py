"""Deliveries: signatures, retries, the log, and one receiver's independence of another."""

import json
import re
import shlex
import threading
import time
from datetime import datetime
from email.utils import formatdate
from pathlib import Path

import pytest
from standardwebhooks import Webhook

from fairlot_client import WebhookError, verify_webhook
from fairlot_worker.outbox import dispatcher
from fairlot_worker.settings import DAY
from tests.service.harness import PROBLEM, SECRET, Receiver, eventually, processes, random_problem, work_off


def test_standardwebhooks_verifies_a_real_delivery_and_its_retry_after_a_500(service):
    with Receiver(statuses=[500]) as receiver:
        job = service.client.wait(service.client.submit(PROBLEM, webhook=receiver.url)["id"])
        receiver.await_events(2)
    first, second = receiver.received
    for received in (first, second):
        event = Webhook(SECRET).verify(received.body, received.headers)
        assert (event["type"], event["data"]) == ("job.succeeded", job)
    assert first.headers["webhook-id"] == second.headers["webhook-id"]
    path = f"/v1/deliveries/{first.headers['webhook-id']}"
    eventually(lambda: service.api.get(path).json()["status"] == "delivered")
    assert [attempt["status_code"] for attempt in service.api.get(path).json()["log"]] == [500, 200]
    assert verify_webhook(SECRET, second.body, second.headers)["data"]["id"] == job["id"]
    with pytest.raises(WebhookError):
        verify_webhook(SECRET, second.body.replace(b"Ana", b"Eve"), second.headers)


def test_a_slow_receiver_delays_neither_a_solve_nor_another_receiver(service, receiver):
    release = threading.Event()

    def stall(handler):
        release.wait(60)
        handler.send_response(200)
        handler.end_headers()

    with Receiver(respond=stall) as slow:
        for _ in range(80):
            service.api.post("/v1/deliveries", json={"webhook": slow.url})
        slow.await_events(4)
        job = service.client.submit(PROBLEM, webhook=receiver.url)
        assert receiver.await_events(1)[0]["data"]["id"] == job["id"]
        assert len(slow.received) < 20
        release.set()
        slow.await_events(80)
        eventually(lambda: not service.api.get("/v1/deliveries?status=pending").json()["items"])


def deliver(store):
    while dispatcher.deliver_next(store):
        pass


def test_retries_go_on_for_more_than_a_day_and_a_resend_starts_again(web, store):
    with Receiver(statuses=[503] * 11) as receiver:
        path = web.post("/v1/deliveries", json={"webhook": receiver.url}).headers["Location"]
        began = now = store.now()
        while web.get(path).json["status"] == "pending":
            assert not dispatcher.deliver_next(store.at(now - 1))
            assert dispatcher.deliver_next(store.at(now + 0.01))
            if due := web.get(path).json["next_attempt_at"]:
                now = datetime.fromisoformat(due).timestamp()
        assert (web.get(path).json["status"], web.get(path).json["attempts"]) == ("failed", 11)
        assert now - began > 2 * DAY
        assert web.post(f"{path}/resend").json["status"] == "pending"
        deliver(store)
    assert web.get(path).json["status"] == "delivered"
    assert {received.headers["webhook-id"] for received in receiver.received} == {path.rpartition("/")[2]}
    assert {received.event["type"] for received in receiver.received} == {"webhook.test"}


def test_a_delivery_whose_sender_died_comes_up_again(web, store, receiver):
    web.post("/v1/deliveries", json={"webhook": receiver.url})
    assert store.run("claim_delivery", lease=20, per_receiver=4)
    assert not dispatcher.deliver_next(store)
    assert dispatcher.deliver_next(store.at(store.now() + 21))
    assert len(receiver.received) == 1


def test_after_a_rotation_both_secrets_verify_until_the_overlap_ends(web, store, receiver):
    new = web.post("/v1/webhook-secret/rotate").json["secret"]
    assert new == web.get("/v1/webhook-secret").json["secret"] != SECRET
    for moment in (store, store.at(store.now() + DAY + 1)):
        web.post("/v1/deliveries", json={"webhook": receiver.url})
        deliver(moment)
    during, after = receiver.received
    for secret, received in ((SECRET, during), (new, during), (new, after)):
        assert verify_webhook(secret, received.body, received.headers)["type"] == "webhook.test"
    with pytest.raises(WebhookError):
        verify_webhook(SECRET, after.body, after.headers)


def test_each_way_to_end_has_its_event_and_a_retry_repeats_the_first_body(web, store):
    with Receiver(statuses=[500]) as receiver:

        def submit(**fields):
            return web.post("/v1/jobs", json={"problem": PROBLEM, "webhook": receiver.url, **fields}).json[
                "id"
            ]

        later = submit(draw="later")
        work_off(store)
        deliver(store)
        web.post(f"/v1/jobs/{later}/draw", json={"seed": "x"})
        web.post(f"/v1/jobs/{submit()}/cancel")
        submit(problem={"kind": "chores", "max_items": 1, "agents": ["Ana"], "items": ["a", "b"]})
        work_off(store)
        deliver(store.at(store.now() + 10))
    events = {received.event["type"]: received.event["data"] for received in receiver.received}
    assert set(events) == {"job.succeeded", "job.drawn", "job.cancelled", "job.failed"}
    assert receiver.received[0].body == receiver.received[-1].body
    assert events["job.succeeded"]["result"]["draw"] is None
    assert events["job.drawn"]["result"]["draw"]["seed"] == "x"
    assert events["job.failed"]["error"]["code"] == "invalid-problem"
    assert len(web.get("/v1/deliveries", query_string={"job": later}).json["items"]) == 2


def test_a_large_result_is_sent_as_its_digest_ticket_and_links(web, make_store, receiver):
    store = make_store(public_url="https://fairlot.invalid/")
    job = web.post("/v1/jobs", json={"problem": random_problem(0, 300), "webhook": receiver.url}).json
    work_off(store)
    deliver(store)
    result, data = web.get(job["links"]["result"]), receiver.received[0].event["data"]
    assert len(result.data) > dispatcher.INLINE_RESULT_BYTES
    assert "result" not in data
    assert (data["digest"], data["ticket"]) == (result.json["digest"], result.json["draw"]["ticket"])
    assert data["links"]["result"] == "https://fairlot.invalid" + job["links"]["result"]


def test_loopback_is_refused_on_submitting_and_on_sending_unless_allowed(make_web, make_store, receiver):
    body = {"webhook": receiver.url}
    refused = make_web(webhook_allow=None).post("/v1/deliveries", json=body)
    assert (refused.status_code, refused.json["place"]) == (422, "webhook")
    web = make_web()
    path = web.post("/v1/deliveries", json=body).headers["Location"]
    deliver(make_store(webhook_allow=None))
    assert "FAIRLOT_WEBHOOK_ALLOW" in web.get(path).json["log"][0]["error"]
    assert receiver.received == []


def test_410_ends_the_retries_and_retry_after_puts_one_off(web, store):
    def put_off(handler):
        handler.send_response(503)
        handler.send_header("Retry-After", formatdate(time.time() + 1000, usegmt=True))
        handler.end_headers()

    with Receiver(statuses=[410]) as gone, Receiver(respond=put_off) as busy:
        paths = [web.post("/v1/deliveries", json={"webhook": to.url}).location for to in (gone, busy)]
        deliver(store)
    ended, pending = (web.get(path).json for path in paths)
    assert (ended["status"], ended["attempts"]) == ("failed", 1)
    assert 700 < datetime.fromisoformat(pending["next_attempt_at"]).timestamp() - time.time() < 1001


def test_the_example_receiver_acts_once_on_each_signed_event(web, store, tmp_path):
    example, log = Path(__file__).parents[2] / "examples" / "webhook_receiver.py", tmp_path / "log"
    with processes([f"python {shlex.quote(str(example))} 0"], log):
        url = eventually(lambda: re.search(r"Listening at (\S+)\n", log.read_text()))[1]
        job = web.post("/v1/jobs", json={"problem": PROBLEM, "webhook": url}).json
        work_off(store)
        deliver(store)
        path = f"/v1/deliveries/{web.get('/v1/deliveries').json['items'][0]['id']}"
        web.post(f"{path}/resend")
        deliver(store)
        web.post("/v1/webhook-secret/rotate", json={"overlap": 0})
        web.post(f"{path}/resend")
        assert dispatcher.deliver_next(store)
    assert [attempt["status_code"] for attempt in web.get(path).json["log"]] == [204, 204, 401]
    allocation = web.get(job["links"]["result"]).json["draw"]["allocation"]
    acted = [line for line in log.read_text().splitlines() if line.startswith("job.")]
    assert acted == [f"job.succeeded {job['id']} {json.dumps(allocation)}"]
