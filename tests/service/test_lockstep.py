"""Tiny jobs of a batch are solved a stage at a time, and must not show it."""

import json
import random

import fairlot
from fairlot_worker.jobs import lockstep
from fairlot_worker.jobs.kinds import Task
from fairlot_worker.jobs.solver_process import run_chunk, run_job
from fairlot_worker.store import pack, unpack


def unheard(*_):
    pass


def tiny(seed, **fields):
    chance = random.Random(seed)
    agents = [{"name": name, "ranking": chance.sample("wxyz", 4)} for name in "ABCD"]
    return {"agents": agents, "items": list("wxyz"), **fields}


def task(problem, time_limit=60, **order):
    return Task(json.dumps(problem).encode(), {"seed": "s", **order}, time_limit, unheard)


def test_a_mixed_chunk_has_the_answers_that_its_jobs_have_alone():
    problems = [
        *map(tiny, range(lockstep.GROUP)),
        tiny(0, kind="chores"),
        tiny(1, kind="chores", max_items=0),
        tiny(2, items=["w"]),
        tiny(3, apart=[["A", "B"]]),
        tiny(4, max_items=1),
    ]
    orders = [{"rule": "serial"}, {}, {"rule": "serial", "options": {"ties": "in-order"}}, {"rule": "draft"}]
    jobs = [(problem, {"seed": "s", **orders[number % 4]}) for number, problem in enumerate(problems)]
    random.Random(0).shuffle(jobs)
    chunk = [
        ("job", "solve", json.dumps(order).encode(), 60, pack(json.dumps(p).encode())) for p, order in jobs
    ]
    chunk.append(("job", "solve", b"{}", 60, b"z is not deflated"))
    answers = list(run_chunk(chunk, unheard, unheard))
    assert {status for status, *_ in answers} == {"succeeded", "failed"}
    for job, (status, result, fields) in zip(chunk, answers, strict=True):
        alone = run_job(*job, unheard)
        assert (status, result, fields | {"salt": ""}) == (*alone[:2], alone[2] | {"salt": ""})
    for (problem, order), (status, result, _) in zip(jobs, answers, strict=False):
        assert status == "failed" or unpack(result) == fairlot.solve(problem, **order).to_json()


def test_only_what_is_sure_to_be_quick_is_solved_together():
    values = {"agents": [{"name": name, "values": {"x": 1, "y": 2}} for name in "AB"], "items": ["x", "y"]}
    assert fairlot.solve(values).rule != "serial"
    quick = [task(tiny(0), rule="serial"), task(tiny(1, max_items=1))]
    others = [
        task(values),
        task(values, rule="nash"),
        task(tiny(2), time_limit=0.01, rule="serial"),
        task(tiny(3, items=[{"name": name, "copies": 1000} for name in "wxyz"]), rule="serial"),
        task(tiny(4, min_items=1), rule="serial"),
        task(tiny(5, items=[]), rule="serial"),
    ]
    assert lockstep.solve_together(dict(enumerate(quick + others)), unheard).keys() == {0, 1}
