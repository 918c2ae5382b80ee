"""Absences that recur, and weekdays in a cron line."""

from datetime import UTC, date, datetime, timedelta
from itertools import islice

import pytest

from fairlot import ProblemError
from fairlot.rotation.absences import Absence, away_during
from fairlot.rotation.schedule import Schedule

MONDAY = date(2027, 1, 4)


def absence(phrase):
    return Absence.from_phrase("Ana", phrase, ["Ana"], MONDAY)


@pytest.mark.parametrize(
    ("phrase", "days"),
    [
        ("2027-01-06..2027-01-07", [2, 3]),
        ("SAT", [5, 12, 19]),
        ("every Saturday", [5, 12, 19]),
        ("Sat-Mon from 2027-01-05..2027-01-16", [5, 6, 7, 12]),
        ("Tuesdays and Thursdays from 2027-01-12", [8, 10, 15, 17]),
        ("alternate weeks", [*range(7), *range(14, 21)]),
        ("every other weekend", [5, 6, 19, 20]),
        ("every 3 weeks on fri from 2027-01-11", [11]),
    ],
)
def test_a_phrase_names_its_days_and_is_stored_whole(phrase, days):
    read = absence(phrase)
    assert [day for day in range(21) if read.covers(MONDAY + timedelta(day))] == days
    assert Absence.stored(read.to_dict()) == Absence.from_dict(read.to_dict(), ["Ana"]) == read


@pytest.mark.parametrize("phrase", ["", "someday", "2027-13-01", "every 0 weeks", "sat!", "2027-01-04.."])
def test_anything_else_is_refused(phrase):
    with pytest.raises(ProblemError):
        absence(phrase)


@pytest.mark.parametrize(
    ("phrase", "first", "length", "sits_out"),
    [
        ("SAT", 5, 1, True),
        ("SAT", 5, 7, False),
        ("alternate weeks from 2027-01-05", 0, 7, True),
        ("alternate weeks from 2027-01-05", 7, 7, False),
        ("2027-01-04", 0, 7, True),
        ("2027-01-06..2027-01-20", 0, 7, False),
    ],
)
def test_who_sits_a_period_out(phrase, first, length, sits_out):
    away = away_during(MONDAY + timedelta(first), MONDAY + timedelta(first + length), [absence(phrase)])
    assert (away.absent == ["Ana"], "Ana" in away.days) == (sits_out, not sits_out)


@pytest.mark.parametrize(
    ("field", "weekdays"),
    [("SAT-SUN", {5, 6}), ("6-0", {5, 6}), ("fri-mon,wed", {0, 2, 4, 5, 6}), ("SUN-TUE", {6, 0, 1})],
)
def test_a_range_of_weekdays_may_run_past_saturday(field, weekdays):
    starts = Schedule.from_dict({"cron": f"0 9 * * {field}"}).after(datetime(2027, 1, 1, tzinfo=UTC))
    assert {start.weekday() for start in islice(starts, 14)} == weekdays
