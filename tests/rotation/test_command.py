import csv
import io
import json
from datetime import UTC, date, datetime

import pytest
import vobject
from typer.testing import CliRunner

import fairlot
from fairlot_cli.main import app
from tests.rotation.households import AWKWARD_NAMES, FLAT, PEOPLE


@pytest.fixture
def rotate(tmp_path):
    def run(*flags, problem=FLAT):
        (tmp_path / "flat.json").write_text(json.dumps(problem))
        words = ["rotate", str(tmp_path / "flat.json"), "--periods", "3", "--seed", "x", *map(str, flags)]
        return CliRunner().invoke(app, words, catch_exceptions=False)

    return run


def test_the_table_json_and_csv_hold_the_periods_of_the_library(rotate, tmp_path):
    expected = fairlot.rotate(FLAT, 3, "x")
    table = rotate("-o", tmp_path / "out.csv").stdout
    assert all(", ".join(items) in table for allocation in expected for items in allocation.values())
    assert [period["allocation"] for period in json.loads(rotate("--json").stdout)["periods"]] == expected
    assert rotate("--csv").stdout_bytes == (tmp_path / "out.csv").read_bytes()
    rows = list(csv.reader(io.StringIO((tmp_path / "out.csv").read_text("utf-8-sig"))))
    assert rows[0] == ["period", "agent", "item"]
    assert rows[1:] == [
        [str(k), agent, item]
        for k, period in enumerate(expected, 1)
        for agent in period
        for item in period[agent]
    ]


def test_the_table_ends_with_counts_beside_fair_shares(rotate):
    even = " ".join(rotate().stdout.split())
    assert "bins 1 (1) 1 (1) 1 (1)" in even
    assert "Total 5 (5) 5 (5) 5 (5)" in even
    assert "shares differ" not in even
    away = " ".join(
        rotate("--start", "2027-01-04", "--away", "Ana=2027-01-04", "--agent", "Ana").stdout.split()
    )
    assert "Total 3 (3.3)" in away or "Total 4 (3.3)" in away
    assert "shares differ" in away


def test_chores_taken_for_goods_are_not_left_undone_in_silence(rotate):
    problem = {"agents": [{"name": "Ana", "ranking": ["bins"]}], "items": ["bins", "bath"]}
    assert 'Nobody ever gets "bath"' in rotate(problem=problem).stderr
    assert rotate("--kind", "chores", problem=problem).stderr == ""


def test_a_formula_in_a_name_stays_text(rotate):
    assert b",=1+1" not in rotate("--csv", problem={**FLAT, "items": ["=1+1"]}).stdout_bytes


def test_an_independent_parser_reads_the_calendar(rotate):
    problem = {"kind": "chores", "agents": AWKWARD_NAMES, "items": AWKWARD_NAMES}
    content = rotate("--ics", "--start", "2027-01-04", "--every-weeks", 2, problem=problem).stdout_bytes
    assert max(map(len, content.split(b"\r\n"))) <= 75
    events = vobject.readOne(content.decode()).vevent_list
    assert [event.summary.value for event in events] == [
        f"{agent}: {item}" for period in fairlot.rotate(problem, 3, "x") for agent, (item,) in period.items()
    ]
    assert (events[0].dtstart.value, events[0].dtend.value) == (date(2027, 1, 4), date(2027, 1, 18))
    assert len({event.uid.value for event in events}) == len(events)


def test_no_name_can_add_a_line_to_the_calendar(rotate):
    problem = {**FLAT, "items": ["a\r\nEND:VEVENT\rb\x00\u2028c"]}
    events = vobject.readOne(rotate("--ics", problem=problem).stdout).vevent_list
    assert [event.summary.value.partition(": ")[2] for event in events] == ["a\nEND:VEVENT\nb\ufffd\nc"] * 3


def test_one_persons_calendar_follows_cron_across_a_clock_change(rotate):
    flags = ("--cron", "0 9 * * MON", "--timezone", "Europe/Berlin", "--start", "2027-03-20", "--agent", "Bo")
    events = vobject.readOne(rotate("--ics", *flags).stdout).vevent_list
    assert [event.dtstart.value for event in events[:2]] == [
        datetime(2027, 3, 22, 8, tzinfo=UTC),
        datetime(2027, 3, 29, 7, tzinfo=UTC),
    ]
    assert [event.summary.value for event in events] == [
        ", ".join(one["Bo"]) for one in fairlot.rotate(FLAT, 3, "x")
    ]


def test_a_period_with_everyone_away_is_reported_and_the_rest_are_planned(rotate):
    away = [word for name in PEOPLE for word in ("--away", f"{name}=2027-01-11..2027-01-12")]
    ran = rotate("--json", "--start", "2027-01-04", *away)
    assert ran.exit_code == 1
    assert "period 2 (2027-01-11): absences: everyone is away" in ran.stderr
    assert [period["allocation"] for period in json.loads(ran.stdout)["periods"]][::2] == fairlot.rotate(
        FLAT, 2, "x"
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--cron", "0 9 * *"], "--cron: .* not a cron line"),
        (["--cron", "0 9 30 2 *"], "--cron: .* never fires"),
        (["--timezone", "Mars"], "--timezone: .* not a time zone"),
        (["--every-weeks", "0"], "--every-weeks: expected"),
        (["--cron", "@daily", "--every-weeks", "1"], "Keep one"),
        (["--away", "Ana"], "must look like"),
        (["--away", "Anna=2027-01-04"], '--away: .* Did you mean "Ana"'),
        (["--agent", "Zed"], "--agent: .* not an agent"),
        (["--json", "--csv"], "cannot share"),
        (["-o", "out.txt"], "the ending chooses"),
        (["--start", "8999-12-20"], "the calendar ends"),
    ],
)
def test_bad_flags_are_named(rotate, flags, message):
    with pytest.raises(fairlot.ProblemError, match=message):
        rotate(*flags)


def test_a_weekday_away_recurs_and_turns_keep_their_order(rotate):
    flags = "--cron", "0 9 * * FRI-SUN", "--start", "2027-01-01", "--away", "Bo=SAT", "--periods", 6
    shown = rotate(*flags, "--balance", "turns", "--json", problem={**FLAT, "items": ["bins"]})
    periods = json.loads(shown.stdout)["periods"]
    assert [period["absent"] for period in periods] == [[], ["Bo"], []] * 2
    order = [agent for period in periods for agent, items in period["allocation"].items() if items]
    assert order == ["Ana", "Chen", "Ana", "Bo", "Chen", "Ana"]
