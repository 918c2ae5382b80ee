"""The client's retries, against the service and against receivers that stand in for a failing one."""

import json
from decimal import Decimal
from fractions import Fraction

import pytest

import fairlot
from fairlot_client import ApiError, Client, JobError, WaitTimeoutError
from tests.service.harness import PROBLEM, Api, Receiver


def test_a_submission_whose_answer_is_lost_is_sent_again_and_makes_one_job(service):
    made = []

    def relay(handler):
        request = handler.server.received[-1]
        with Api(service.url) as api:
            answer = api.post(
                "/v1/jobs", data=request.body, headers={"Idempotency-Key": request.headers["idempotency-key"]}
            )
        made.append(answer.json()["id"])
        if len(made) > 1:
            handler.send_response(503 if len(made) == 2 else answer.status_code)
            handler.end_headers()
            handler.wfile.write(answer.content)

    with Receiver(respond=relay) as lossy, Client(lossy.url, "key") as client:
        assert made == [client.submit(PROBLEM)["id"]] * 3


def test_a_refusal_is_not_retried_and_an_outage_only_for_so_long():
    with (
        Receiver(statuses=[422] + [503] * 100) as failing,
        Client(failing.url, "key", retry_for=0.3) as client,
    ):
        for status in (422, 503):
            with pytest.raises(ApiError) as raised:
                client.submit(PROBLEM)
            assert raised.value.status == status
            assert (len(failing.received) == 1) == (status == 422)


def test_errors_carry_the_services_words(service):
    with pytest.raises(ApiError, match="items") as refused:
        service.client.solve({"agents": ["Ana"]})
    assert refused.value.problem["place"] == "items"
    with pytest.raises(JobError, match="chores"):
        service.client.solve({"kind": "chores", "max_items": 1, "agents": ["Ana"], "items": ["a", "b"]})


def test_a_wait_can_time_out_and_the_job_goes_on(service):
    job = service.client.submit(PROBLEM, seed="sleep:100")
    with pytest.raises(WaitTimeoutError) as raised:
        service.client.wait(job["id"], timeout=0)
    assert raised.value.last["id"] == job["id"]
    assert service.client.cancel(job["id"])["status"] == "cancelled"


def test_exact_numbers_stay_exact_all_the_way(service):
    values = {"a": Decimal("0.10000000000000000001"), "b": 0.1, "c": Fraction(1, 30)}
    problem = {"agents": [{"name": "Ana", "values": values}], "items": ["c", "b", "a"], "max_items": 1}
    job = service.client.wait(service.client.submit(problem, rule="serial")["id"])
    assert job["result"]["draw"]["allocation"] == {"Ana": ["a"]}
    understood = service.api.get(job["links"]["problem"]).text
    assert fairlot.verify(json.loads(understood, parse_float=Decimal), job["result"]).ok
