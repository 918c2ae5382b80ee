"""`fairlot serve`, `demo` and `submit`."""

import json
import os
import signal
import stat
import subprocess

import pytest

import fairlot as library
from tests.service.harness import PROBLEM, Api, eventually, fairlot, gone, random_problem
from tests.service.plain_install import plain_python

UNASSIGNABLE = {"kind": "chores", "max_items": 1, "agents": ["Ana"], "items": ["bins", "oven"]}
IMPORT_EVERYTHING = """
import importlib, pkgutil
for top in ("fairlot", "fairlot_worker", "fairlot_web", "fairlot_client", "fairlot_cli"):
    for module in pkgutil.walk_packages(importlib.import_module(top).__path__, top + "."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
print("all imported")
import pytest
"""


def saved(folder, name, document):
    (folder / name).write_text(json.dumps(document))
    return folder / name


def test_serve_makes_a_private_key_keeps_its_jobs_and_leaves_nothing_behind(start_service, tmp_path):
    service = start_service("a folder whose name is too long for a socket " * 3, api_key=None)
    key = service.key
    assert f"API key: {key}" in service.log.read_text()
    for private in ("api-key", "redis.sock"):
        assert stat.S_IMODE(os.stat(service.folder / private).st_mode) == 0o600
    assert service.url.startswith("http://127.0.0.1:")
    sent = fairlot("submit", saved(tmp_path, "p.json", PROBLEM), "--data-dir", service.folder, api_key=None)
    assert "Digest" in sent.stdout
    service.stop(signal.SIGINT)

    service.start()
    assert service.key == key
    assert [job["status"] for job in service.api.get("/v1/jobs").json()["items"]] == ["succeeded"]
    family = service.family()
    service.process.kill()
    service.process.wait()
    eventually(lambda: all(map(gone, family)))


def test_a_second_serve_on_the_same_folder_or_port_is_refused(service, tmp_path):
    same_folder = fairlot("serve", "--port", 0, "--data-dir", service.folder)
    assert same_folder.returncode == 2
    assert f"already in use by `fairlot serve` (pid {service.process.pid}" in same_folder.stderr
    same_port = fairlot("serve", "--port", service.port, "--data-dir", tmp_path)
    assert same_port.returncode == 2
    assert "--port" in same_port.stderr
    assert service.api.ready()


def test_a_process_without_its_settings_says_so():
    for refused, word in ((fairlot("worker"), "REDIS_URL"), (fairlot("serve", lease="x"), "FAIRLOT_LEASE")):
        assert refused.returncode == 2
        assert word in refused.stderr
        assert "Traceback" not in refused.stderr


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return plain_python(tmp_path_factory.mktemp("plain"))


def test_a_plain_install_can_import_every_module_and_no_test_tool(plain):
    done = subprocess.run([plain, "-c", IMPORT_EVERYTHING], capture_output=True, text=True)
    assert done.stdout == "all imported\n", done.stderr
    assert done.stderr.splitlines()[-1] == "ModuleNotFoundError: No module named 'pytest'"


def test_the_demo_shows_odds_draw_and_guarantees_and_cleans_up(plain, tmp_path):
    shown = fairlot(
        "demo", "--seed", "x", python=plain, TMPDIR=tmp_path, REDIS_URL=f"unix://{tmp_path}/absent"
    )
    assert shown.returncode == 0, shown.stderr
    for word in ("queued job_", "Odds", "Window 50%", "Draw", "sd-ef1", "Seed:   x"):
        assert word in shown.stdout
    assert list(tmp_path.iterdir()) == []


def test_submit_prints_only_the_result_and_takes_the_flags_of_solve(service, tmp_path):
    problem, output = random_problem(3), tmp_path / "result.json"
    flags = ("--max-items", 1, "--rule", "serial", "--option", "ties=in-order", "--seed", "x", "--json")
    sent = fairlot("submit", saved(tmp_path, "p.json", problem), "--url", service.url, *flags, "-o", output)
    expected = library.solve(problem | {"max_items": 1}, "serial", {"ties": "in-order"}, "x").to_dict()
    assert json.loads(sent.stdout) == json.loads(output.read_text()) == expected


def test_submit_sends_several_files_as_a_batch_and_names_the_one_that_fails(service, tmp_path):
    files = saved(tmp_path, "chores.json", UNASSIGNABLE), saved(tmp_path, "good.json", PROBLEM)
    sent = fairlot("submit", *files, "--url", service.url, "--json")
    failed, good = map(json.loads, sent.stdout.splitlines())
    assert (sent.returncode, failed, good["outcome"]) == (2, None, "found")
    assert "chores.json" in sent.stderr
    assert '"bins"' in sent.stderr


def test_submit_explains_a_wrong_key_and_a_service_that_is_not_there(service, tmp_path):
    file = saved(tmp_path, "p.json", PROBLEM)
    wrong_key = fairlot("submit", file, "--url", service.url, api_key="wrong")
    assert (wrong_key.returncode, wrong_key.stderr) == (
        2,
        "error: This API key is unknown or has been revoked.\n",
    )
    nobody = fairlot("submit", file, "--url", f"unix://{tmp_path}")
    assert nobody.returncode == 1
    assert "cannot be reached" in nobody.stderr


def test_keys_are_created_listed_and_revoked_and_only_their_digests_are_stored(service):
    folder = ("--data-dir", service.folder)
    made = json.loads(
        fairlot("keys", "create", "--tenant", "ward-7", "--name", "rota", "--json", *folder).stdout
    )
    with Api(service.url, made["key"]) as api:
        assert api.get("/v1/jobs").json() == {"items": [], "next": None}
        assert api.get("/v1/webhook-secret").json()["secret"] == made["webhook_secret"]
        assert fairlot("keys", "revoke", made["id"], *folder).returncode == 0
        assert api.get("/v1/jobs").status_code == 401
    (line,) = [line for line in fairlot("keys", "list", *folder).stdout.splitlines() if made["id"] in line]
    assert line.split()[1:3] == ["ward-7", "revoked"]
    on_disk = b"".join(file.read_bytes() for file in (service.folder / "redis").rglob("*") if file.is_file())
    assert made["id"].encode() in on_disk
    assert made["key"].encode() not in on_disk
    assert service.key.encode() not in on_disk
