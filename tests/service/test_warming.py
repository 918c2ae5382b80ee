"""A worker serves small jobs while its kernels compile. The gate stands in for a long compilation."""

import fairlot
from tests.service.harness import PROBLEM, eventually


def test_small_jobs_are_served_while_kernels_compile_and_the_rest_afterwards(start_service, tmp_path):
    gate = tmp_path / "compiled"
    service = start_service(warm_up="yes", WARM_UP_AWAITS=gate)
    client = service.client
    batch = client.submit_batch([{"problem": PROBLEM}])
    overdue = client.submit(PROBLEM, seed="sleep:0.2", time_limit=0.1)
    assert client.solve(PROBLEM, seed="s") == fairlot.solve(PROBLEM, seed="s").to_dict()
    eventually(lambda: '"job too-slow"' in service.log.read_text())
    assert service.api.get(batch["links"]["self"]).json()["status"] == "queued"
    assert "fairlot_workers_warming 1.0" in service.api.get("/metrics").text

    gate.touch()
    assert client.wait_for_batch(batch["id"])["counts"]["succeeded"] == 1
    ended = client.wait(overdue["id"])
    assert (ended["status"], ended["attempts"]) == ("succeeded", 1)
    eventually(lambda: "fairlot_workers 1.0" in service.api.get("/metrics").text)
    eventually(lambda: len(service.process_of("worker").children()) == 1)
