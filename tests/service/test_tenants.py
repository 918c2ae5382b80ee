"""Every route under /v1, with no key and with another tenant's."""

import re

import pytest

from fairlot_worker import tenants
from tests.service.harness import KEY, PROBLEM, things_of, work_off

PARAMETER = re.compile(r"<(?:\w+:)?(\w+)>")


@pytest.fixture
def routes(web, store):
    """Each method and path, the path naming things that the default tenant owns."""
    ids = things_of(lambda path, body: web.post(path, json=body, headers={"Prefer": "wait=0"}).json)
    work_off(store)
    found = [
        (method, rule.rule, PARAMETER.sub(lambda match: str(ids[match[1]]), rule.rule))
        for rule in web.application.url_map.iter_rules()
        for method in sorted(rule.methods - {"HEAD", "OPTIONS"})
        if rule.rule.startswith("/v1")
    ]
    assert len(found) >= 25
    return found


def snapshot(store):
    return {name: store.redis.dump(name) for name in store.redis.keys("fairlot:*")}


def test_every_route_needs_a_key(routes, web):
    for method, _, path in [*routes, ("GET", "", "/metrics"), ("GET", "", "/v1/unknown")]:
        for header in ("", "Bearer", "Bearer wrong", f"Basic {KEY}", f"Bearer {KEY}x", "Bearer é"):
            answer = web.open(path, method=method, headers={"Authorization": header})
            assert (answer.status_code, answer.headers["WWW-Authenticate"]) == (401, "Bearer"), path


def test_another_tenant_finds_nothing_and_changes_nothing(routes, web, make_web, store):
    tenants.add_key(store, "stranger", "other")
    stranger, before = make_web("stranger"), snapshot(store)
    owned = {part for _, _, path in routes for part in path.split("/") if "_" in part}
    for method, rule, path in routes:
        if "<" in rule:
            answer = stranger.open(path, method=method, json={})
            assert answer.status_code == 404, (method, rule)
        elif method == "GET":
            answer = stranger.get(path)
            assert answer.status_code == 200
            assert not any(
                secret in answer.text for secret in (*owned, web.get("/v1/webhook-secret").json["secret"])
            )
    job = next(part for part in owned if part.startswith("job_"))
    assert stranger.get("/v1/deliveries", query_string={"job": job}).status_code == 404
    assert 'tenant="default"' not in stranger.get("/metrics").text
    assert 'tenant="other"' in web.get("/metrics").text
    assert snapshot(store) == before
    for method, _, path in routes:
        assert method != "GET" or web.get(path, headers={"Prefer": "wait=0"}).status_code != 404, path


def test_idempotency_keys_quotas_and_rates_are_each_tenants_own(make_web, store):
    tenants.add_key(store, "stranger", "other")
    limits = {"max_open_jobs": 1, "requests_per_minute": 1}
    answers = [
        make_web(key, **limits).post("/v1/jobs", json={"problem": PROBLEM}, headers={"Idempotency-Key": "1"})
        for key in (KEY, "stranger")
    ]
    assert [answer.status_code for answer in answers] == [202, 202]
    assert answers[0].json["id"] != answers[1].json["id"]


def test_a_new_key_in_the_environment_ends_the_old_one_and_a_revoked_one_stays_revoked(make_web, store):
    renewed = make_web("renewed", api_key="renewed")
    assert renewed.get("/v1/jobs").status_code == 200
    assert make_web(KEY, api_key="renewed").get("/v1/jobs").status_code == 401
    (only,) = tenants.list_keys(store)
    tenants.revoke_key(store, only.id)
    assert renewed.get("/v1/jobs").status_code == 401


def test_a_restart_does_not_undo_a_rotation_of_the_secret_in_the_environment(store):
    rotated = tenants.rotate_webhook_secret(store, tenants.DEFAULT_TENANT)
    tenants.adopt_environment(store)
    assert tenants.webhook_secrets(store, tenants.DEFAULT_TENANT) == rotated
