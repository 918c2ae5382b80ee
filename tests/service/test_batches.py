"""Batches, over HTTP."""

import json

import fairlot
from fairlot_worker.jobs import leases
from tests.service.harness import PROBLEM, eventually, finish, random_problem, work_off


def lines(answer):
    return [json.loads(line) for line in answer.data.splitlines()]


def test_a_batch_gives_every_result_in_order_and_one_webhook(service, receiver):
    given = [{"problem": random_problem(k), "rule": "serial", "seed": str(k)} for k in range(300)]
    given[7] = {"problem": {"agents": ["Ana"], "items": []}}
    batch = service.client.wait_for_batch(service.client.submit_batch(given, webhook=receiver.url)["id"])
    assert (batch["status"], batch["total"]) == ("completed", 300)
    assert batch["counts"] == {"queued": 0, "running": 0, "succeeded": 299, "failed": 1, "cancelled": 0}
    ended = list(service.client.batch_results(batch["id"]))
    assert [job["index"] for job in ended] == list(range(300))
    assert (ended[7]["status"], ended[7]["error"]["place"]) == ("failed", "items")
    for job, sent in list(zip(ended, given, strict=True))[::10]:
        assert job["result"] == fairlot.solve(**sent).to_dict()
    assert fairlot.verify(service.client.problem(ended[0]["id"]), service.client.result(ended[0]["id"])).ok
    eventually(lambda: service.api.get("/v1/deliveries").json()["items"][0]["status"] == "delivered")
    (event,) = receiver.await_events(1)
    assert (event["type"], event["data"]) == ("batch.completed", batch)


def test_a_job_that_is_wrong_in_any_way_fails_alone(web, store):
    wrong = [
        "text",
        {"problem": PROBLEM, "sead": "x", "metadata": {"row": 1}},
        {"problem": PROBLEM, "webhook": "nowhere"},
        {"problem": PROBLEM, "time_limit": 1e9},
        {"problem": PROBLEM, "rule": "cereal"},
        {"problem": PROBLEM | {"max_items": float("nan")}},
    ]
    path = web.post("/v1/batches", json={"jobs": [*wrong, {"problem": PROBLEM}]}).headers["Location"]
    work_off(store)
    *failed, good = lines(web.get(f"{path}/results"))
    places = ["jobs[0]", "jobs[1]", "jobs[2].webhook", "jobs[3].time_limit", "rule", "max_items"]
    assert [job["error"]["place"] for job in failed] == places
    assert failed[1]["metadata"] == {"row": 1}
    assert (good["index"], good["status"]) == (6, "succeeded")
    assert web.get(failed[0]["links"]["problem"]).status_code == 409


def test_a_batch_of_wrong_jobs_completes_at_once(web):
    assert web.post("/v1/batches", json={"jobs": [1, 2]}).json["status"] == "completed"
    assert web.post("/v1/batches", json={"jobs": []}).status_code == 422


def test_cancelling_keeps_what_has_ended_and_erasing_keeps_nothing(web, store):
    body = {"jobs": [{"problem": PROBLEM}] * 4, "webhook": "https://receiver.invalid/"}
    path = web.post("/v1/batches", json=body).headers["Location"]
    done, running = leases.claim(store, most=2)
    finish(store, done)
    assert web.get(path).json["status"] == "running"
    cancelled = web.post(f"{path}/cancel").json
    assert (cancelled["status"], cancelled["counts"]["succeeded"], cancelled["counts"]["cancelled"]) == (
        "cancelled",
        1,
        3,
    )
    assert not finish(store, running)
    assert web.post(f"{path}/cancel").json == cancelled
    assert len(web.get("/v1/deliveries").json["items"]) == 1
    web.delete(f"/v1/jobs/{running.id}")
    assert [(job["index"], "result" in job) for job in lines(web.get(f"{path}/results"))] == [
        (0, True),
        (2, False),
        (3, False),
    ]
    assert web.delete(path).status_code == 204
    assert web.get(path).status_code == 404
    assert web.get("/v1/jobs").json["items"] == []
