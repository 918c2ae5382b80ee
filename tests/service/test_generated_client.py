"""The OpenAPI document as its readers use it: to generate a client, and to check webhook events."""

import json
import os
import re
import subprocess
from pathlib import Path

import jsonschema_rs
import pytest

from fairlot_worker.store import scripts
from tests.service.harness import PROBLEM, ROUND, environment

GENERATOR = Path(__file__).parents[2] / ".venv" / "generator" / "bin"


def test_a_generated_client_runs_a_job_a_batch_and_a_round(service, receiver, tmp_path):
    if not GENERATOR.is_dir() and not os.environ.get("CI"):
        pytest.skip("no client generator: make .venv/generator/installed")

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment(PYTHONPATH=tmp_path), capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    (tmp_path / "openapi.json").write_bytes(service.api.get("/openapi.json").content)
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    flags = "--path openapi.json --config config.json --output-path generated --meta none --fail-on-warning"
    run(GENERATOR / "openapi-python-client", "generate", *flags.split())
    agents = [{"name": "Ana", "ranking": ["a", "b"]}, {"name": "Bo", "ranking": ["b", "a"]}]
    service.client.submit({"agents": agents, "items": ["a", "b"]}, webhook=receiver.url)
    event = json.dumps(receiver.await_events(1)[0])
    program = Path(__file__).with_name("generated_client.py")
    drawn = run(GENERATOR / "python", program, service.url, service.key, event)
    assert json.loads(drawn) == [{"Ana": ["a"], "Bo": ["b"]}] * 5


def test_every_event_has_a_schema_that_it_meets(service, receiver):
    described, hook = service.api.get("/openapi.json").json(), {"webhook": receiver.url}
    lua = "".join(path.read_text() for path in scripts.FOLDER.rglob("*.lua"))
    assert set(re.findall(r"'((?:job|batch|round|rotation|webhook)\.\w+)'", lua)) < set(described["webhooks"])

    def post(path, **body):
        answer = service.api.post(f"/v1/{path}", json=body, headers={"Prefer": "wait=60"})
        assert answer.ok, answer.text
        return answer.json().get("id")

    post("deliveries", **hook)
    post("batches", jobs=[{"problem": {}, **hook}], **hook)
    post(f"jobs/{post('jobs', problem=PROBLEM, draw='later', **hook)}/draw", seed="s")
    rotation = post("rotations", name="desks", problem=PROBLEM, schedule={"cron": "0 9 1 1 *"}, **hook)
    post(f"rotations/{rotation}/periods")
    round_id = post("rounds", **ROUND, **hook)
    service.api.put(f"/v1/rounds/{round_id}/answers", json={"agent": "Ana", "ranking": ["a"]})
    post(f"rounds/{round_id}/close")
    events = receiver.await_events(8)
    assert len({event["type"] for event in events}) == 7
    for event in events:
        content = described["webhooks"][event["type"]]["post"]["requestBody"]["content"]["application/json"]
        jsonschema_rs.validate(content["schema"] | {"components": described["components"]}, event)
