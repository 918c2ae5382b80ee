"""The tables that only some results have. The command, the report, the pages and the files all show these."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, islice
from math import inf
from operator import itemgetter

import numpy as np

from fairlot.arrays import Floats
from fairlot.problem import NO_CATEGORY, UNLIMITED
from fairlot.problem.constraints.categories import CATEGORY_MIN_PER_AGENT
from fairlot.problem.constraints.clashes import TIMES
from fairlot.problem.constraints.load import loads_of
from fairlot.problem.constraints.min_to_run import MIN_TO_RUN
from fairlot.reports.cutoffs import CUTOFFS_NOTE, cost_columns, cost_note, cutoff_columns
from fairlot.reports.spreadsheets import Cell
from fairlot.reports.summary import Summary
from fairlot.wording import amount, counted, percent


@dataclass(frozen=True)
class Section:
    name: str
    """As `--table` names it."""
    title: str
    note: str
    headings: Sequence[str]
    rows: Callable[[], Iterable[Sequence[Cell]]]
    count: int
    texts: int = 1
    """How many columns, from the first, hold text. The others hold figures."""

    def shown(self, most: int) -> list[list[str]]:
        """Return the first rows as text."""
        return [list(map(_text, self.headings, row)) for row in islice(self.rows(), most)]

    def html(self, most: int) -> str:
        from markupsafe import Markup

        from fairlot.reports.markup import TEMPLATES

        shown = self.shown(most)
        groups = [(first, list(rows)) for first, rows in groupby(shown, itemgetter(0))]
        return Markup(TEMPLATES.get_template("section.html").render(section=self, shown=shown, groups=groups))


def _text(heading: str, cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return cell or "–"
    return percent(cell) if heading.startswith("Chance") else amount(cell)


def sections_of(summary: Summary) -> list[Section]:
    makers = (
        (_cutoffs, _cost, _closed, _timetable, _categories, _loads, _served) if summary.result.lottery else ()
    )
    return [section for make in makers if (section := make(summary))]


def _listed(
    name: str, title: str, note: str, order: Iterable[int], columns: dict[str, Sequence[Cell]]
) -> Section:
    rows = [[column[k] for column in columns.values()] for k in order]
    return Section(name, title, note, list(columns), lambda: rows, len(rows))


def _cutoffs(summary: Summary) -> Section | None:
    if summary.result.rule != "stable":
        return None
    columns = cutoff_columns(summary)
    return replace(_listed("cutoffs", "Cutoffs", CUTOFFS_NOTE, range(len(columns["Full"])), columns), texts=2)


def _cost(summary: Summary) -> Section | None:
    if summary.result.rule != "stable":
        return None
    return _listed("cost", "What stability cost", cost_note(summary), range(2), cost_columns(summary))


def _closed(summary: Summary) -> Section | None:
    problem, drawn = summary.problem, summary.result.draw
    if "min_to_run" not in problem.stated or not (groups := np.flatnonzero(MIN_TO_RUN.of(problem))).size:
        return None
    runs = summary.chance_of_any("item")
    closed = groups[summary.assigned[groups] == 0] if drawn else groups[runs[groups] < 1]
    note = f"{len(closed):,} of {counted(len(groups), 'group')} with a minimum size"
    columns: dict[str, Sequence[Cell]] = {
        "Group": problem.items,
        "Needs": MIN_TO_RUN.of(problem).tolist(),
        "Ranked first": summary.first_choices.tolist(),
        "Listed": np.bincount(problem.preferences.item, minlength=len(runs)).tolist(),
        "Chance of running": runs.tolist(),
    }
    title, verb = ("Groups that closed", "closed") if drawn else ("Groups that may close", "may close")
    return _listed(
        "closed", title, f"{note} {verb}.", closed[np.argsort(-runs[closed], kind="stable")], columns
    )


class Timetable:
    """When each item takes place: at its times, or else in its category, if everyone gets one from that."""

    def __init__(self, summary: Summary) -> None:
        from fairlot.problem.times import CALENDAR, read_time

        problem, self.summary = summary.problem, summary
        periods, axes = np.append(CATEGORY_MIN_PER_AGENT.of(problem), 0), {CALENDAR: 0}
        self.times: dict[str, list[tuple[float, int, str]]] = {}
        for name, category, texts in zip(
            problem.items, problem.category, TIMES.of(problem).texts, strict=True
        ):
            self.times[name] = [
                (axes.setdefault(time.axis, len(axes)), time.stretches[0][0], time.text)
                for time in (read_time(text, "times") for text in texts)
            ] or [
                (inf, category, problem.categories[category]) if periods[category] else (inf, UNLIMITED, "")
            ]

    @classmethod
    def of(cls, summary: Summary) -> "Timetable | None":
        """Return it if the draw has one: there are times, or several periods."""
        problem = summary.problem
        timed = TIMES.of(problem).slots or np.count_nonzero(CATEGORY_MIN_PER_AGENT.of(problem)) > 1
        return cls(summary) if timed and summary.result.draw else None

    def entries(self, agent: int) -> list[tuple[str, str]]:
        """Return when, and what, in the order of time."""
        held = (share.item for share in self.summary.odds_of(agent) if share.copies)
        return [
            (time[-1], item)
            for time, item in sorted((time, item) for item in held for time in self.times[item])
        ]

    def rows(self) -> Iterator[Sequence[Cell]]:
        for agent, name in enumerate(self.summary.problem.agents):
            yield from ((name, when or None, item) for when, item in self.entries(agent))


def _timetable(summary: Summary) -> Section | None:
    if not (timetable := Timetable.of(summary)):
        return None
    count = np.array(list(map(len, timetable.times.values())))[summary.shares.item[summary.held > 0]].sum()
    return Section(
        "timetable", "Timetables", "", ("Person", "When", "Item"), timetable.rows, int(count), texts=3
    )


def _categories(summary: Summary) -> Section | None:
    """A supervisor is a category of projects."""
    problem, drawn = summary.problem, summary.result.draw
    if not problem.categories:
        return None

    def total(of_item: Floats) -> list[float]:
        sums: list[float] = np.bincount(problem.category - NO_CATEGORY, of_item, len(problem.categories) + 1)[
            1:
        ].tolist()
        return sums

    expected = total(np.bincount(summary.shares.item, summary.chances, len(problem.items)).astype(float))
    columns: dict[str, Sequence[Cell]] = {"Category": problem.categories}
    if drawn:
        columns["Assigned"] = list(map(int, total(summary.assigned.astype(float))))
        columns["Items in use"] = list(map(int, total((summary.assigned > 0).astype(float))))
    columns["On average"] = expected
    columns["Room"] = (
        np.minimum(total(problem.copies.astype(float)), problem.category_max_total).astype(int).tolist()
    )
    order = np.argsort(-np.array(columns.get("Assigned", expected)), kind="stable")
    return _listed(
        "categories", "Load of each supervisor or category", "The busiest come first.", order, columns
    )


def _loads(summary: Summary) -> Section | None:
    problem, shares = summary.problem, summary.shares
    covered = problem.required_copies.any() or {"load", "max_load", "min_load"} & problem.stated.keys()
    if not summary.result.draw or summary.one_each or not covered:
        return None
    loads = loads_of(problem)
    held = (
        np.bincount(shares.agent, summary.held * loads.item[shares.item], len(problem.agents)) / loads.scale
    )
    load, people = np.unique(held, return_counts=True)
    spread = (
        f"Everyone has {amount(load[0])}."
        if len(load) == 1
        else f"From {amount(load[0])} to {amount(load[-1])}."
    )
    columns = {"Load" if "load" in problem.stated else "Items held": load.tolist(), "People": people.tolist()}
    return _listed("loads", "Spread of loads", spread, range(len(load)), dict(columns))


def _served(summary: Summary) -> Section | None:
    """For items that need cover, such as papers: how much their holders wanted them."""
    problem, item, held = summary.problem, summary.shares.item, summary.held
    needy = problem.copies if summary.result.options.get("objective") == "worst-item" else problem.min_copies
    if not summary.result.draw or problem.kind != "goods" or not needy.any():
        return None
    rows, items = problem.preferences, len(problem.items)
    if problem.has_values:
        figure = np.bincount(
            item, held * summary.at_shares(rows.value.astype(float) / rows.value_scale), items
        )
        heading, order = "Their total value", np.argsort(figure, kind="stable")
    else:
        rank = np.where(summary.ranks > 0, summary.ranks, rows.places[summary.shares.agent] + 1)
        figure = np.bincount(item, held * rank, items) / summary.assigned.clip(1)
        heading, order = "Their average rank", np.lexsort((-figure, summary.assigned > 0))
    columns = {"Item": problem.items, "People": summary.assigned.tolist(), heading: figure.tolist()}
    order = order[needy[order] > 0]
    return _listed("served", "Worst-served items", "The worst come first.", order, dict(columns))
