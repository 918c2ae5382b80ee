"""schemathesis, against gunicorn and a worker.

No `delivery` process runs here, so the webhook URLs that it makes up are stored and never called.
"""

import re
import subprocess
import sys

from tests.service.harness import (
    KEY,
    Api,
    bare_redis,
    environment,
    eventually,
    free_port,
    processes,
    things_of,
)

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "ignored_auth",
)


def test_every_route_under_v1_is_described(web):
    described = web.get("/openapi.json").json["paths"]
    names = [operation["operationId"] for methods in described.values() for operation in methods.values()]
    assert len(names) == len(set(names))
    for rule in web.application.url_map.iter_rules():
        if rule.rule.startswith("/v1"):
            methods = described[re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", rule.rule)]
            assert {method.lower() for method in rule.methods - {"HEAD", "OPTIONS"}} <= set(methods)


def test_the_docs_page_loads_only_from_the_service(web):
    addresses = re.findall(r'(?:src|href)="(?!data:)([^"]+)"', web.get("/docs").text)
    assert len(addresses) == 3
    for address in addresses:
        with web.get(f"/{address}") as asset:
            assert asset.status_code == 200


def test_schemathesis_finds_no_server_error_and_no_mismatch(tmp_path, cases):
    port = free_port()
    commands = [f"fairlot web --port {port}", "fairlot worker"]
    with (
        bare_redis(tmp_path) as redis_url,
        processes(commands, tmp_path / "log", REDIS_URL=redis_url),
        Api(f"http://127.0.0.1:{port}") as api,
    ):
        eventually(api.ready)
        ids = things_of(lambda path, body: api.post(path, json=body, headers={"Prefer": "wait=0"}).json())
        eventually(lambda: '"queued",tenant="default"} 0.0' in api.get("/metrics").text)
        # Made-up ids would only ever meet 404, so reads and updates get real ones.
        known = ", ".join(f'"path.{name}" = "{value}"' for name, value in ids.items())
        configuration = f'[[operations]]\nexclude-method = "DELETE"\nparameters = {{ {known} }}\n'
        (tmp_path / "schemathesis.toml").write_text(configuration)
        run = subprocess.run(
            [
                *(sys.executable, "-m", "schemathesis.cli", "run", f"{api.url}/openapi.json"),
                *("--header", f"Authorization: Bearer {KEY}", "--checks", ",".join(CHECKS)),
                *("--phases", cases("examples,fuzzing", "examples,coverage,fuzzing,stateful")),
                *("--max-examples", cases("8", "100"), "--seed", "1", "--generation-database", "none"),
                *("--suppress-health-check", "all", "--request-timeout", "120", "--max-redirects", "0"),
            ],
            cwd=tmp_path,
            env=environment(),
            capture_output=True,
            text=True,
        )
    print(run.stdout, run.stderr)
    assert run.returncode == 0
    assert '"level":"error"' not in (tmp_path / "log").read_text()
