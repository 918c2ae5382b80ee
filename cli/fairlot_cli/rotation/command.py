"""`fairlot rotate`: the next periods of a rotation, as a table, CSV, JSON or a calendar."""

import sys
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fairlot.errors import ProblemError, quote
from fairlot_cli.inputs import JsonFlag, ProblemFile, SeedFlag, load_problem, with_read_flags
from fairlot_cli.outputs import refuse_unwritable, write_file

if TYPE_CHECKING:
    from fairlot.rotation.absences import Absence
    from fairlot.rotation.schedule import Schedule
    from fairlot_cli.rotation.timetable import Timetable

_FORMATS = ("csv", "xlsx", "ics", "json")


def _flag(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def register(app: typer.Typer) -> None:
    app.command()(with_read_flags(rotate))


def rotate(
    file: ProblemFile,
    periods: Annotated[int, _flag("N", "How many periods.")] = 12,
    seed: SeedFlag = None,
    rule: Annotated[
        str, _flag("R", "What sets the fair shares: auto, serial, nash or rank-maximal.")
    ] = "auto",
    balance: Annotated[
        str, _flag("ledger|turns|independent", "Make up for earlier periods, go in order, or draw afresh.")
    ] = "ledger",
    start: Annotated[
        str | None, _flag("DATE[THH:MM]", "When the first period starts. Gives the periods dates.")
    ] = None,
    every_weeks: Annotated[int | None, _flag("N", "Weeks in a period. Default: 1.")] = None,
    cron: Annotated[str | None, _flag("LINE", 'When periods start, if not by weeks: "0 9 1 * *".')] = None,
    timezone: Annotated[
        str | None, _flag("ZONE", "The time zone, such as Europe/Berlin. Default: UTC.")
    ] = None,
    away: Annotated[
        list[str] | None,
        _flag("NAME=DAYS", 'When someone is away: DATE[..DATE], SAT-SUN or "alternate weeks". Repeatable.'),
    ] = None,
    agent: Annotated[str | None, _flag("NAME", "Show only this person's part.")] = None,
    as_json: JsonFlag = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print only CSV on standard output.")] = False,
    as_ics: Annotated[bool, typer.Option("--ics", help="Print only a calendar on standard output.")] = False,
    output: Annotated[
        list[Path] | None, _flag("OUT", "Write a .csv, .xlsx, .ics or .json file.", "--output", "-o")
    ] = None,
    *,
    read_options: dict[str, Any],
) -> None:
    """Plan the next periods of a rotation that stays fair over time."""
    from fairlot.problem.fields import Names, read_count
    from fairlot.rotation.periods import MOST_PERIODS, Rotation
    from fairlot_cli.progress import progress_bar
    from fairlot_cli.rotation.timetable import Timetable

    printed = [name for name, asked in (("json", as_json), ("csv", as_csv), ("ics", as_ics)) if asked]
    if len(printed) > 1:
        raise ProblemError(
            f"--{printed[1]}", f"it cannot share standard output with --{printed[0]}. Use -o for one."
        )
    files = {path: _format_of(path) for path in output or ()}
    for path in files:
        refuse_unwritable(path, file, *read_options.values())
    read_count(periods, "--periods", 0, least=1, most=MOST_PERIODS)
    given = {"cron": cron, "every_weeks": every_weeks, "start": start, "timezone": timezone}
    dated = away or "ics" in (*printed, *files.values()) or any(part is not None for part in given.values())
    schedule = _schedule(given) if dated else None

    rotation = Rotation(load_problem(file, read_options), rule, balance, seed)
    agents = rotation.problem.agents
    shown = None if agent is None else agents[Names(agents, "agent").find(agent, "--agent")]
    starts = _starts(schedule, periods)
    absences = [
        _absence(text, agents, schedule.day_of(starts[0])) for text in away or () if schedule and starts
    ]
    timetable = Timetable(rotation, "Rotation" if str(file) == "-" else file.stem, schedule, shown)
    with progress_bar() as progress:
        timetable.fill(periods, starts, absences, progress)
    _hand_over(timetable, files, printed[0] if printed else None, seed is None)


def _hand_over(
    timetable: "Timetable", files: dict[Path, str], printed: str | None, seed_is_new: bool
) -> None:
    for path, format in files.items():
        write_file(path, timetable.encode(format))
    if printed is None:
        timetable.show()
    else:
        sys.stdout.buffer.write(timetable.encode(printed))
        sys.stdout.buffer.flush()
        if seed_is_new:
            print(f"note: --seed {timetable.rotation.seed} gives these periods again.", file=sys.stderr)
    for warning in timetable.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    failed = [row for row in timetable.rows if row.error]
    for row in failed:
        print(f"error: period {row.number} ({timetable.when(row)}): {row.error}", file=sys.stderr)
    if failed:
        raise typer.Exit(1)


def _format_of(path: Path) -> str:
    if (ending := path.suffix.lower().removeprefix(".")) not in _FORMATS:
        raise ProblemError(str(path), f"the ending chooses the format. Use .{', .'.join(_FORMATS)}.")
    return ending


def _schedule(given: dict[str, Any]) -> "Schedule":
    """Unless told otherwise, periods are weeks from today."""
    from fairlot.rotation.schedule import Schedule

    def read(fields: dict[str, Any]) -> Schedule:
        try:
            return Schedule.from_dict(fields, "--")
        except ProblemError as error:
            raise ProblemError(error.place.replace("_", "-"), error.cause) from None

    if given["cron"] is not None:
        if given["every_weeks"] is not None:
            raise ProblemError("--cron", "it and --every-weeks both say when periods start. Keep one.")
        return read(given)
    today = read({"cron": "@daily", "timezone": given["timezone"]}).day_of(datetime.now(UTC))
    defaults = {"every_weeks": 1, "start": today.isoformat()}
    return read(defaults | {name: value for name, value in given.items() if value is not None})


def _starts(schedule: "Schedule | None", periods: int) -> list[datetime] | None:
    """Return the start of each period, and the end of the last."""
    from itertools import islice

    if schedule is None:
        return None
    # A start that is given counts even if it has passed, so that an old plan can be made again.
    since = (
        datetime.now(UTC)
        if schedule.start is None
        else schedule.start.replace(tzinfo=UTC) - timedelta(days=2)
    )
    schedule.first_after(since, "--cron")
    starts = list(islice(schedule.after(since), periods + 1))
    if len(starts) <= periods:
        raise ProblemError(
            "--periods", f"the calendar ends after {len(starts) - 1:,} periods of this schedule."
        )
    return starts


def _absence(text: str, agents: Sequence[str], first_day: date) -> "Absence":
    from fairlot.rotation.absences import Absence

    name, equals, days = text.rpartition("=")
    if not equals:
        raise ProblemError("--away", f"{quote(text)} must look like Ana=2027-01-04..2027-01-17, or Ana=SAT.")
    try:
        return Absence.from_phrase(name, days, agents, first_day)
    except ProblemError as error:
        raise ProblemError("--away", error.cause) from None
