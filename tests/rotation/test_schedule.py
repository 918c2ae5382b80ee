from datetime import UTC, datetime, timedelta
from itertools import islice, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairlot import ProblemError
from fairlot.rotation.schedule import Schedule

BERLIN = {"timezone": "Europe/Berlin"}


def starts(schedule, after, count):
    moments = Schedule.from_dict(schedule).after(datetime.fromisoformat(after + "Z"))
    return [f"{moment:%m-%d %H:%M}" for moment in islice(moments, count)]


def test_every_n_weeks_counts_from_its_start_and_keeps_the_local_time():
    schedule = {"every_weeks": 3, "start": "2027-03-01T09:00", **BERLIN}
    assert starts(schedule, "2020-01-01T00:00", 3) == ["03-01 08:00", "03-22 08:00", "04-12 07:00"]
    assert starts(schedule, "2027-03-22T08:00", 1) == ["04-12 07:00"]


@pytest.mark.parametrize(
    "schedule", [{"cron": "30 2 * * SUN"}, {"every_weeks": 1, "start": "2027-01-03T02:30"}]
)
def test_a_skipped_time_comes_as_the_clocks_land_and_a_repeated_one_comes_once(schedule):
    assert starts(schedule | BERLIN, "2027-03-27T00:00", 2) == ["03-28 01:00", "04-04 00:30"]
    assert starts(schedule | BERLIN, "2027-10-30T00:00", 2) == ["10-31 00:30", "11-07 01:30"]
    assert starts(schedule | BERLIN, "2027-10-31T01:10", 1) == ["11-07 01:30"]


def test_two_skipped_times_are_one_start():
    assert starts({"cron": "0,30 2 * * *", **BERLIN}, "2027-03-28T00:00", 2) == ["03-28 01:00", "03-29 00:00"]


@pytest.mark.parametrize("day", ["2027-03-27", "2027-10-30"])
def test_an_hourly_schedule_follows_real_hours(day):
    moments = Schedule.from_dict({"cron": "@hourly", **BERLIN}).after(datetime.fromisoformat(day + "T00:00Z"))
    assert {two - one for one, two in pairwise(islice(moments, 48))} == {timedelta(hours=1)}


def test_a_start_holds_a_cron_line_back():
    assert starts({"cron": "@daily", "start": "2027-05-01"}, "2027-01-01T00:00", 1) == ["05-01 00:00"]


@given(
    st.sampled_from(["30 2 * * *", "0 0 * * *", "*/20 * * * *", "15 */2 * * *", "0 0-3 * * *", None]),
    st.sampled_from(["Europe/Berlin", "Australia/Lord_Howe", "America/Santiago", "America/Havana"]),
    st.sampled_from(["03-13", "03-27", "04-03", "09-04", "10-02", "10-30", "11-06"]),
)
def test_taking_a_schedule_up_again_at_any_start_gives_the_same_starts(cron, zone, day):
    when = {"cron": cron} if cron else {"every_weeks": 1, "start": "2026-01-04T00:00"}
    schedule = Schedule.from_dict({**when, "timezone": zone})
    assert Schedule.from_dict(schedule.to_dict()) == schedule
    for one, two in pairwise(islice(schedule.after(datetime.fromisoformat(f"2027-{day}T10:00Z")), 60)):
        assert one < two == schedule.first_after(one) == schedule.first_after(one + (two - one) / 2)


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        ({"cron": "0 9 * *"}, "schedule.cron: .* five short fields"),
        ({"cron": "* * * * * *"}, "five short fields"),
        ({"cron": "0 9 * * MONDAY"}, 'the day-of-week cannot be "MONDAY". It takes 0 to 7, or SUN to SAT'),
        ({"cron": "*/0 9 * * *"}, "the minute cannot be"),
        ({"cron": "0 9 31 4 *"}, "never fires"),
        ({"cron": "0 9 */31 2 1#5"}, "never fires"),
        ({"cron": 5}, "expected text"),
        ({"cron": "@daily", "timezone": "Europe/Berln"}, 'not a time zone. Did you mean "Europe/Berlin"'),
        ({"cron": "@daily", "timezone": "new york"}, 'Did you mean "America/New_York"'),
        ({"cron": "@daily", "timezone": "localtime"}, "not a time zone"),
        ({"cron": "@daily", "timezone": ""}, "Use a name such as"),
        ({"cron": "@daily", "every_weeks": 1}, "exactly one"),
        ({}, "exactly one"),
        ({"every_weeks": 0, "start": "2027-01-04"}, "from 1 to 520"),
        ({"every_weeks": 1, "start": "2027-02-30"}, "not a local date"),
        ({"every_weeks": 1, "start": "2027-01-04T09:00+01:00"}, "with no offset"),
        ({"every_weeks": 1, "start": "9999-12-31"}, "not a local date"),
    ],
)
def test_a_bad_schedule_gets_a_clear_message(schedule, message):
    with pytest.raises(ProblemError, match=message):
        Schedule.from_dict(schedule).first_after(datetime(2027, 1, 1, tzinfo=UTC))


@given(st.lists(st.text("0129*/,-#LW", min_size=1, max_size=4) | st.just("*"), min_size=5, max_size=5))
def test_any_five_fields_are_a_schedule_or_a_message(fields):
    now = datetime(2027, 1, 1, tzinfo=UTC)
    try:
        assert Schedule.from_dict({"cron": " ".join(fields), **BERLIN}).first_after(now) > now
    except ProblemError as error:
        assert error.place.startswith("schedule")
