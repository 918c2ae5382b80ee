"""The main job over HTTP, on the real service."""

import json
import threading
from fractions import Fraction

import msgpack
import pytest
from typer.testing import CliRunner

import fairlot
from fairlot_cli.main import app
from tests.service.harness import PROBLEM, Api, eventually, random_problem

WAIT = {"Prefer": "wait=60"}
UNASSIGNABLE = {
    "kind": "chores",
    "agents": [{"name": "Ana", "max_items": 1}, {"name": "Bo", "forbidden": ["bins", "oven"]}],
    "items": ["bins", "oven"],
}


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)))


@pytest.fixture(scope="module")
def solved(service):
    return service.client.wait(service.client.submit(PROBLEM, rule="serial", seed="spring")["id"])


def test_a_job_is_accepted_then_polled_then_equal_to_the_offline_result(service):
    body = {"problem": PROBLEM, "rule": "serial", "seed": "spring", "metadata": {"course": "Ünï <b>"}}
    accepted = service.api.post("/v1/jobs", json=body)
    assert (accepted.status_code, accepted.json()["status"]) == (202, "queued")
    location = accepted.headers["Location"]
    eventually(lambda: service.api.get(location).json()["status"] == "succeeded")
    job, result = service.api.get(location).json(), service.api.get(f"{location}/result").json()
    assert result == fairlot.solve(PROBLEM, "serial", seed="spring").to_dict()
    assert (job["attempts"], job["error"], job["progress"]["fraction"]) == (1, None, 1)
    assert (job["digest"], job["ticket"]) == (result["digest"], result["draw"]["ticket"])
    assert job["metadata"] == body["metadata"]
    assert fairlot.verify(service.api.get(f"{location}/problem").json(), result).ok


def test_prefer_wait_answers_200_with_the_result(service, solved):
    answer = service.api.post(
        "/v1/jobs", json={"problem": PROBLEM, "rule": "serial", "seed": "spring"}, headers=WAIT
    )
    assert answer.status_code == 200
    assert answer.json()["result"] == solved["result"]


def test_prefer_wait_answers_202_when_the_time_is_up(service):
    body = {"problem": PROBLEM, "seed": "sleep:100"}
    answer = service.api.post("/v1/jobs", json=body, headers={"Prefer": "respond-async, wait=1"})
    assert answer.status_code == 202
    assert "no result yet" in service.api.get(answer.json()["links"]["result"]).json()["detail"]
    assert service.client.cancel(answer.json()["id"])["status"] == "cancelled"


def test_msgpack_goes_both_ways(service, solved):
    body = msgpack.packb({"problem": PROBLEM, "rule": "serial", "seed": "spring"})
    headers = {"Content-Type": "application/msgpack", "Accept": "application/msgpack", **WAIT}
    answer = service.api.post("/v1/jobs", data=body, headers=headers)
    assert answer.headers["Content-Type"] == "application/msgpack"
    assert msgpack.unpackb(answer.content)["result"] == solved["result"]


def test_pages_of_outcomes_add_up_to_the_odds(service, solved):
    outcomes, query = [], {"limit": 1}
    while query.get("cursor", True):
        page = service.api.get(f"/v1/jobs/{solved['id']}/outcomes", params=query).json()
        outcomes += page["items"]
        query["cursor"] = page["next"]
    assert len(outcomes) > 1
    assert sum(outcome["probability"] for outcome in outcomes) == pytest.approx(1)
    odds = service.api.get(f"/v1/jobs/{solved['id']}/odds", params={"agent": "Ana"}).json()
    assert odds["fractions"] == {"a": "1/2", "b": "1/4", "c": "1/4"}
    for item, share in odds["odds"].items():
        held = sum(outcome["probability"] for outcome in outcomes if item in outcome["allocation"]["Ana"])
        assert held == pytest.approx(share) == float(Fraction(odds["fractions"][item]))
    unknown = service.api.get(f"/v1/jobs/{solved['id']}/odds", params={"agent": "Anna"})
    assert unknown.status_code == 404
    assert 'Did you mean "Ana"?' in unknown.json()["detail"]


def test_the_odds_of_an_erased_job_are_gone_although_it_was_decoded(service):
    path = service.client.wait(service.client.submit(PROBLEM)["id"])["links"]["self"]
    assert service.api.get(f"{path}/odds?agent=Ana").status_code == 200
    service.api.delete(path)
    assert service.api.get(f"{path}/odds?agent=Ana").status_code == 404


def test_the_result_comes_as_csv_and_xlsx(service, solved):
    path = f"/v1/jobs/{solved['id']}/result"
    by_header = service.api.get(path, headers={"Accept": "text/csv"})
    assert by_header.headers["Content-Type"].startswith("text/csv")
    assert by_header.content == service.api.get(path, params={"format": "csv"}).content
    assert "Chidi" in by_header.text
    assert "sd-ef1" in service.api.get(path, params={"format": "csv", "table": "guarantees"}).text
    assert service.api.get(path, params={"format": "xlsx"}).content.startswith(b"PK")


def test_unassignable_chores_are_a_4xx_that_names_the_bottleneck(service):
    answer = service.api.post("/v1/jobs", json={"problem": UNASSIGNABLE}, headers=WAIT)
    assert (answer.status_code, answer.headers["Content-Type"]) == (422, "application/problem+json")
    assert '"bins"' in answer.json()["detail"]
    assert '"Ana"' in answer.json()["detail"]
    job = service.client.job(answer.json()["job"])
    assert (job["status"], job["attempts"], job["error"]["detail"]) == ("failed", 1, answer.json()["detail"])


def test_a_large_body_is_read_apart_with_the_same_answers(service):
    problem = random_problem(1, 30)
    body = json.dumps({"problem": problem, "rule": "serial", "seed": "x"}) + " " * 2**20
    answer = service.api.post("/v1/jobs", data=body, headers=WAIT)
    assert answer.json()["result"] == fairlot.solve(problem, "serial", seed="x").to_dict()
    refused = service.api.post("/v1/jobs", data=body.replace("item 7", "itme 7", 1))
    assert refused.status_code == 422
    assert refused.json()["place"].startswith("agents[0].ranking")


@pytest.mark.parametrize(
    ("name", "flags"), [("00038-00000001.soi", {}), ("00009-00000001.soc", {"copies": 20})]
)
def test_real_bids_come_back_as_lotteries_that_verify_accepts(service, shared_data, tmp_path, name, flags):
    form = {"rule": "serial", "seed": "spring-2027", "max_items": 1, **flags}
    upload = {"file": (name, (shared_data / name).read_bytes())}
    job = service.client.wait(service.api.post("/v1/jobs", data=form, files=upload).json()["id"])
    problem, result = tmp_path / "problem.json", tmp_path / "result.json"
    problem.write_text(json.dumps(service.client.problem(job["id"])))
    result.write_text(json.dumps(job["result"]))
    assert job["result"]["lottery"]["tickets"] > 1
    assert command("verify", problem, result).exit_code == 0
    given = [word for flag, value in flags.items() for word in (f"--{flag}", value)]
    assert command("verify", shared_data / name, result, "--max-items", 1, *given).exit_code == 0

    def change_span(forged):
        forged["lottery"]["stop"][0] -= 1

    def change_seed(forged):
        forged["draw"]["seed"] = "autumn-2027"

    def change_allocation(forged):
        allocation = forged["draw"]["allocation"]
        allocation[next(agent for agent in allocation if allocation[agent])] = []

    for forge, word in ((change_span, "digest"), (change_seed, "seed"), (change_allocation, "allocation")):
        forged = json.loads(json.dumps(job["result"]))
        forge(forged)
        result.write_text(json.dumps(forged))
        refused = command("verify", problem, result)
        assert refused.exit_code == 1
        assert word in refused.output


def test_one_seed_wins_a_race_to_draw_and_repeating_it_gives_the_same_draw(service):
    job = service.client.wait(service.client.submit(random_problem(2), draw="later")["id"])
    assert job["digest"] == job["result"]["digest"]
    assert job["result"]["draw"] is None
    answers, start = {}, threading.Barrier(12)

    def draw(seed):
        with Api(service.url) as api:
            start.wait()
            answers[seed] = api.post(f"/v1/jobs/{job['id']}/draw", json={"seed": seed})

    racers = [threading.Thread(target=draw, args=(f"seed {k}",)) for k in range(12)]
    for racer in racers:
        racer.start()
    for racer in racers:
        racer.join()
    assert sorted(answer.status_code for answer in answers.values()) == [200] + [409] * 11
    (winner,) = [seed for seed, answer in answers.items() if answer.ok]
    result = service.client.draw(job["id"], winner)["result"]
    assert result == answers[winner].json()["result"] == service.client.result(job["id"])
    assert result == fairlot.solve(random_problem(2), seed=winner).to_dict()
    assert result["digest"] == job["digest"]


def test_a_check_runs_on_a_worker_and_is_not_a_listed_job(service):
    allocation = {"Ana": ["c"], "Bo": ["b"], "Chidi": ["a"]}
    answer = service.api.post("/v1/checks", json={"problem": PROBLEM, "allocation": allocation}, headers=WAIT)
    location = answer.headers["Location"]
    eventually(lambda: service.api.get(location).status_code == 200)
    assert service.api.get(location).json() == fairlot.check(PROBLEM, allocation).to_dict()
    assert service.api.get(location.replace("checks", "jobs")).status_code == 404
    assert location.rpartition("/")[2] not in service.api.get("/v1/jobs").text
    wrong = service.api.post(
        "/v1/checks", json={"problem": PROBLEM, "allocation": {"Ana": ["z"]}}, headers=WAIT
    )
    assert (wrong.status_code, wrong.json()["place"]) == (422, 'allocation["Ana"]')


def test_logs_are_json_with_job_ids_and_hold_no_preferences_or_secrets(service, receiver):
    problem = {"agents": [{"name": "Zebedee", "ranking": ["xylophone"]}], "items": ["xylophone"]}
    good = service.client.submit(problem, seed="quiet-seed", webhook=receiver.url + "?token=hush")
    bad = service.client.wait(service.client.submit(problem, seed="raise")["id"])
    assert (bad["status"], bad["error"]["code"]) == ("failed", "internal-error")
    assert "KeyError" in bad["error"]["detail"]
    service.api.get(f"/v1/jobs/{good['id']}/odds", params={"agent": "Zebedee"})

    def events_of(job):
        lines = [json.loads(line) for line in service.log.read_text().splitlines() if line.endswith("}")]
        return {line["event"] for line in lines if job["id"] in (line.get("job"), *line.get("jobs", ()))}

    eventually(lambda: events_of(good) >= {"job accepted", "job succeeded", "webhook delivered"})
    eventually(lambda: events_of(bad) >= {"solver raised", "job failed"})
    for private in ("Zebedee", "xylophone", "quiet-seed", "hush", service.key, "whsec_"):
        assert private not in service.log.read_text()
