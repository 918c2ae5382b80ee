"""/v1/rotations and the calendar feeds, on a real Redis, with this process as the worker."""

import io
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from itertools import chain
from urllib.parse import urlsplit

import msgpack
import pytest
import vobject

import fairlot
from fairlot_worker import clock, tenants
from fairlot_worker.store import backup, key
from tests.rotation.households import AWKWARD_NAMES, CHORES, FLAT, PEOPLE, moment
from tests.service.harness import work_off

NO_WAIT = {"Prefer": "wait=0"}
FAR_OFF = {"every_weeks": 2, "start": "2127-01-06T09:00", "timezone": "Europe/Berlin"}
REQUEST = {"name": "Flat", "problem": FLAT, "schedule": FAR_OFF, "seed": "x"}


class Flat:
    """One rotation, as a client sees it."""

    def __init__(self, web, store, **fields):
        self.web, self.store = web, store
        self.created = web.post("/v1/rotations", json=REQUEST | fields)
        assert self.created.status_code == 201, self.created.json
        self.address = self.created.headers["Location"]

    def get(self, path=""):
        return self.web.get(self.address + path).json

    def post(self, path, **body):
        return self.web.post(self.address + path, json=body)

    def edit(self, **fields):
        return self.web.patch(self.address, json=fields)

    def run(self, times=1):
        for _ in range(times):
            location = self.web.post(f"{self.address}/periods", headers=NO_WAIT).headers["Location"]
        work_off(self.store)
        return self.web.get(location).json

    def preview(self, periods):
        with ThreadPoolExecutor(1) as pool:
            answer = pool.submit(self.get, f"/preview?periods={periods}")
            while not answer.done():
                work_off(self.store)
        return answer.result()["items"]

    def feed(self, **body):
        return urlsplit(self.post("/feeds", **body).json["url"]).path

    def events(self, path):
        answer = self.web.application.test_client().get(path)
        assert answer.content_type == "text/calendar; charset=utf-8"
        return vobject.readOne(answer.text).contents.get("vevent", [])


@pytest.fixture
def make_flat(web, store):
    return lambda **fields: Flat(web, store, **fields)


@pytest.fixture
def flat(make_flat):
    return make_flat()


def test_a_rotation_is_read_listed_edited_paused_and_erased(web, flat):
    made = flat.created.json
    assert flat.get() == made
    assert (made["status"], made["balance"], made["next_at"]) == (
        "active",
        "ledger",
        "2127-01-06T08:00:00.000Z",
    )
    assert web.get("/v1/rotations").json["items"] == [{k: v for k, v in made.items() if k != "problem"}]
    assert flat.edit(name="House").json == made | {"name": "House"}
    assert flat.post("/pause").json == made | {"name": "House", "status": "paused", "next_at": None}
    assert flat.edit(schedule={"cron": "@yearly"}).json["next_at"] is None
    assert flat.post("/resume").json["next_at"].endswith("-01-01T00:00:00.000Z")
    assert web.delete(flat.address).status_code == 204
    assert flat.get()["code"] == "not-found"
    assert web.get("/v1/rotations").json["items"] == []


def test_null_removes_a_webhook_and_a_missing_seed_is_made(make_flat, receiver):
    flat = make_flat(webhook=receiver.url, seed=None)
    assert flat.edit(webhook=None).json["webhook"] is None
    assert flat.run()["allocation"] == fairlot.rotate(FLAT, 1, flat.get()["seed"])[0]


def test_msgpack_works_both_ways(web):
    headers = {"Content-Type": "application/msgpack", "Accept": "application/msgpack"}
    answer = web.post("/v1/rotations", data=msgpack.packb(REQUEST), headers=headers)
    assert msgpack.unpackb(answer.data)["name"] == "Flat"


@pytest.mark.parametrize(
    ("fields", "place", "words"),
    [
        ({"schedule": {"cron": "every monday"}}, "schedule.cron", "is not a cron line"),
        ({"schedule": {"cron": "0 25 * * *"}}, "schedule.cron", 'the hour cannot be "25"'),
        ({"schedule": {"cron": "0 9 30 2 *"}}, "schedule.cron", "never fires"),
        ({"schedule": {"cron": "0 9 */20 * 1#2"}}, "schedule", "never fires"),
        ({"schedule": {"cron": "@daily", "timezone": "Berlin"}}, "schedule.timezone", '"Europe/Berlin"?'),
        ({"schedule": {"every_weeks": 2}}, "schedule.start", "counts from a start"),
        ({"schedule": {"crn": "@daily"}}, "schedule", '"crn" is not a field'),
        ({"name": " "}, "name", "not only spaces"),
        ({"rule": "ordinal"}, "rule", "serial"),
        ({"balance": "fair"}, "balance", "ledger"),
        ({"problem": {"agents": ["Ana"]}}, "items", "missing or empty"),
        ({"webhook": "no address"}, "webhook", "URL"),
        ({"absences": [{"agent": "Anna", "from": "2027-01-04"}]}, "absences[0].agent", '"Ana"?'),
        ({"absences": [{"agent": "Ana", "from": "4 Jan"}]}, "absences[0].from", "not a date"),
        (
            {"absences": [{"agent": "Ana", "from": "2027-01-04", "to": "2027-01-03"}]},
            "absences[0].to",
            "before",
        ),
    ],
)
def test_a_bad_field_is_named_and_changes_nothing(web, flat, fields, place, words):
    for answer in (web.post("/v1/rotations", json=REQUEST | fields), flat.edit(**fields)):
        assert (answer.status_code, answer.json["place"]) == (422, place)
        assert words in answer.json["cause"]
    assert flat.get() == flat.created.json
    assert len(web.get("/v1/rotations").json["items"]) == 1


def test_a_request_may_be_a_mebibyte_and_no_more(web):
    def post(size):
        chores = [f"chore {k}" for k in range(size)]
        agents = [{"name": f"person {k}", "ranking": chores} for k in range(size)]
        return web.post("/v1/rotations", json=REQUEST | {"problem": {"agents": agents, "items": chores}})

    assert post(250).status_code == 201
    refused = post(320)
    assert refused.status_code == 413
    assert "may have at most" in refused.json["detail"]


def test_a_request_sent_twice_under_one_key_counts_once(web, flat):
    def post(path, receipt, **body):
        return web.post(path, json=body, headers={"Idempotency-Key": receipt, **NO_WAIT})

    unseeded = REQUEST | {"seed": None}
    assert post("/v1/rotations", "a", **unseeded).json == post("/v1/rotations", "a", **unseeded).json
    assert post("/v1/rotations", "a", **REQUEST).json["code"] == "idempotency-key-reused"
    assert [post(f"{flat.address}/periods", name).json["number"] for name in "bbc"] == [1, 1, 2]
    assert post(f"{flat.address}/periods", "a").json["code"] == "idempotency-key-reused"


@pytest.mark.parametrize("balance", ["ledger", "independent"])
def test_history_is_oldest_first_in_pages_and_every_period_verifies(make_flat, balance):
    flat = make_flat(balance=balance)
    flat.run(5)
    first = flat.get("/periods?limit=3")
    rest = flat.get(f"/periods?cursor={first['next']}")
    assert rest["next"] is None
    periods = first["items"] + rest["items"]
    assert [period["allocation"] for period in periods] == fairlot.rotate(FLAT, 5, "x", balance=balance)
    for period in periods:
        result = flat.get(f"/periods/{period['number']}/result")
        assert result["rule"] == {"ledger": "ledger", "independent": "serial"}[balance]
        assert result["draw"]["allocation"] == period["allocation"]
        assert fairlot.verify(flat.get(f"/periods/{period['number']}/problem"), result).ok
    assert flat.get("/periods/6")["code"] == flat.get(f"/periods/{10**30}")["code"] == "not-found"


def test_the_same_seed_and_history_replay_to_the_same_periods(make_flat):
    def live(seed):
        flat = make_flat(seed=seed)
        flat.run(2)
        flat.post("/periods/2/swaps", agent="Ana", other="Chen")
        flat.edit(absences=[{"agent": "Bo", "from": "2020-01-01", "to": "2126-01-01"}])
        flat.run(2)
        flat.edit(absences=[], problem={**FLAT, "agents": ["Dee", "Bo", "Ana"], "items": [*CHORES, "plants"]})
        flat.run(3)
        assert flat.get("/ledger")["periods"] == 7
        return [flat.get(f"/periods/{number}/result") for number in range(1, 8)]

    first = live("x")
    assert live("x") == first
    assert [one["draw"]["allocation"] for one in live("y")] != [one["draw"]["allocation"] for one in first]


def test_a_preview_is_what_then_happens_and_records_nothing(web, store, flat):
    flat.run(2)
    web.post(f"{flat.address}/periods", headers=NO_WAIT)
    assert flat.get("/periods/3/result")["code"] == "conflict"
    for name in PEOPLE:
        flat.post("/absences", agent=name, **{"from": "2127-02-03"})
    coming = flat.preview(3)
    assert [period["starts_at"][:10] for period in coming] == ["2127-01-06", "2127-01-20", "2127-02-03"]
    assert "everyone is away" in coming[2]["error"]["detail"]
    assert flat.get("/ledger")["periods"] == 3
    assert not store.redis.keys(key("job", "*"))
    assert [flat.run()["allocation"] for _ in range(2)] == [period["allocation"] for period in coming[:2]]


def test_a_preview_without_workers_says_so_and_leaves_no_job(web, store, flat):
    assert web.get(f"{flat.address}/preview", headers=NO_WAIT).status_code == 503
    assert not store.redis.keys(key("job", "*"))


def test_nobody_owes_for_time_away(web, flat):
    flat.run()
    before = flat.get("/ledger")["agents"]["Bo"]
    absence = flat.post("/absences", agent="Bo", to="2126-01-01", **{"from": "2020-01-01"}).json
    assert flat.edit(absences=flat.get()["absences"]).json["absences"] == [absence]
    period = flat.run(3)
    assert (period["absent"], list(period["allocation"])) == (["Bo"], ["Ana", "Chen"])
    assert fairlot.verify(flat.get("/periods/4/problem"), flat.get("/periods/4/result")).ok
    assert flat.get("/ledger")["agents"]["Bo"] == before
    assert [web.delete(f"{flat.address}/absences/{absence['id']}").status_code for _ in "12"] == [204, 404]
    assert "Bo" in flat.run()["allocation"]


def test_the_ledger_carries_over_new_people_and_chores(flat):
    flat.run(4)
    flat.post("/absences", agent="Chen", **{"from": "2127-01-01"})
    before = flat.get("/ledger")["agents"]
    edited = flat.edit(problem={**FLAT, "agents": ["Dee", "Bo", "Ana"], "items": [*CHORES[1:], "plants"]})
    assert edited.json["absences"] == []
    after = flat.get("/ledger")["agents"]
    level = {"share": 0, "count": 0, "debt": 0}
    assert list(after) == ["Dee", "Bo", "Ana"]
    assert after["Dee"]["load"] == level
    assert after["Ana"] == before["Ana"] | {"items": before["Ana"]["items"] | {"plants": level}}
    assert sorted(chain(*flat.run()["allocation"].values())) == sorted([*CHORES[1:], "plants"])


def test_a_period_that_is_infeasible_fails_with_its_bottleneck(make_flat):
    flat = make_flat(problem={**FLAT, "max_items": 1})
    period = flat.run()
    assert (period["status"], period["allocation"]) == ("failed", None)
    assert "at most 3" in period["error"]["detail"]
    flat.edit(problem=FLAT)
    assert flat.run()["status"] == "succeeded"


def test_a_swap_changes_the_period_and_the_ledger_but_not_the_result(flat):
    was, result = flat.run()["allocation"], flat.get("/periods/1/result")
    mine, yours = was["Ana"][0], was["Bo"][0]
    period = flat.post("/periods/1/swaps", agent="Ana", other="Bo", gives=[mine], takes=[yours]).json
    assert period == flat.get("/periods/1")
    assert period["allocation"] == was | {"Ana": [*was["Ana"][1:], yours], "Bo": [*was["Bo"][1:], mine]}
    assert period["swaps"][0]["gives"] == [mine]
    ledger = flat.get("/ledger")["agents"]
    assert (ledger["Ana"]["items"][mine]["count"], ledger["Bo"]["items"][mine]["count"]) == (0, 1)
    assert flat.get("/periods/1/result") == result
    flat.run(2)
    assert flat.get("/periods/2/result")["options"]["ledger"]["last"] == period["allocation"]
    assert [account["load"]["debt"] for account in flat.get("/ledger")["agents"].values()] == [0, 0, 0]


def test_a_swap_that_cannot_be_is_refused(make_flat):
    flat = make_flat(problem={**FLAT, "agents": [{"name": "Ana", "forbidden": ["bins"]}, "Bo"]})
    was = flat.run()
    for body, words in (
        ({"other": "Ana"}, "two different people"),
        ({"other": "Bob"}, '"Bo"?'),
        ({"gives": ["bins"]}, 'does not have "bins"'),
        ({"takes": ["bins"]}, "forbidden"),
        ({"gives": []}, "nothing would change hands"),
    ):
        assert words in flat.post("/periods/1/swaps", **{"agent": "Ana", "other": "Bo"} | body).json["cause"]
    assert flat.get("/periods/1") == was


def test_an_independent_parser_reads_the_feeds_with_every_name_intact(make_flat):
    problem = {"kind": "chores", "agents": AWKWARD_NAMES, "items": AWKWARD_NAMES}
    flat = make_flat(name="Ward 3, nights\n第二", problem=problem)
    allocation = flat.run()["allocation"]
    events = flat.events(flat.feed())
    assert [event.summary.value for event in events] == [
        f"{name}: {item}" for name, (item,) in allocation.items()
    ]
    assert {event.description.value for event in events} == {"Ward 3, nights\n第二"}
    for name, event in zip(AWKWARD_NAMES, events, strict=True):
        (own,) = flat.events(flat.feed(agent=name))
        assert (own.summary.value, own.uid.value) == (allocation[name][0], event.uid.value)


def test_events_keep_their_ids_across_periods_swaps_edits_and_addresses(flat):
    period, feed = flat.run(), flat.feed()
    before = flat.events(feed)
    assert abs(before[0].dtstart.value - datetime.fromisoformat(period["starts_at"])) < timedelta(seconds=1)
    flat.post("/periods/1/swaps", agent="Ana", other="Bo")
    flat.edit(name="House")
    flat.run()
    after = flat.events(flat.feed())
    assert [event.uid.value for event in after[:3]] == [event.uid.value for event in before]
    assert len({event.uid.value for event in after}) == 6
    assert after[0].summary.value == before[1].summary.value.replace("Bo", "Ana")
    assert int(after[0].sequence.value) > int(before[0].sequence.value)
    assert after[0].dtend.value < before[0].dtend.value


def test_a_feed_is_revoked_alone_and_goes_with_its_rotation(web, store, flat):
    first, second = flat.feed(), flat.feed(agent="Bo")
    assert web.get(first, headers={"If-None-Match": web.get(first).headers["ETag"]}).status_code == 304
    listed = {feed["agent"]: feed["id"] for feed in flat.get("/feeds")["items"]}
    assert web.delete(f"{flat.address}/feeds/{listed[None]}").status_code == 204
    assert [web.get(path).status_code for path in (first, second)] == [404, 200]
    assert flat.post("/feeds", agent="Nobody").status_code == 422
    web.delete(flat.address)
    assert web.get(second).status_code == 404
    assert not store.redis.keys(key("feed", "*"))


def test_another_tenant_finds_nothing_at_any_route(make_web, store, flat):
    flat.run()
    parts = {
        "<rotation_id>": flat.created.json["id"],
        "<int:number>": "1",
        "<feed_id>": flat.post("/feeds").json["id"],
        "<absence_id>": flat.post("/absences", agent="Bo", **{"from": "2127-01-01"}).json["id"],
    }
    tenants.add_key(store, other_key := tenants.new_key(), "other")
    stranger = make_web(other_key)
    routes = [rule for rule in stranger.application.url_map.iter_rules() if "/v1/rotations/<" in rule.rule]
    assert len(routes) > 15
    for route in routes:
        path = "/".join(parts.get(step, step) for step in route.rule.split("/"))
        for method in route.methods - {"OPTIONS"}:
            assert stranger.open(path, method=method, json={}).status_code == 404, (method, path)
    assert stranger.get("/v1/rotations").json["items"] == []


def test_a_restored_backup_has_the_history_the_feeds_and_the_period_that_was_waiting(web, store, flat):
    flat.run(2)
    feed = flat.feed()
    web.post(f"{flat.address}/periods", headers=NO_WAIT)
    before = flat.get(), flat.get("/periods"), flat.get("/periods/2/result"), web.get(feed).data
    backup.write(store, file := io.BytesIO())
    store.redis.flushall()
    backup.restore(store, io.BytesIO(file.getvalue()))
    assert (flat.get(), flat.get("/periods"), flat.get("/periods/2/result"), web.get(feed).data) == before
    clock.tick(store.at(moment("2127-01-06T08:00")))
    work_off(store)
    assert [period["allocation"] for period in flat.get("/periods")["items"]] == fairlot.rotate(FLAT, 4, "x")
