import pytest

from fairlot_worker.rotations import firing, records
from tests.pages.visitors import ODD_CHOICES, ODD_ITEMS, ODD_PEOPLE, Document
from tests.service.harness import work_off

START = "2100-01-04T09:30"


def typed(organiser, people=ODD_PEOPLE, chores=ODD_ITEMS):
    return organiser.go("/uploads/typed", people="\r\n".join(people), chores="\r\n\r\n".join(chores))


@pytest.fixture
def rotation(organiser):
    return organiser.go(typed(organiser), action="finish", title=ODD_PEOPLE[1], repeat="1", start=START)


def run_periods(store, rotation, count):
    for _ in range(count):
        firing.run_now(store, records.get(store, "default", rotation.rpartition("/")[2]))
    work_off(store)


@pytest.mark.parametrize(
    ("entries", "schedule"),
    [
        ({"repeat": "2"}, {"every_weeks": 2}),
        ({"repeat": "day"}, {"cron": "30 9 * * *"}),
        ({"repeat": "month"}, {"cron": "30 9 1 * *"}),
        ({"repeat": "cron", "cron": "0 8 * * FRI"}, {"cron": "0 8 * * FRI"}),
    ],
)
def test_the_form_makes_the_schedule_that_it_names(web, organiser, entries, schedule):
    draft = organiser.go("/uploads", purpose="rotation", file=("desks.csv", ODD_CHOICES))
    terms = {"title": "Desks", "start": START, "timezone": "Asia/Tokyo", "balance": "independent"}
    made = web.get("/v1" + organiser.go(draft, action="finish", max_items="1", **terms, **entries)).json
    assert made["schedule"] == schedule | {"start": f"{START}:00", "timezone": "Asia/Tokyo"}
    assert (made["name"], made["balance"], made["problem"]["max_items"]) == ("Desks", "independent", 1)


def test_wrong_entries_come_back_with_the_cause(web, organiser):
    for people, cause in (("Ana\nAna", '"Ana" stands 2 times'), (" ", "write at least one")):
        answer = organiser.post("/uploads/typed", people=people, chores="Bins")
        assert answer.status_code == 422 and cause in Document(answer).text
    draft, sound = typed(organiser), {"action": "finish", "title": "Flat", "start": START}
    for entries, cause in (
        ({"timezone": "Berlin"}, 'Did you mean "Europe/Berlin"?'),
        ({"start": ""}, "give the day and the time"),
        ({"repeat": "often"}, "not a number of weeks"),
        ({"repeat": "cron", "cron": "x"}, "not a cron line"),
    ):
        answer = organiser.post(draft, **sound | entries)
        assert answer.status_code == 422 and cause in Document(answer).text
    assert web.get("/v1/rotations").json["items"] == []


def test_the_calendar_and_the_ledger_show_what_the_api_does(web, store, organiser, rotation):
    assert "The first period starts on Mon 4 Jan 2100, 09:30" in organiser.read(rotation).text
    run_periods(store, rotation, 8)
    pages = [organiser.read(f"{rotation}?page={page}").text for page in (1, 2)]
    for period in web.get(f"/v1{rotation}/periods").json["items"]:
        card = pages[period["number"] <= 2].split(f"Period {period['number']} ")[1].split("Period ")[0]
        assert " ".join(f"{name} {item}" for name, (item,) in period["allocation"].items()) in card
        assert ("until Mon 4 Jan 2100" in card) == (period["number"] == 8)
    ledger = organiser.read(f"{rotation}/ledger").text
    assert all(f"{name} 8 of 8.0" + " 2 of 2.0" * 4 in ledger for name in ODD_PEOPLE)
    assert ODD_PEOPLE[0] not in organiser.read(f"{rotation}/ledger?q=neil").text


def test_absences_swaps_and_pauses_are_recorded(web, store, organiser, rotation):
    first, second, *_ = ODD_PEOPLE
    wrong = organiser.post(f"{rotation}/absences", away="Nobody", **{"from": "2100-01-04"})
    assert wrong.status_code == 422 and Document(wrong).field("away")["value"] == "Nobody"
    organiser.go(f"{rotation}/absences", away=first, **{"from": "2100-01-04"})
    (absence,) = web.get(f"/v1{rotation}").json["absences"]
    assert f"{first} 2100-01-04 to 2100-01-04" in organiser.read(f"{rotation}/changes").text
    organiser.go(f"{rotation}/absences/{absence['id']}/remove")

    run_periods(store, rotation, 1)
    before = web.get(f"/v1{rotation}/periods/1").json["allocation"]
    organiser.go(f"{rotation}/swaps", period="1", agent=first, other=second)
    assert web.get(f"/v1{rotation}/periods/1").json["allocation"][first] == before[second]
    assert f"{first} swapped with {second}" in organiser.read(rotation).text

    for action, status in (("pause", "paused"), ("resume", "active")):
        organiser.go(f"{rotation}/{action}")
        now = web.get(f"/v1{rotation}").json
        assert (now["status"], now["absences"]) == (status, [])
    organiser.go(f"{rotation}/erase")
    assert web.get(f"/v1{rotation}").status_code == 404


def test_a_feed_works_until_it_is_revoked(web, store, organiser, rotation):
    organiser.go(f"{rotation}/feeds", member=ODD_PEOPLE[2])
    (feed,) = web.get(f"/v1{rotation}/feeds").json["items"]
    assert f"{ODD_PEOPLE[2]} {feed['url']}" in organiser.read(f"{rotation}/feeds").text
    assert web.get(feed["url"]).status_code == 200
    organiser.go(f"{rotation}/feeds/{feed['id']}/revoke")
    assert web.get(feed["url"]).status_code == 404


def test_with_no_worker_the_pages_say_so_and_a_double_click_opens_one_period(web, organiser, rotation):
    at_once = {"Prefer": "wait=0"}
    for _ in range(2):
        organiser.client.post(
            f"{rotation}/periods", data={"csrf": organiser.csrf, "seen": 0}, headers=at_once
        )
    assert web.get(f"/v1{rotation}").json["periods"] == 1
    assert "It is being worked out" in organiser.read(rotation).text
    assert "No worker computed the preview" in organiser.get(f"{rotation}/coming", headers=at_once).text
