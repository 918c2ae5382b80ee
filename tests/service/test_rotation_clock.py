"""Each period runs once and in order, whatever happens to clocks and workers."""

import json
import signal
import subprocess
import sys
import threading
from datetime import UTC, datetime, timedelta

import pytest
from standardwebhooks import Webhook

import fairlot
from fairlot_worker import clock, tenants
from fairlot_worker.jobs import leases
from fairlot_worker.jobs.solver_process import run_job
from fairlot_worker.outbox import deliveries
from fairlot_worker.rotations import editing, firing, history, records, trades
from fairlot_worker.settings import DAY
from fairlot_worker.store import key
from tests.rotation.households import FLAT, PEOPLE, WEEKLY, moment
from tests.service.harness import KEY, PATIENCE, SECRET, environment, finish, work_off
from tests.service.harness import fairlot as command

CREATED = "2027-01-01T00:00"
MONDAYS = [f"2027-01-{day:02}T08:00" for day in (4, 11, 18, 25)]


def at(store, time):
    return store.at(moment(time))


def create(store, time=CREATED, **fields):
    given = {"name": "Flat", "problem": FLAT, "schedule": WEEKLY, "seed": "x", **fields}
    return editing.create(at(store, time), tenants.authenticate(store, KEY), given)


def advance(store, *times):
    for time in times:
        clock.tick(at(store, time))
        work_off(at(store, time))


def column(store, rotation, field):
    page = history.oldest(store, records.reload(store, rotation), limit=10_000)
    return [period.fields[field] for period in page.items]


def starts(store, rotation):
    return [start[:16] for start in column(store, rotation, "starts_at")]


def every_ten_minutes(first, hours):
    start = datetime.fromisoformat(first)
    return [(start + timedelta(minutes=10 * step)).isoformat() for step in range(6 * hours)]


def test_scheduled_periods_are_those_of_the_library(store):
    rotation = create(store)
    advance(store, "2027-01-04T07:59:59")
    assert starts(store, rotation) == []
    advance(store, *MONDAYS)
    assert starts(store, rotation) == MONDAYS
    assert column(store, rotation, "allocation") == fairlot.rotate(FLAT, 4, "x")


@pytest.mark.parametrize(
    ("first", "expected"),
    [
        pytest.param("2027-03-27", ["2027-03-27T01:30", "2027-03-28T01:00", "2027-03-29T00:30"], id="spring"),
        pytest.param("2027-10-30", ["2027-10-30T00:30", "2027-10-31T00:30", "2027-11-01T01:30"], id="autumn"),
    ],
)
def test_half_past_two_comes_once_on_the_day_that_the_clocks_change(store, first, expected):
    rotation = create(store, f"{first}T00:00", schedule={**WEEKLY, "cron": "30 2 * * *"})
    advance(store, *every_ten_minutes(first, 52))
    assert starts(store, rotation) == expected
    assert column(store, rotation, "status") == ["succeeded"] * 3


def test_an_edit_in_the_repeated_hour_does_not_bring_its_period_again(store):
    schedule = {**WEEKLY, "cron": "30 2 * * *"}
    rotation = create(store, "2027-10-31T00:00", schedule=schedule)
    advance(store, "2027-10-31T00:30")
    editing.edit(at(store, "2027-10-31T01:10"), rotation, {"schedule": schedule})
    advance(store, *every_ten_minutes("2027-10-31T01:10", 2))
    assert starts(store, rotation) == ["2027-10-31T00:30"]


def test_setting_the_time_back_brings_no_period_again(store):
    rotation = create(store)
    advance(store, *MONDAYS[:2], MONDAYS[0])
    editing.resume(at(store, CREATED), editing.pause(at(store, CREATED), rotation))
    advance(store, *MONDAYS[:3])
    assert starts(store, rotation) == MONDAYS[:3]


def test_after_downtime_the_latest_period_runs_and_the_others_are_skipped(store, receiver):
    rotation = create(store, webhook=receiver.url)
    advance(store, MONDAYS[0], "2027-01-27T12:00")
    assert starts(store, rotation) == MONDAYS
    assert column(store, rotation, "status") == ["succeeded", "skipped", "skipped", "succeeded"]
    assert column(store, rotation, "allocation")[::3] == fairlot.rotate(FLAT, 2, "x")
    assert len(deliveries.newest(store, rotation.tenant).items) == 2


def test_a_day_of_missed_minutes_is_recorded_in_full(store):
    rotation = create(store, schedule={"cron": "* * * * *"})
    advance(store, *["2027-01-02T00:00:30"] * 3)
    assert column(store, rotation, "status") == ["skipped"] * 1439 + ["succeeded"]
    assert len(set(starts(store, rotation))) == 1440


def test_when_only_the_workers_were_down_they_run_the_latest_and_what_was_asked_for(store):
    rotation = create(store)
    clock.tick(at(store, MONDAYS[0]))
    firing.run_now(at(store, "2027-01-05T00:00"), rotation)
    for monday in MONDAYS[1:3]:
        clock.tick(at(store, monday))
    work_off(store)
    assert column(store, rotation, "status") == ["skipped", "succeeded", "skipped", "succeeded"]
    assert not store.redis.keys(key("job", "*"))


def test_a_period_being_solved_is_finished_before_the_next_begins(store):
    rotation = create(store)
    clock.tick(at(store, MONDAYS[0]))
    (lease,) = leases.claim(at(store, MONDAYS[1]))
    clock.tick(at(store, MONDAYS[1]))
    assert leases.claim(store) == []
    assert finish(store, lease)
    work_off(store)
    assert column(store, rotation, "allocation") == fairlot.rotate(FLAT, 2, "x")


def test_a_second_clock_that_read_the_same_record_opens_nothing(store, receiver, monkeypatch):
    rotation, slow = create(store, webhook=receiver.url), at(store, MONDAYS[0])

    def overtaken(script, **arguments):
        advance(store, MONDAYS[0])
        return at(store, MONDAYS[0]).run(script, **arguments)

    monkeypatch.setattr(slow, "run", overtaken)
    firing.fire_due(slow)
    work_off(store)
    assert starts(store, rotation) == MONDAYS[:1]
    assert len(deliveries.newest(store, rotation.tenant).items) == 1


def test_four_clocks_at_once_run_each_period_once(store):
    rotations = [create(store) for _ in range(25)]
    for monday in MONDAYS[:2]:
        clocks = [threading.Thread(target=clock.tick, args=[at(store, monday)]) for _ in range(4)]
        for thread in clocks:
            thread.start()
        for thread in clocks:
            thread.join()
        advance(store, monday)
    expected = fairlot.rotate(FLAT, 2, "x")
    assert all(column(store, rotation, "allocation") == expected for rotation in rotations)


def test_an_edit_during_a_run_applies_from_the_next_period(store):
    rotation, larger = create(store), {**FLAT, "agents": [*PEOPLE, "Dee"]}
    clock.tick(at(store, MONDAYS[0]))
    (lease,) = leases.claim(store)
    editing.edit(at(store, MONDAYS[0]), rotation, {"problem": larger, "name": "House"})
    assert finish(store, lease)
    advance(store, MONDAYS[1])
    assert [list(allocation) for allocation in column(store, rotation, "allocation")] == [
        PEOPLE,
        larger["agents"],
    ]
    rotation = records.reload(store, rotation)
    assert rotation.record["name"] == "House"
    assert history.statement(store, rotation)["agents"].keys() == set(larger["agents"])
    (account,) = history.statement(store, rotation, ["Ana"])["agents"].values()
    assert account["load"]["share"] == pytest.approx(5 / 3 + 5 / 4)
    for period in history.oldest(store, rotation).items:
        documents = (read(store, rotation, period) for read in (history.problem_json, history.result_json))
        assert fairlot.verify(*map(fairlot.documents.load_json, documents)).ok


def test_a_swap_during_a_run_is_not_lost(store):
    during, before = create(store), create(store)
    advance(store, MONDAYS[0])
    trades.swap(store, before, 1, "Ana", "Bo")
    clock.tick(at(store, MONDAYS[1]))
    claimed = leases.claim(store, most=2)
    trades.swap(store, during, 1, "Ana", "Bo")
    assert [finish(store, lease) for lease in claimed] == [True, True]
    work_off(store)
    assert column(store, during, "allocation") == column(store, before, "allocation")
    assert history.ledger(store, during) == history.ledger(store, before)
    assert history.ledger(store, during).periods == 2


DOOMED_WORKER = """
import os, signal, sys
from fairlot_worker import settings, store
from fairlot_worker.jobs import leases, solver_process
redis = store.Store(settings.Settings.from_environment()).at(float(sys.argv[1]))
(job,) = leases.claim(redis)
answer = solver_process.run_job(job.id, job.kind, job.order, None, job.document, lambda *_: None)
print(answer[2]["allocation"], flush=True)
os.kill(os.getpid(), signal.SIGKILL)
"""


def test_a_kill_between_solving_and_recording_gives_the_same_period_once(store, receiver):
    rotation = create(store, webhook=receiver.url)
    clock.tick(at(store, MONDAYS[0]))
    killed = subprocess.run(
        [sys.executable, "-c", DOOMED_WORKER, str(moment(MONDAYS[0]))],
        env=environment(REDIS_URL=store.settings.redis_url),
        stdout=subprocess.PIPE,
        timeout=PATIENCE,
    )
    assert killed.returncode == -signal.SIGKILL
    assert column(store, rotation, "status") == ["queued"]
    advance(store, "2027-01-04T08:05", "2027-01-04T08:10")
    assert column(store, rotation, "allocation") == [json.loads(killed.stdout)]
    assert history.ledger(store, rotation).periods == 1
    assert len(deliveries.newest(store, rotation.tenant).items) == 1


def test_a_worker_that_comes_back_after_its_lease_records_nothing(store, receiver):
    rotation = create(store, webhook=receiver.url)
    clock.tick(at(store, MONDAYS[0]))
    (lease,) = leases.claim(at(store, MONDAYS[0]))
    answer = run_job(lease.id, lease.kind, lease.order, None, lease.document, lambda *_: None)
    assert answer[0] == "succeeded"
    assert history.ledger(store, rotation).periods == 0

    advance(store, "2027-01-04T08:05")
    assert leases.settle(store, [leases.Ending(lease.id, lease.token, *answer)]) == {lease.id}
    assert column(store, rotation, "allocation") == fairlot.rotate(FLAT, 1, "x")
    assert history.ledger(store, rotation).periods == 1
    assert len(deliveries.newest(store, rotation.tenant).items) == 1


def test_a_period_that_keeps_killing_its_worker_fails_and_the_rotation_goes_on(make_store):
    store = make_store(max_attempts=2)
    rotation = create(store)
    for minute in range(3):
        clock.tick(at(store, f"2027-01-04T08:0{minute}"))
        leases.claim(at(store, f"2027-01-04T08:0{minute}"))
    advance(store, MONDAYS[1])
    assert column(store, rotation, "status") == ["failed", "succeeded"]
    assert column(store, rotation, "error")[0]["code"] == "crashed"


def test_a_period_with_everyone_away_is_reported_and_the_rotation_goes_on(store, receiver):
    away = [{"agent": name, "from": "2027-01-10", "to": "2027-01-11"} for name in PEOPLE]
    rotation = create(store, absences=away, webhook=receiver.url)
    advance(store, *MONDAYS[:3])
    assert column(store, rotation, "status") == ["succeeded", "failed", "succeeded"]
    assert "everyone is away" in column(store, rotation, "error")[1]["detail"]
    assert column(store, rotation, "allocation")[::2] == fairlot.rotate(FLAT, 2, "x")
    assert len(deliveries.newest(store, rotation.tenant).items) == 3


def test_an_absence_goes_by_the_date_where_the_team_lives(store):
    schedule = {"cron": "0 7 * * MON", "timezone": "Pacific/Auckland"}
    rotation = create(store, schedule=schedule, absences=[{"agent": "Bo", "from": "2027-01-04"}])
    advance(store, "2027-01-03T18:00", "2027-01-10T18:00")
    assert column(store, rotation, "absent") == [["Bo"], []]


def test_a_pause_leaves_no_record_but_keeps_what_was_already_due(store):
    rotation = create(store)
    assert editing.pause(at(store, "2027-01-05T00:00"), rotation).next_at is None
    advance(store, *MONDAYS[1:3])
    editing.resume(at(store, "2027-01-20T00:00"), rotation)
    advance(store, MONDAYS[3])
    assert starts(store, rotation) == MONDAYS[::3]
    assert column(store, rotation, "status") == ["succeeded"] * 2


def test_erasing_during_a_run_leaves_nothing_behind(store, receiver):
    rotation = create(store, webhook=receiver.url)
    advance(store, MONDAYS[0])
    clock.tick(at(store, MONDAYS[1]))
    (lease,) = leases.claim(store)
    editing.erase(store, rotation)
    assert not finish(store, lease)
    advance(store, MONDAYS[2])
    for kind in ("rotation", "job", "delivery", "outbox", "ended", "leases"):
        assert not store.redis.keys(key(kind) + "*")


def test_history_outlives_job_retention(store):
    rotation = create(store)
    advance(store, MONDAYS[0])
    clock.expire(store.at(moment(MONDAYS[0]) + 1000 * DAY))
    assert history.result_json(store, rotation, history.get(store, rotation, 1))


def test_a_record_that_cannot_be_read_holds_up_no_other(store):
    broken, sound = create(store), create(store)
    store.redis.hset(key("rotation", broken.id), "schedule", '{"cron": "@daily", "timezone": "Gone/Zone"}')
    advance(store, MONDAYS[0])
    assert starts(store, sound) == MONDAYS[:1]
    assert store.redis.zscore(key("rotations", "due"), broken.id) > moment(MONDAYS[0])


def test_an_idle_tick_sends_the_same_commands_however_many_rotations_there_are(store):
    def commands():
        store.redis.config_resetstat()
        clock.tick(at(store, CREATED))
        return {name: figures["calls"] for name, figures in store.redis.info("commandstats").items()}

    create(store)
    commands()
    with_one = commands()
    for _ in range(50):
        create(store)
    assert commands() == with_one


def test_a_real_schedule_fires_through_the_service_to_a_webhook(service, receiver, tmp_path):
    address = service.api.post("/v1/rotations", json={"name": "Flat", "problem": FLAT, "schedule": WEEKLY})
    address = address.headers["Location"]
    # On a loaded machine the moment can pass before the edit arrives, and then the next is a week away.
    for lead in (2, 5, 20, 60):
        start = (datetime.now(UTC) + timedelta(seconds=lead)).strftime("%Y-%m-%dT%H:%M:%S")
        edit = {"schedule": {"every_weeks": 1, "start": start}, "webhook": receiver.url, "seed": "x"}
        rotation = service.api.patch(address, json=edit).json()
        if rotation["periods"] or rotation["next_at"].startswith(start):
            break
    (event,) = receiver.await_events(1)
    assert Webhook(SECRET).verify(receiver.received[0].body, receiver.received[0].headers) == event
    assert event["type"] == "rotation.period"
    assert event["data"]["trigger"] == "schedule"
    assert [event["data"]["allocation"]] == fairlot.rotate(FLAT, 1, "x")
    assert service.api.get(f"{address}/periods").json()["items"] == [event["data"]]

    coming = service.api.get(f"{address}/preview?periods=2").json()["items"]
    extra = service.api.post(f"{address}/periods", headers={"Prefer": "wait=60"})
    assert (extra.status_code, extra.json()["allocation"]) == (201, coming[0]["allocation"])
    for part in ("problem", "result"):
        (tmp_path / f"{part}.json").write_bytes(service.api.get(f"{address}/periods/2/{part}").content)
    verified = command("verify", tmp_path / "problem.json", tmp_path / "result.json")
    assert verified.returncode == 0, verified.stdout + verified.stderr
    assert service.api.delete(address).status_code == 204
