"""Ticks, handovers, renames, reminders and feeds, on a clock that the tests move."""

import json

from icalendar import Calendar

import fairlot
from fairlot_web.app import create_app
from fairlot_worker import clock, jobs
from fairlot_worker.outbox import smtp
from fairlot_worker.rotations import previews, records
from tests.rotation.households import FLAT, PEOPLE, WEEKLY, moment
from tests.service.harness import KEY, work_off
from tests.service.mailbox import Mailbox

MONDAYS = [f"2027-{day}T08:00" for day in ("01-04", "01-11", "01-18", "01-25", "02-01", "02-08")]
SIX = {**FLAT, "items": list("abcdef")}


class Flat:
    def __init__(self, store, **fields):
        self.base = store
        self.go("2027-01-01T00:00")
        terms = {"name": "Flat", "problem": SIX, "schedule": WEEKLY, "seed": "x", **fields}
        made = self.web.post("/v1/rotations", json=terms)
        assert made.status_code == 201, made.json
        self.path = made.location

    def go(self, *times):
        for time in times:
            self.store = self.base.at(moment(time))
            for _ in range(2):
                clock.tick(self.store)
                work_off(self.store)
        self.web = create_app(self.store).test_client()
        self.web.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {KEY}"

    def get(self, part=""):
        return self.web.get(self.path + part).json

    def post(self, part, status=200, **body):
        answer = self.web.post(self.path + part, json=body)
        assert answer.status_code == status, answer.json
        return answer.json

    def edit(self, status=200, **body):
        answer = self.web.patch(self.path, json=body)
        assert answer.status_code == status, answer.json
        return answer.json

    def tick_all(self, number, but=None):
        for agent, items in self.get(f"/periods/{number}")["allocation"].items():
            for item in items if agent != but else ():
                self.post(f"/periods/{number}/ticks", agent=agent, item=item)

    def effort(self):
        return {agent: account["done"] for agent, account in self.get("/ledger")["effort"].items()}

    def all_verify(self):
        numbers = range(1, self.get()["periods"] + 1)
        parts = (
            [self.get(f"/periods/{number}/{part}") for part in ("problem", "result")] for number in numbers
        )
        return all(fairlot.verify(*pair).confirmed for pair in parts)

    @property
    def record(self):
        return records.get(self.store, "default", self.path.rpartition("/")[2])


def test_only_ticks_count_and_a_favour_is_repaid(store):
    flat = Flat(store, count="done")
    flat.go(MONDAYS[0])
    favour = flat.get("/periods/1")["allocation"]["Ana"][0]
    flat.post("/periods/1/swaps", agent="Ana", other="Bo", gives=[favour])
    assert flat.effort() == dict.fromkeys(PEOPLE, 0)
    for _ in range(2):
        flat.tick_all(1)
    assert flat.effort() == {"Ana": 1, "Bo": 3, "Chen": 2}
    assert (
        "already done"
        in flat.post("/periods/1/swaps", 422, agent="Bo", other="Ana", gives=[favour])["detail"]
    )
    flat.post("/periods/1/ticks", agent="Bo", item=favour, done=False)
    assert flat.effort()["Bo"] == 2
    flat.post("/periods/1/ticks", 422, agent="Chen", item=favour)
    flat.post("/periods/1/ticks", agent="Bo", item=favour)
    flat.go(MONDAYS[1])
    flat.tick_all(2)
    assert flat.effort() == dict.fromkeys(PEOPLE, 4)
    assert flat.all_verify()


def test_a_missed_chore_is_carried_over(store):
    flat = Flat(
        store, problem={**FLAT, "items": [{"name": name, "every": 6} for name in "ab"]}, carry_over=True
    )
    flat.go(*MONDAYS[:2])
    missed = {agent: items for agent, items in flat.get("/periods/1")["allocation"].items() if items}
    assert flat.get("/periods/2")["carried"] == missed != {}
    assert flat.all_verify()
    flat.edit(422, count="assigned")


def test_an_absence_within_a_period_offers_a_handover(store):
    flat = Flat(store)
    flat.go(MONDAYS[0], "2027-01-05T12:00")
    done, left = flat.get("/periods/1")["allocation"]["Ana"]
    flat.post("/periods/1/ticks", agent="Ana", item=done)
    flat.post("/absences", 201, agent="Ana", **{"from": "2027-02-01"})
    flat.post("/absences", 201, agent="Chen", weekdays=["SAT"])
    assert flat.get("/periods/1/handovers")["items"] == []
    flat.post("/absences", 201, agent="Ana", to="2027-01-12", **{"from": "2027-01-06"})
    assert flat.get("/periods/1/handovers")["items"] == [{"agent": "Ana", "items": [left]}]
    flat.post("/absences", 201, agent="Bo", **{"from": "2027-01-08"})
    allocation = flat.post("/periods/1/handovers", agent="Ana")["allocation"]
    assert allocation["Ana"] == [done] and left in allocation["Chen"]
    flat.go(MONDAYS[1])
    assert flat.get("/periods/2")["absent"] == ["Ana"]


def test_shifts_heed_weekly_absences_and_swaps_heed_their_times(store):
    times = {"early": "Sat 08:00-13:00", "late": "Sat 12:00-18:00", "rest": "Sun 09:00-12:00"}
    problem = {**FLAT, "items": [{"name": name, "times": [time]} for name, time in times.items()]}
    flat = Flat(store, problem=problem, absences=[{"agent": "Ana", "weekdays": ["Saturday"]}])
    flat.go(*MONDAYS[:3])
    assert [period["allocation"]["Ana"] for period in flat.get("/periods")["items"]] == [["rest"]] * 3
    assert (
        "break a limit"
        in flat.post(
            "/periods/3/swaps",
            422,
            agent="Bo",
            other="Chen",
            takes=flat.get("/periods/3")["allocation"]["Chen"],
        )["detail"]
    )
    flat.post("/periods/3/swaps", agent="Bo", other="Chen")
    assert flat.all_verify()


def events(content):
    return {str(event["uid"]): event for event in Calendar.from_ical(content).walk("VEVENT")}


def test_a_rename_keeps_history_links_absences_and_event_ids(store):
    flat = Flat(store, emails={"Ana": "ana@example.org"}, absences=[{"agent": "Ana", "from": "2027-03-01"}])
    flat.go(*MONDAYS[:2])
    flat.post("/periods/2/swaps", agent="Ana", other="Bo")
    feed = flat.post("/feeds", 201, agent="Ana")["url"]
    before = flat.get("/ledger")["agents"], flat.get("/members")["items"][0], events(flat.web.get(feed).data)
    held = flat.get("/periods/2")["allocation"]["Ana"]

    renamed = flat.edit(rename={"agents": {"Ana": "Bo", "Bo": "Bob"}, "items": {held[0]: "attic"}})
    assert renamed["absences"][0]["agent"] == "Bo"
    assert flat.get("/ledger")["agents"]["Bo"]["items"]["attic"] == before[0]["Ana"]["items"][held[0]]
    assert flat.get("/members")["items"][0] == before[1] | {"agent": "Bo"}
    assert events(flat.web.get(feed).data).keys() == before[2].keys()
    ticked = flat.post("/periods/2/ticks", agent="Bo", item="attic")
    assert (ticked["allocation"]["Bo"], ticked["swaps"][0]["other"]) == (["attic", held[1]], "Bob")

    flat.edit(rename={"agents": {"Bo": "Ana"}})
    assert flat.get("/periods/2")["done"] == {"Ana": ["attic"]}
    flat.go(MONDAYS[2])
    assert flat.effort() == {"Ana": 6, "Bob": 6, "Chen": 6}
    assert flat.all_verify()
    flat.edit(422, rename={"agents": {"Ana": "Chen"}})


def test_a_new_feed_is_a_calendar_and_a_coming_period_keeps_its_ids_once_it_starts(store):
    flat = Flat(store)
    url = flat.post("/feeds", 201)["url"]
    assert Calendar.from_ical(flat.web.get(url).data).subcomponents
    job = previews.submit(flat.store, flat.record, 2)
    work_off(flat.store)
    planned = json.loads(
        jobs.result_json(flat.store, jobs.get(flat.store, "default", job.id, previews.KIND))
    )["items"]
    forecast = previews.Forecast(previews.stamp(flat.store, flat.record), flat.store.now(), planned)
    previews.keep(flat.store, flat.record, forecast)
    coming = events(flat.web.get(url).data)
    assert {str(event["status"]) for event in coming.values()} == {"TENTATIVE"} and len(coming) == 6
    assert all(len(event.walk("VALARM")) == 2 for event in coming.values())
    flat.go(MONDAYS[0])
    started = events(flat.web.get(url).data)
    assert len(started) == 3
    for uid, event in started.items():
        assert (event["status"], event["summary"]) == ("CONFIRMED", coming[uid]["summary"])
        assert event["dtstamp"].dt > coming[uid]["dtstamp"].dt


def test_reminders_come_once_at_the_start_and_before_the_end_for_what_is_not_ticked(make_store):
    with Mailbox() as mailbox:
        store = make_store(**mailbox.settings, public_url="https://rota.example.org")
        emails = {name: f"{name.lower()}@example.org" for name in ("Ana", "Bo")}
        flat = Flat(store, reminders={}, emails=emails, webhook="http://127.0.0.1:9/hook")
        flat.go(MONDAYS[0], "2027-01-10T07:59")
        flat.tick_all(1, but="Bo")
        flat.go("2027-01-10T08:01", "2027-01-10T09:00")
        smtp.send_due(flat.store)
        assert mailbox.texts("Flat: your turn").keys() == {*emails.values()}
        (last_call,) = mailbox.texts("Flat: still to do").values()
        assert len(mailbox.received) == 3
    owed = flat.web.get("/v1/deliveries").json["items"]
    assert [one["type"] for one in owed].count("rotation.reminder") == 2
    link, left = flat.get("/members")["items"][1]["link"], flat.get("/periods/1")["allocation"]["Bo"]
    assert link in last_call and ", ".join(left) in last_call and "Monday 11 January, 09:00" in last_call
    flat.go(MONDAYS[1])
    flat.web.delete(flat.path)
    assert not store.redis.keys("fairlot:rotation*")
