"""`/v1/verifications`."""

import fairlot
from fairlot.lottery import Lottery
from tests.library.forging import forged
from tests.service.harness import PROBLEM, work_off

NO_WAIT = {"Prefer": "wait=0"}


def test_a_worker_confirms_an_honest_result_and_fails_a_rigged_one(service):
    def verified(result, **announced):
        body = {"problem": PROBLEM, "result": result.to_dict(), **announced}
        return service.api.post("/v1/verifications", json=body, headers={"Prefer": "wait=60"}).json()

    result = fairlot.solve(PROBLEM, seed="s")
    assert verified(result, rule="auto", seed="s") == fairlot.verify(PROBLEM, result).to_dict()
    assert verified(result, time_limit=5)["confirmed"] is True
    assert 'not "t"' in verified(result, seed="t")["failures"][0]
    rigged = verified(forged(PROBLEM, result, Lottery.certain([0], [0])))
    assert (rigged["ok"], rigged["confirmed"]) == (False, False)


def test_the_web_process_only_queues_it(web, store):
    body = {"problem": PROBLEM, "result": {"format": 7}}
    answer = web.post("/v1/verifications", json=body, headers=NO_WAIT)
    assert (answer.status_code, answer.json["status"]) == (202, "queued")
    work_off(store)
    assert "result.format" in web.get(answer.location).json["failures"][0]
    assert web.get(answer.location.replace("verifications", "checks")).status_code == 404
    assert web.delete(answer.location).status_code == 204
    assert web.get(answer.location).status_code == 404
    late = web.post("/v1/verifications", json=body | {"time_limit": 1e9})
    assert late.json["place"] == "time_limit"
