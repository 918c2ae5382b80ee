"""kill -9 each part of the service in turn, and then all of it, while jobs with webhooks pour in.

`--thorough` runs 500 jobs on the default settings. Otherwise there are 60, and leases are short.
"""

import time
from concurrent.futures import ThreadPoolExecutor

from standardwebhooks import Webhook

import fairlot
from fairlot_client import Client
from tests.service.harness import PATIENCE, SECRET, eventually, kill, random_problem, solver_of

VICTIMS = ("solver", "worker", "web", "clock", "delivery", "redis", "everything")
RESTART_SECONDS = 30


def strike(service, victim, solver):
    if victim == "everything":
        service.kill_everything()
        service.start()
    elif victim == "solver":
        kill([solver])
    else:
        process = service.process_of(victim)
        kill([process, *process.children(recursive=True)])


def test_no_job_or_webhook_is_lost(start_service, receiver, thorough):
    count = 500 if thorough else 60
    service = start_service(workers=2, **({} if thorough else {"lease": 3, "webhook_timeout": 2}))
    url, accepted, restarts = service.url, {}, {}

    def pour(numbers):
        with Client(url, service.key, retry_for=PATIENCE) as client:
            for number in numbers:
                given = {"problem": random_problem(number), "rule": "serial", "seed": f"sleep:0.0{number}"}
                accepted[client.submit(**given, webhook=receiver.url)["id"]] = given
                time.sleep(0.02)

    with ThreadPoolExecutor(len(VICTIMS)) as pool:
        pours = []
        for turn, victim in enumerate(VICTIMS):
            # One job is certain to be running at each strike, and others are on their way in and out.
            marked = service.client.submit(random_problem(0), seed="sleep:1000")
            solver, before = solver_of(service.client, marked), len(accepted)
            pours.append(pool.submit(pour, range(turn, count, len(VICTIMS))))
            eventually(lambda: len(accepted) >= before + count // 20, pause=0.005)  # noqa: B023
            struck = time.monotonic()
            strike(service, victim, solver)
            if victim in ("solver", "worker", "everything"):
                solver_of(service.client, marked, attempt=2)
                restarts[victim] = time.monotonic() - struck
            assert service.client.cancel(marked["id"])["status"] == "cancelled"
            pours[-1].result()

    assert len(accepted) == count
    ended = {job_id: service.client.wait(job_id, timeout=PATIENCE) for job_id in accepted}
    for job_id, given in accepted.items():
        assert ended[job_id]["result"] == fairlot.solve(**given).to_dict()

    eventually(lambda: not service.api.get("/v1/deliveries?status=pending").json()["items"])
    message_ids = {job_id: set() for job_id in accepted}
    for received in receiver.received:
        data = Webhook(SECRET).verify(received.body, received.headers)["data"]
        assert data == ended[data["id"]]
        message_ids[data["id"]].add(received.headers["webhook-id"])
    assert all(len(ids) == 1 for ids in message_ids.values())

    # No retried submission made a second job, and none ended twice.
    assert len(service.api.get("/v1/jobs?limit=1000").json()["items"]) == count + len(VICTIMS)
    figures = service.api.get("/metrics").text
    assert f'fairlot_jobs_ended_total{{status="succeeded",tenant="default"}} {count}.0' in figures
    assert 'fairlot_jobs{status="running",tenant="default"} 0.0' in figures
    print(f"{len(receiver.received)} deliveries; seconds until a killed job ran again: {restarts}")
    assert max(restarts.values()) < RESTART_SECONDS
