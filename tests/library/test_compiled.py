"""Kernels give one result as Python and as machine code, and machine code on disk is used while sound."""

import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fairlot
import fairlot.compiled
from fairlot.compiled import interpreter, kernel, running
from fairlot.rules.table import RULES

EXAMPLES = Path(__file__).parents[2] / "examples"
INNER = "from fairlot.compiled import step\n\n@step\ndef inner():\n    return {}\n"
OUTER = """
from fairlot.compiled import kernel, observers
from fairlot.inner import inner

@kernel
def outer():
    return inner()

observers.append(lambda begins: begins and print("compiling", end=" "))
print(outer(), sum(outer.dispatcher.stats.cache_hits.values()))
"""


def test_a_cached_kernel_is_renewed_when_a_step_changes_or_its_files_are_damaged(tmp_path):
    package, cache = tmp_path / "fairlot", tmp_path / "cache"
    shutil.copytree(Path(fairlot.compiled.__file__).parent, package / "compiled")
    shutil.copy(fairlot.errors.__file__, package)
    Path(package, "__init__.py").touch()
    Path(package, "outer.py").write_text(OUTER)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "FAIRLOT_KERNELS": "compiled"}

    def answer_and_cache_hits(constant, emptied="nothing"):
        for file in cache.rglob(emptied):
            file.write_bytes(b"")
        Path(package, "inner.py").write_text(INNER.format(constant))
        command = [sys.executable, "-B", "-m", "fairlot.outer"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    assert answer_and_cache_hits(1) == "compiling 1 0"
    assert answer_and_cache_hits(2) == "compiling 2 0"
    assert answer_and_cache_hits(2, emptied="*.nbc") == "compiling 2 0"
    assert answer_and_cache_hits(2, emptied="*.nbi") == "compiling 2 0"
    assert answer_and_cache_hits(2) == "2 1"


def test_a_small_problem_is_solved_and_verified_without_numba():
    script = (
        "import sys, fairlot; problem = fairlot.read(sys.argv[1]);"
        "print(fairlot.verify(problem, fairlot.solve(problem)).ok, 'numba' in sys.modules)"
    )
    command = [sys.executable, "-c", script, EXAMPLES / "projects.json"]
    assert subprocess.check_output(command, env=os.environ | {"FAIRLOT_KERNELS": ""}) == b"True False\n"


def random_problem(seed, most):
    """Rankings with ties or values, with copies, categories and entitlements now and then."""
    chance = random.Random(seed)
    items = [f"i{k}" for k in range(chance.randint(2, most))]
    valued, agents = chance.random() < 0.4, []
    for number in range(chance.randint(2, most)):
        listed = chance.sample(items, chance.randint(1, len(items)))
        cut = chance.choice((1, 1, 2))
        if valued:
            agent = {"values": {item: chance.randint(1, 10 ** chance.randint(1, 7)) for item in listed}}
        else:
            agent = {"ranking": [listed[:cut], *listed[cut:]]}
        agents.append({"name": f"a{number}", **agent})
    if chance.random() < 0.2:
        agents[0]["entitlement"] = 2
    problem = {
        "agents": agents,
        "items": [{"name": item, "copies": chance.choice((1, 1, 2))} for item in items],
    }
    if chance.random() < 0.2:
        problem["categories"] = {"c": {"max_total": 1}}
        problem["items"][0]["category"] = problem["items"][1]["category"] = "c"
    return problem | chance.choice(({}, {"max_items": 1}, {"max_items": 2}))


def both_ways(problem, rule, options=None):
    results = []
    for mode in ("interpreted", "compiled"):
        with running(mode):
            results.append(fairlot.solve(problem, rule, options, seed="both").to_dict())
    return results


@pytest.mark.parametrize("rule", RULES)
def test_python_and_machine_code_give_the_same_result(rule, cases):
    for problem, options in RULES[rule].samples:
        as_python, as_machine_code = both_ways(problem, rule, options)
        assert as_python == as_machine_code
    # These two take thousands of steps on the smallest problem.
    for seed in range(cases(3, 200) if rule in ("ordinal", "draft") else cases(10, 300)):
        try:
            as_python, as_machine_code = both_ways(
                random_problem(seed, 4 if RULES[rule].searches else 7), rule
            )
        except fairlot.ProblemError:
            continue
        assert as_python == as_machine_code, seed


@kernel
def running_products(numbers, factor):
    for position in range(1, len(numbers)):
        numbers[position] += numbers[position - 1] * factor
    return numbers[-1]


def test_the_interpreter_traps_what_machine_code_wraps_around():
    with running("interpreted"), pytest.raises(FloatingPointError, match="overflow"):
        running_products(np.ones(3, np.int64), 2**32)


@pytest.mark.parametrize(("factor", "seconds"), [(2**32, [60]), (2, [1e-9, 0])])
def test_a_call_that_overflows_or_runs_out_of_time_leaves_its_arguments_as_they_were(factor, seconds):
    numbers = np.ones(3, np.int64)
    tried = interpreter.attempt(running_products, (numbers, factor), {}, [numbers], iter(seconds).__next__)
    assert (tried, numbers.tolist()) == ((False, None), [1, 1, 1])
