"""The draw, the odds and the guarantees as rows, each table with its header first."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from fairlot.documents import dump_json
from fairlot.errors import ProblemError
from fairlot.reports.sections import sections_of
from fairlot.reports.spreadsheets import Cell, Rows
from fairlot.reports.summary import UNRANKED, Summary


def rows_of(summary: Summary, table: str) -> Rows:
    result = summary.result
    if table == "guarantees":
        return _guarantees(summary)
    if result.lottery is None:
        raise ProblemError("result", f"there is no lottery to tabulate. {summary.headline()}")
    if table not in ("odds", "closed", "categories", "cutoffs", "cost") and result.draw is None:
        raise ProblemError("table", "nothing is drawn yet. Draw first, or ask for the odds.")
    if table in ("draw", "odds", "by-item"):
        return {"draw": _draw, "odds": _odds, "by-item": _by_item}[table](summary)
    sections = {section.name: section for section in sections_of(summary)}
    if table not in sections:
        others = ", ".join(("draw", "odds", "guarantees", "by-item", *sections))
        raise ProblemError("table", f"this result has no table {table}. It has {others}.")
    return chain([sections[table].headings], sections[table].rows())


def sheets_of(summary: Summary) -> dict[str, Rows]:
    present = {"draw": summary.result.draw, "odds": summary.result.lottery, "guarantees": True}
    sheets = {table.capitalize(): rows_of(summary, table) for table, there in present.items() if there}
    if summary.result.draw and summary.problem.min_copies.any():
        sheets["By item"] = _by_item(summary)
    sheets |= {one.name.capitalize(): chain([one.headings], one.rows()) for one in sections_of(summary)}
    return sheets | {"About": _about(summary)}


def _draw(summary: Summary) -> Iterator[Sequence[Cell]]:
    """A row for each copy held, and one with no item for each agent who holds nothing."""
    yield "agent", "item", "rank", "probability"
    for name, bundle in summary.bundles(range(len(summary.problem.agents))):
        for share in bundle:
            yield from [(name, share.item, share.rank or summary.spare_seat, share.chance)] * share.copies
        if not bundle:
            yield name, None, None, None


def _by_item(summary: Summary) -> Iterator[Sequence[Cell]]:
    """The draw as rows of paper and reviewer: one for each copy held, and one for each item left over."""
    problem, rows, shares = summary.problem, summary.problem.preferences, summary.shares
    yield "item", "agent", "value" if problem.has_values else "rank"
    figure = (
        summary.at_shares(rows.value.astype(float) / rows.value_scale)
        if problem.has_values
        else summary.ranks
    )
    holders: list[list[int]] = [[] for _ in problem.items]
    for pair in np.arange(len(shares.item)).repeat(summary.held).tolist():
        holders[shares.item[pair]].append(pair)
    for name, pairs in zip(problem.items, holders, strict=True):
        for pair in pairs:
            number = float(figure[pair])
            shown = int(number) if number.is_integer() else number
            yield name, problem.agents[shares.agent[pair]], shown if shown or problem.has_values else None
        if not pairs:
            yield name, None, None


def _odds(summary: Summary) -> Iterator[Sequence[Cell]]:
    """The exact fraction takes two columns, because a spreadsheet would read 1/2 as a date."""
    yield "agent", "item", "rank", "probability", "numerator", "denominator"
    problem, shares, spare = summary.problem, summary.shares, summary.spare_seat
    order = np.lexsort((summary.ranks, summary.ranks == UNRANKED, shares.agent))
    common = np.gcd(shares.amount, shares.tickets)
    columns = (shares.agent, shares.item, summary.ranks, shares.amount // common, shares.tickets // common)
    for agent, item, rank, above, below in zip(*(column[order].tolist() for column in columns), strict=True):
        yield problem.agents[agent], problem.items[item], rank or spare, above / below, above, below


def _guarantees(summary: Summary) -> Iterator[Sequence[Cell]]:
    yield "name", "when", "promised", "holds", "title", "meaning", "evidence"
    answers = {True: "yes", False: "no", None: "undecided"}
    for found in summary.findings():
        name, when, promised, holds = (
            getattr(found.guarantee, k) for k in ("name", "when", "promised", "holds")
        )
        yield name, when, answers[promised], answers[holds], found.title, found.meaning, found.evidence


def _about(summary: Summary) -> Iterator[Sequence[Cell]]:
    result = summary.result
    yield "field", "value"
    yield "summary", summary.headline()
    yield from (("warning", warning) for warning in result.warnings)
    if summary.reason:
        yield "reason", summary.reason
    yield "rule", result.rule
    yield "options", dump_json(result.options).decode()
    yield "outcome", result.outcome
    # Ticket numbers are text: a spreadsheet keeps only 15 digits of a number.
    if result.lottery:
        yield from (("digest", result.digest), ("tickets", str(result.lottery.tickets)))
        yield "tolerance", result.tolerance
    if result.draw:
        yield from (("seed", result.draw.seed), ("ticket", str(result.draw.ticket)))
    yield from (("how the file was read", note) for note in summary.problem.notes)
