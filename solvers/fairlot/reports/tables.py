"""The draw, the odds and the guarantees as rows, each table with its header first."""

from collections.abc import Iterator, Sequence

import numpy as np

from fairlot.documents import dump_json
from fairlot.errors import ProblemError
from fairlot.reports.spreadsheets import Cell, Rows
from fairlot.reports.summary import UNRANKED, Summary


def rows_of(summary: Summary, table: str) -> Rows:
    result = summary.result
    if table == "guarantees":
        return _guarantees(summary)
    if result.lottery is None:
        raise ProblemError("result", f"there is no lottery to tabulate. {summary.headline()}")
    if table == "draw" and result.draw is None:
        raise ProblemError("table", "nothing is drawn yet. Draw first, or ask for the odds.")
    return _draw(summary) if table == "draw" else _odds(summary)


def sheets_of(summary: Summary) -> dict[str, Rows]:
    present = {"draw": summary.result.draw, "odds": summary.result.lottery, "guarantees": True}
    sheets = {table.capitalize(): rows_of(summary, table) for table, there in present.items() if there}
    return sheets | {"About": _about(summary)}


def _draw(summary: Summary) -> Iterator[Sequence[Cell]]:
    """A row for each copy held, and one with no item for each agent who holds nothing."""
    yield "agent", "item", "rank", "probability"
    for name, bundle in summary.bundles(range(len(summary.problem.agents))):
        for share in bundle:
            yield from [(name, share.item, share.rank or summary.spare_seat, share.chance)] * share.copies
        if not bundle:
            yield name, None, None, None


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
