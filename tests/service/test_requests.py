"""What the API refuses, and how it says so. These run on a real Redis, with no worker."""

import io
import json

import msgpack
import pytest

from fairlot.rules.table import RULES
from fairlot_web.app import create_app
from fairlot_worker.settings import Settings, SettingsError
from fairlot_worker.store import Store
from tests.service.harness import KEY, PROBLEM, bare_redis, environment, random_problem, work_off


def job(**fields):
    return json.dumps({"problem": PROBLEM, **fields})


def with_agents(*agents):
    return job(problem={"agents": list(agents), "items": ["a", "b"]})


REFUSALS = [
    ('{"problem": {"agents": [}', 400, "line 1, column 25", "not valid JSON"),
    ("", 400, "line 1, column 1", "empty"),
    (b"\xff\xfe\xfd", 400, "byte", "UTF-8"),
    ('{"seed": "a", "seed": "b"}', 400, 'key "seed"', "twice"),
    ("[" * 100_000, 413, "body", "FAIRLOT_MAX_DEPTH"),
    ("[]", 422, "request", "expected an object"),
    ("{}", 422, "problem", "required"),
    (json.dumps(PROBLEM), 422, "request", '{"problem": …}'),
    (job(problem={}), 422, "agents", "empty"),
    (with_agents({"name": "Ana", "ranking": ["a", "bb"]}), 422, "agents[0].ranking", '"bb"'),
    (with_agents("Ana", "Ana"), 422, "agents[1]", '"Ana"'),
    (with_agents({"name": "\ud800"}), 422, "agents[0].name", "Unicode"),
    (with_agents({"name": "Ana", "values": {"a": float("nan")}}), 422, "agents[0].values", "finite"),
    (job(sead="x"), 422, "request", 'Did you mean "seed"?'),
    (job(**{"\ud800": 1}), 422, "request", "nicode"),
    (job(seed=7), 422, "seed", "string"),
    (job(seed="\ud800"), 422, "seed", "nicode"),
    (job(seed="x", draw="later"), 422, "seed", "/draw"),
    (job(draw="soon"), 422, "draw", "later"),
    (job(rule="cereal"), 422, "rule", "serial"),
    (job(rule="serial", options={"ties": "x"}), 422, "options.ties", "in-order"),
    (job(time_limit=0), 422, "time_limit", "greater than 0"),
    (job(time_limit=1e9), 422, "time_limit", "FAIRLOT_MAX_TIME_LIMIT"),
    (job(webhook="ftp://example.invalid/"), 422, "webhook", "not a URL"),
    (job(webhook="http://example.invalid/\r\nX: y"), 422, "webhook", "characters"),
    (job(metadata={"a": "x" * 20_000}), 413, "metadata", "16,384"),
    (job(metadata={"a": "\ud800"}), 422, "metadata", "Unicode"),
]


@pytest.mark.parametrize(("body", "status", "place", "cause"), REFUSALS, ids=range(len(REFUSALS)))
def test_a_bad_job_gets_a_problem_document_and_is_not_stored(web, body, status, place, cause):
    answer = web.post("/v1/jobs", data=body, content_type="application/json")
    assert (answer.status_code, answer.content_type) == (status, "application/problem+json")
    assert answer.json["status"] == status
    assert answer.json["place"].startswith(place)
    assert cause in answer.json["cause"]
    assert web.get("/v1/jobs").json["items"] == []


def test_other_formats_and_addresses_are_refused_in_the_same_way(web):
    binary = msgpack.packb({"problem": PROBLEM, "metadata": {"a": b"\x00"}})
    answers = {
        400: web.post("/v1/jobs", data=b"\xc1", content_type="application/msgpack"),
        404: web.get("/v1/nothing"),
        405: web.put("/v1/jobs"),
        415: web.post("/v1/jobs", data="<a/>", content_type="text/xml"),
        422: web.post("/v1/jobs", data=binary, content_type="application/msgpack"),
    }
    for status, answer in answers.items():
        assert (answer.status_code, answer.content_type) == (status, "application/problem+json")
    assert "POST" in answers[405].headers["Allow"]


def test_an_id_cannot_name_another_key(web):
    job_id = web.post("/v1/jobs", data=job()).json["id"]
    assert web.get(f"/v1/jobs/{job_id}:problem").status_code == 404


def test_an_upload_stores_its_flags_in_the_problem_and_refuses_unknown_fields(web):
    def upload(**fields):
        content = json.dumps({**PROBLEM, "max_items": None}).encode()
        return web.post("/v1/jobs", data={"file": (io.BytesIO(content), "desks.json"), **fields})

    accepted = upload(max_items="2", options='{"ties": "in-order"}', metadata='{"a": 1}', time_limit="5")
    assert accepted.json["metadata"] == {"a": 1}
    assert web.get(accepted.json["links"]["problem"]).json["max_items"] == 2
    assert 'Did you mean "max_items"?' in upload(maxitems="2").json["detail"]
    assert upload(options="{").json["place"].startswith("options")
    assert upload(items="items.csv").json["cause"].startswith("expected a file")
    assert (
        web.post("/v1/jobs", data={"rule": "serial"}, content_type="multipart/form-data").json["place"]
        == "file"
    )


def test_a_request_at_the_size_limit_passes_and_one_byte_more_does_not(make_web):
    web = make_web(max_request_bytes=1000)
    assert web.post("/v1/jobs", data=job().ljust(1000)).status_code == 202
    for size in (1001, 1002, 100_000):
        refused = web.post("/v1/jobs", data=job().ljust(size))
        assert refused.status_code == 413
        assert "1,000 bytes" in refused.json["detail"]


def test_entries_are_counted_after_expansion_before_the_job_is_stored(web):
    names = [str(k) for k in range(5000)]
    problem = {"agents": [{"name": name, "ranking": [name]} for name in names], "items": names}
    assert web.post("/v1/jobs", json={"problem": problem}).status_code == 202
    problem["unranked"] = "last"
    assert web.post("/v1/jobs", json={"problem": problem}).status_code == 202
    # Only ties that are taken in order need the unranked items written out.
    refused = web.post("/v1/jobs", json={"problem": problem, "options": {"ties": "in-order"}})
    assert refused.status_code == 413
    assert "25,000,000" in refused.json["detail"]


def test_an_idempotency_key_gives_the_same_job_and_refuses_another_request(web):
    key = {"Idempotency-Key": "a:b c"}
    first, again = (web.post("/v1/jobs", data=job(), headers=key) for _ in range(2))
    assert first.json["id"] == again.json["id"]
    assert len(web.get("/v1/jobs").json["items"]) == 1
    for path, other in (("jobs", job(seed="x")), ("batches", f'{{"jobs": [{job()}]}}')):
        assert web.post(f"/v1/{path}", data=other, headers=key).json["code"] == "idempotency-key-reused"
    web.delete(first.headers["Location"])
    assert web.post("/v1/jobs", data=job(seed="x"), headers=key).status_code == 202


def test_the_quota_counts_unfinished_jobs_and_lets_a_repeat_through(make_web, store):
    web, key = make_web(max_open_jobs=2), {"Idempotency-Key": "1"}
    assert [web.post("/v1/jobs", data=job(), headers=given).status_code for given in (key, {})] == [202, 202]
    refused = web.post("/v1/jobs", data=job())
    assert (refused.status_code, refused.json["code"]) == (429, "queue-full")
    assert int(refused.headers["Retry-After"]) > 0
    assert web.post("/v1/jobs", data=job(), headers=key).status_code == 202
    work_off(store)
    assert web.post("/v1/jobs", data=job()).status_code == 202


def test_the_rate_limit_is_shared_by_web_processes(make_web):
    webs = [make_web(requests_per_minute=3) for _ in range(2)]
    answers = [webs[k % 2].get("/v1/jobs") for k in range(4)]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429]
    assert 0 < int(answers[-1].headers["Retry-After"]) <= 60


@pytest.mark.parametrize("limit", [1, 2, 3, 7, 8])
def test_pages_of_jobs_list_each_once_with_the_latest_first(web, limit):
    ids = [web.post("/v1/jobs", data=job()).json["id"] for _ in range(7)]
    for job_id in ids[::3]:
        web.post(f"/v1/jobs/{job_id}/cancel")
    for wanted, expected in (({}, ids), ({"status": "cancelled"}, ids[::3])):
        seen, cursor = [], {}
        while cursor is not None:
            page = web.get("/v1/jobs", query_string={"limit": limit, **wanted, **cursor}).json
            assert len(page["items"]) <= limit
            seen += [listed["id"] for listed in page["items"]]
            cursor = page["next"] and {"cursor": page["next"]}
        assert seen == expected[::-1]
    assert web.get("/v1/jobs?cursor=x").json["place"] == "cursor"


def test_a_finished_job_cannot_be_cancelled_or_drawn_again(web, store):
    path = web.post("/v1/jobs", data=job(seed="x")).headers["Location"]
    assert web.post(f"{path}/draw", json={"seed": "x"}).status_code == 409
    work_off(store)
    assert web.post(f"{path}/cancel").status_code == 409
    assert web.post(f"{path}/draw", json={"seed": "y"}).status_code == 409
    assert web.post(f"{path}/draw", json={"seed": "x"}).json["result"] == web.get(f"{path}/result").json


def test_the_rule_table_is_served(web):
    rules = {rule["name"]: rule for rule in web.get("/v1/rules").json["items"]}
    assert list(rules) == list(RULES)
    assert "in-order" in rules["serial"]["options"][0]["choices"]


def test_not_ready_without_a_worker_but_healthy(web):
    assert (web.get("/healthz").status_code, web.get("/readyz").status_code) == (200, 503)


def test_with_redis_down_or_full_the_answer_is_503_and_recovery_is_unaided(tmp_path):
    store = Store(Settings.from_environment(environment(REDIS_URL=f"unix://{tmp_path}/r.sock")))
    web, key = create_app(store).test_client(), {"Authorization": f"Bearer {KEY}"}

    def submit():
        answer = web.post("/v1/jobs", json={"problem": random_problem(0)}, headers=key)
        return answer.status_code, answer.headers.get("Retry-After"), answer.json.get("detail", "")

    assert submit()[:2] == (503, "2")
    for _ in range(2):
        with bare_redis(tmp_path):
            assert submit()[0] == 202
            store.redis.config_set("maxmemory", 1)
            assert submit() == (503, "2", "The service's store is full. Try again shortly.")
            # What was accepted is still finished, read and erased.
            work_off(store)
            (listed,) = web.get("/v1/jobs", headers=key).json["items"]
            assert web.get(listed["links"]["result"], headers=key).status_code == 200
            assert web.delete(listed["links"]["self"], headers=key).status_code == 204
            store.redis.config_set("maxmemory", 0)
            assert submit()[0] == 202
        assert submit()[:2] == (503, "2")


@pytest.mark.parametrize(
    "variable",
    [
        "FAIRLOT_LEASE=0",
        "FAIRLOT_WORKERS=1.5",
        "FAIRLOT_WEBHOOK_ALLOW=lan",
        "FAIRLOT_WEBHOOK_SECRET=!",
        "REDIS_URL=x",
    ],
)
def test_a_bad_setting_is_named(variable):
    name, value = variable.split("=")
    with pytest.raises(SettingsError, match=name):
        Settings.from_environment({name: value})
