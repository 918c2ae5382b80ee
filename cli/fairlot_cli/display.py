"""Tables for people. Names are printed as text, never as markup or control codes."""

import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fairlot.audit.catalog import PROPERTIES
from fairlot.documents import dump_json
from fairlot.guarantees import Guarantee
from fairlot.problem import Problem
from fairlot.reports.sections import Section, sections_of
from fairlot.reports.summary import Summary
from fairlot.result import Result
from fairlot.wording import counted, percent

_MOST_ROWS, _ROWS_IF_MORE = 40, 15
_MOST_ITEMS = 8
_LONGEST_DETAIL = 300


def plain(text: str, style: str = "") -> Text:
    return Text("".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text), style)


def say(text: str, style: str = "") -> None:
    Console().print(plain(text, style), soft_wrap=True)


def show_table(headings: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in headings:
        table.add_column(plain(heading), overflow="fold")
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else plain(cell) for cell in row))
    Console(width=None if sys.stdout.isatty() else 120).print(table)


def show_result(problem: Problem, result: Result) -> None:
    """Open with how it came out and what needs attention, and then give the evidence."""
    summary = Summary(problem, result)
    say(summary.headline(), "bold")
    for warning in result.warnings:
        say(f"Warning: {warning}", "yellow")
    details = dict(result.details)
    why = f" (chosen because {details.pop('auto')['why']})" if "auto" in details else ""
    say(f"Rule: {result.rule}{why}")
    if result.lottery is not None:
        _show_lottery(result)
        for section in sections_of(summary):
            _show_section(section)
        show_guarantees(result.guarantees)
    for in_a_table in ("free_seats", "cutoffs", "category_cutoffs", "cost"):
        details.pop(in_a_table, None)
    if result.rule == "welfare":
        details.pop("prices", None)
    oversubscribed = details.pop("oversubscribed", {})
    if result.options.get("draw_ties") and result.lottery is not None and result.lottery.tickets > 1:
        say("Names in the details below are as on ticket 0, before people who are alike change places.")
    show_details(details)
    _show_oversubscribed(oversubscribed)
    if result.lottery is not None:
        say(f"Commitment: {result.commitment}")
        say(f"Digest: {result.digest}")
    if result.lottery is not None and result.draw is not None:
        say(f"Seed:   {result.draw.seed}")
        say(f"Ticket: {result.draw.ticket} of {result.lottery.tickets}, counting from 0")


def _show_lottery(result: Result) -> None:
    agents = result.agents if len(result.agents) <= _MOST_ROWS else result.agents[:_ROWS_IF_MORE]
    columns = {"Agent": list(agents)}
    if result.draw is not None:
        spare = result.details.get("free_seats") or {}
        columns["Draw"] = [_bundle(result.draw.allocation[agent], spare.get(agent, ())) for agent in agents]
    if result.draw is None or (result.lottery is not None and result.lottery.tickets > 1):
        columns["Odds"] = [_odds(result.odds(agent)) for agent in agents]
    show_table(list(columns), zip(*columns.values(), strict=True))
    if len(result.agents) > len(agents):
        more = counted(len(result.agents) - len(agents), "more agent")
        say(f"… and {more}. -o FILE.csv or --json gives them all.")


def _show_section(section: Section) -> None:
    most = 5 if section.name == "served" else _MOST_ROWS if section.count <= _MOST_ROWS else _ROWS_IF_MORE
    say(f"{section.title}. {section.note}".strip(), "bold")
    if rows := section.shown(most):
        show_table(section.headings, rows)
    if section.count > most:
        more = counted(section.count - most, "more row")
        say(f"… and {more}. -o FILE.csv --table {section.name} gives them all.")


def _bundle(items: Sequence[str], spare: Sequence[str]) -> str:
    held = Counter(items)
    shown = (
        item + f" ×{copies:,}" * (copies > 1) + " (spare seat)" * (item in spare)
        for item, copies in islice(held.items(), 3 * _MOST_ITEMS)
    )
    return _shortened(list(shown), len(held))


def _shortened(shown: list[str], count: int) -> str:
    return ", ".join(shown) + f", and {count - len(shown):,} more" * (count > len(shown)) or "–"


def _show_oversubscribed(kinds: dict[str, dict[str, dict[str, int]]]) -> None:
    crowded = sorted(
        (entry for named in kinds.values() for entry in named.items()),
        key=lambda entry: -entry[1]["listed_by"],
    )
    shown = [
        f"{name} (room for {count['seats']:,}, listed by {count['listed_by']:,})"
        for name, count in crowded[:_MOST_ITEMS]
    ]
    if crowded:
        say(f"Oversubscribed: {_shortened(shown, len(crowded))}")


def _odds(odds: dict[str, Fraction]) -> str:
    likeliest = sorted(odds.items(), key=lambda entry: -entry[1])
    return _shortened([f"{item} {_chance(share)}" for item, share in likeliest[:_MOST_ITEMS]], len(odds))


def _chance(share: Fraction) -> str:
    return f"×{float(share):.4g}" if share > 1 else percent(share)


def show_guarantees(guarantees: Sequence[Guarantee]) -> None:
    verdicts = {True: ("holds", "green"), False: ("fails", "red"), None: ("undecided", "yellow")}
    rows = []
    for guarantee in guarantees:
        word, colour = verdicts[guarantee.holds]
        known = PROPERTIES.get((guarantee.name, guarantee.when))
        meaning = (guarantee.witness or {}).get("text", known.meaning if known and guarantee.holds else "")
        verdict = plain(word + ", as promised" * bool(guarantee.promised and guarantee.holds), colour)
        rows.append((guarantee.name, guarantee.when, verdict, meaning))
    show_table(("Guarantee", "When", "Audit", "In words"), rows)


def show_details(details: dict[str, Any]) -> None:
    """Print the short details. Long ones, such as certificates, are for programs."""
    for name, value in details.items():
        if name == "reasons":
            for notion, reason in value.items():
                say(f"Why none is {notion}: {reason}.")
            continue
        text = value if isinstance(value, str) else dump_json(value).decode()
        if len(text) <= _LONGEST_DETAIL and value not in (None, [], {}) and "certificate" not in name:
            say(f"{name.replace('_', ' ').capitalize()}: {text}")
