"""Real workers, and jobs that will not stop, will not fit or take their process down."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

import fairlot
from tests.service.harness import PROBLEM, Service, eventually, gone, processes, solver_of


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    running = Service(
        tmp_path_factory.mktemp("strict") / "data", lease=3, max_attempts=3, memory_limit_mb=700
    )
    yield running
    running.stop()


def test_a_job_that_kills_its_process_each_time_fails_at_the_cap_with_the_cause(strict):
    given = [{"problem": PROBLEM, "seed": seed} for seed in ("a", "b", "crash", "c", "d")]
    batch = strict.client.wait_for_batch(strict.client.submit_batch(given)["id"])
    ended = list(strict.client.batch_results(batch["id"]))
    crashed = ended.pop(2)
    assert (crashed["status"], crashed["attempts"], crashed["error"]["code"]) == ("failed", 3, "crashed")
    assert "SIGSEGV" in crashed["error"]["detail"]
    assert [(job["status"], job["attempts"]) for job in ended] == [("succeeded", 1)] * 4


def test_a_job_that_stalls_in_lockstep_fails_alone(strict):
    given = [{"problem": PROBLEM, "seed": seed, "time_limit": 1} for seed in ("a", "b", "stall", "c", "d")]
    batch = strict.client.wait_for_batch(strict.client.submit_batch(given)["id"])
    ended = list(strict.client.batch_results(batch["id"]))
    assert ended.pop(2)["error"]["code"] == "time-limit"
    assert [(job["status"], job["attempts"]) for job in ended] == [("succeeded", 1)] * 4


@pytest.mark.parametrize("how", ["cancel", "erase"])
def test_stopping_a_job_in_native_code_frees_its_core_within_two_seconds(strict, how):
    job = strict.client.submit(PROBLEM, seed="spin")
    solver = solver_of(strict.client, job)
    assert strict.client.job(job["id"])["progress"]["fraction"] == 0.5
    if how == "cancel":
        assert strict.client.cancel(job["id"])["status"] == "cancelled"
    else:
        assert strict.api.delete(job["links"]["self"]).status_code == 204
    eventually(lambda: gone(solver), within=2)
    assert strict.client.solve(PROBLEM)["outcome"] == "found"


def test_the_time_limit_holds_in_native_code(strict):
    job = strict.client.submit(PROBLEM, seed="spin", time_limit=0.1)
    solver = solver_of(strict.client, job)
    ended = strict.client.wait(job["id"])
    assert (ended["status"], ended["attempts"], ended["error"]["code"]) == ("failed", 1, "time-limit")
    assert gone(solver)


def test_the_memory_cap_holds_in_native_code(strict):
    ended = strict.client.wait(strict.client.submit(PROBLEM, seed="hog")["id"])
    assert (ended["status"], ended["attempts"], ended["error"]["code"]) == ("failed", 1, "memory-limit")
    assert "700 MB" in ended["error"]["detail"]


def test_a_small_job_is_not_stuck_behind_long_ones(strict):
    # The first takes the only slot, and the second the quick one, until it proves to be long.
    long_ones = []
    for _ in range(2):
        long_ones.append(strict.client.submit(PROBLEM, seed="sleep:1000"))
        solver_of(strict.client, long_ones[-1])
    assert strict.client.wait(strict.client.submit(PROBLEM)["id"], timeout=60)["status"] == "succeeded"
    states = [strict.client.job(job["id"]) for job in long_ones]
    assert [(job["status"], job["attempts"]) for job in states] == [("running", 1), ("queued", 0)]
    for job in long_ones[::-1]:
        strict.client.cancel(job["id"])


def test_a_long_job_in_a_chunk_holds_back_neither_results_nor_other_jobs(strict):
    given = [{"problem": PROBLEM, "seed": "sleep:1000" if k == 30 else "x"} for k in range(60)]
    path = strict.client.submit_batch(given)["links"]["self"]
    expected = {"queued": 29, "running": 1, "succeeded": 30, "failed": 0, "cancelled": 0}
    eventually(lambda: strict.api.get(path).json()["counts"] == expected)
    strict.api.delete(path)


def test_a_worker_paused_past_its_lease_cannot_overwrite_the_result(strict, tmp_path):
    seed = f"await:{tmp_path / 'go'}"
    job = strict.client.submit(PROBLEM, seed=seed)
    solver, paused = solver_of(strict.client, job), strict.process_of("worker")
    paused.suspend()
    try:
        (tmp_path / "go").touch()
        with processes(["fairlot worker"], tmp_path / "log", REDIS_URL=strict.redis_url):
            published = strict.client.wait(job["id"])
        assert not gone(solver)
    finally:
        paused.resume()
    fenced = ('"job discarded"', "lease lost")
    eventually(
        lambda: any(
            job["id"] in line for line in strict.log.read_text().splitlines() if any(map(line.count, fenced))
        )
    )
    assert strict.client.wait(job["id"]) == published
    assert (published["status"], published["attempts"]) == ("succeeded", 2)
    assert published["result"] == fairlot.solve(PROBLEM, seed=seed).to_dict()


def test_a_worker_outlives_the_process_that_its_solvers_are_forked_from(strict):
    (template,) = strict.process_of("worker").children()
    template.kill()
    assert strict.client.solve(PROBLEM)["outcome"] == "found"


def test_a_stop_lets_a_short_job_finish_and_hands_a_long_one_back_untried(start_service, tmp_path):
    service = start_service(workers=2, drain=3)
    long = service.client.submit(PROBLEM, seed="sleep:1000")
    solver_of(service.client, long)
    short = service.client.submit(PROBLEM, seed=f"await:{tmp_path / 'go'}")
    solver_of(service.client, short)
    with ThreadPoolExecutor(1) as pool:
        stopped = pool.submit(service.stop)
        eventually(lambda: "worker draining" in service.log.read_text())
        (tmp_path / "go").touch()
        stopped.result()
    service.settings["drain"] = 0.1
    restarted = time.time()
    service.start()
    finished = service.client.job(short["id"])
    assert (finished["status"], finished["attempts"]) == ("succeeded", 1)
    assert datetime.fromisoformat(finished["finished_at"]).timestamp() < restarted
    solver_of(service.client, long, attempt=1)
