"""The periods that `fairlot rotate` has planned, and the forms that they are shown in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Any, NamedTuple

from fairlot.documents import dump_json
from fairlot.errors import ProblemError, quote_some
from fairlot.result import Allocation
from fairlot.rotation.absences import Absence, Away, away_during
from fairlot.rotation.ledger import UNIT, Ledger
from fairlot.rotation.periods import Rotation, bundle_text
from fairlot.rotation.schedule import Schedule
from fairlot.rules.entry import Progress
from fairlot.wording import amount
from fairlot_cli import display

_MOST_COLUMNS = 6
_MOST_LINES = 2000


class Row(NamedTuple):
    number: int
    span: tuple[datetime, datetime] | None
    absent: list[str]
    allocation: Allocation
    error: str | None = None


@dataclass
class Timetable:
    rotation: Rotation
    name: str
    schedule: Schedule | None
    agent: str | None
    """The only one to show, if any."""
    rows: list[Row] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger)
    warnings: dict[str, None] = field(default_factory=dict)
    drift: float = 0

    def fill(
        self,
        periods: int,
        starts: Sequence[datetime] | None,
        absences: Sequence[Absence],
        progress: Progress | None,
    ) -> None:
        """Plan the periods. One that absences make impossible is noted, and the rest go on."""
        for done in range(periods):
            span = None if starts is None else (starts[done], starts[done + 1])
            absent, days = Away([], {})
            if self.schedule and span:
                absent, days = away_during(
                    self.schedule.day_of(span[0]), self.schedule.day_of(span[1]), absences
                )
            try:
                _, result, allocation, self.ledger, _ = self.rotation.period(self.ledger, absent, days)
            except ProblemError as error:
                if not absent and not days:
                    raise
                self.rows.append(Row(done + 1, span, absent, {}, str(error)))
            else:
                shown = {name: items for name, items in allocation.items() if self.agent in (None, name)}
                self.rows.append(Row(done + 1, span, absent, shown))
                self.warnings |= dict.fromkeys(result.warnings)
                self.drift = max(self.drift, self.ledger.drift())
            if progress:
                progress("rotating", (done + 1) / periods)
        self._warn_of_leftovers()
        if self.rotation.balance == "turns" and len(self.rotation.problem.preferences.item):
            self.warnings["Fixed turns follow the order of the file, whatever people prefer."] = None

    def _warn_of_leftovers(self) -> None:
        """A file of chores that does not say so is read as goods, and what nobody listed is never done."""
        problem, shared = self.rotation.problem, {item for row in self.ledger.share.values() for item in row}
        unshared = [
            item
            for item, copies in zip(problem.items, problem.copies, strict=True)
            if copies and item not in shared and item not in self.ledger.waits
        ]
        if unshared and self.ledger.periods and problem.kind == "goods":
            advice = "goods may be left over. If these are chores, add --kind chores."
            self.warnings[f"Nobody ever gets {quote_some(unshared)}: {advice}"] = None

    def when(self, row: Row) -> str:
        if self.schedule is None or row.span is None:
            return ""
        local = row.span[0].astimezone(self.schedule.zone)
        return f"{local:%Y-%m-%d}" if local.time() == time() else f"{local:%Y-%m-%d %H:%M}"

    def show(self) -> None:
        """Give each person a column, or in a large team a line in each period."""
        agents = self.rotation.problem.agents if self.agent is None else (self.agent,)
        lead = ["Period", "Starts"][: 2 if self.schedule else 1]
        wide, lines = len(agents) <= _MOST_COLUMNS, []
        for row in self.rows:
            head = [str(row.number), self.when(row)][: len(lead)]
            cells = [_cell(row, agent) for agent in agents]
            lines += [head + cells] if wide else [[*head, *pair] for pair in zip(agents, cells, strict=True)]
        display.show_table([*lead, *(agents if wide else ("Agent", "Items"))], lines[:_MOST_LINES])
        if len(lines) > _MOST_LINES:
            display.say(
                f"… and {len(lines) - _MOST_LINES:,} more lines. -o FILE.csv or --json gives them all."
            )
        if wide:
            self._show_totals(agents)
        rotation = self.rotation
        display.say(f"No count or total is ever more than {self.drift:.2f} from its fair share.")
        display.say(f"Items: {rotation.problem.kind}, rule: {rotation.rule}, balance: {rotation.balance}")
        display.say(f"Seed: {rotation.seed}")

    def _show_totals(self, agents: Sequence[str]) -> None:
        def cells(items: Sequence[str]) -> Iterator[str]:
            for agent in agents:
                count, share = (
                    sum(table.get(agent, {}).get(item, 0) for item in items)
                    for table in (self.ledger.count, self.ledger.share)
                )
                yield f"{count} ({round(share / UNIT, 1):g})"

        items = self.rotation.problem.items
        lines = [[item, *cells([item])] for item in items[:_MOST_LINES]]
        lines.append(["Total", *cells(items)])
        if self.ledger.effort:
            efforts = map(self.ledger.effort_of, agents)
            lines.append(
                ["Effort", *(f"{amount(done / UNIT)} ({round(fair / UNIT, 1):g})" for fair, done in efforts)]
            )
        display.show_table(["Times (fair share)", *agents], lines)
        if len({tuple(sorted(row.items())) for row in self.ledger.share.values()}) > 1:
            display.say("Fair shares differ by people's preferences, limits and time away.")

    def encode(self, format: str) -> bytes:
        if format == "json":
            return dump_json(self._document()) + b"\n"
        if format == "ics":
            return self._calendar()
        from fairlot.reports.spreadsheets import write_csv, write_xlsx

        columns = slice(2 if self.schedule else 1)
        table: list[list[Any]] = [[*["period", "starts"][columns], "agent", "item"]]
        table += [
            [*[row.number, self.when(row)][columns], agent, item]
            for row in self.rows
            for agent, items in row.allocation.items()
            for item in items
        ]
        return write_csv(table) if format == "csv" else write_xlsx({"Periods": table})

    def _document(self) -> dict[str, Any]:
        periods = [
            {
                "number": row.number,
                "starts_at": row.span and f"{row.span[0]:%Y-%m-%dT%H:%M:%SZ}",
                "ends_at": row.span and f"{row.span[1]:%Y-%m-%dT%H:%M:%SZ}",
                "absent": row.absent,
                "allocation": None if row.error else row.allocation,
                "error": row.error,
            }
            for row in self.rows
        ]
        terms = {name: getattr(self.rotation, name) for name in ("rule", "balance", "seed")}
        return {**terms, "periods": periods}

    def _calendar(self) -> bytes:
        from fairlot.rotation.calendars import Entry, write_calendar

        assert self.schedule is not None
        entries = [Entry(row.span[0].isoformat(), *row.span, row.allocation) for row in self.rows if row.span]
        return write_calendar(self.name, self.name, entries, self.schedule.zone, self.agent)


def _cell(row: Row, agent: str) -> str:
    if agent in row.absent:
        return "(away)"
    return "(not solved)" if row.error else bundle_text(row.allocation[agent]) or "–"
