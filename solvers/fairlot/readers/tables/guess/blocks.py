"""Runs of columns whose headings count 1, 2, 3…, and what tells one run from another."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from fairlot.readers.tables.columns import Column
from fairlot.readers.tables.headings import OPEN, Hint, choice_number, split_question, words
from fairlot.readers.tables.topics import Topic

_NUMBERED = re.compile(r"(.*?)(?<!\d)(\d{1,4})(\D*)", re.DOTALL)
_MOST_FOLLOWED = 100
_TOKEN = re.compile(r"[^\W_]+")


class Block(NamedTuple):
    stem: str
    """What its headings share."""
    columns: list[Column]
    """In the order of their numbers."""


def number_of(column: Column) -> int:
    return column.place or column.headed_place


def follow_choices(columns: Sequence[Column]) -> None:
    """Give a place to choices whose headings have no number, and take it from questions about a choice."""
    placed = _with_first(columns)
    pool = {cell for column in placed for cell in column.values}
    # Room-mates may be what is chosen, if nothing else is.
    about = Topic.REASON if all(column.beside for column in placed) else Topic.REASON | Topic.PERSONAL
    last = 0
    for column in columns if pool else ():
        if column.hint is Hint.CHOICE and column.topics & about:
            column.hint = Hint.ASIDE
        elif last and column.hint in OPEN and _is_reserve(column, pool):
            column.hint, column.place = Hint.CHOICE, (last := last + 1)
        elif column.hint is Hint.CHOICE:
            last = number_of(column)
        elif column.counts and column.hint is not Hint.ASIDE:
            last = 0


def _with_first(columns: Sequence[Column]) -> list[Column]:
    """Return the choices. "Which would you like?" is the first, if "Second choice" or "Backup" follows it."""
    placed = [column for column in columns if column.hint is Hint.CHOICE]
    pool = {cell for column in placed for cell in column.values}
    second = placed[0] if placed and min(map(number_of, placed)) == 2 else None
    for column, after in pairwise(columns[:_MOST_FOLLOWED]):
        if placed:
            first = after is second and column.within(pool) >= 0.5 and not (column.beside or column.averse)
        else:
            first = (
                column.hint in OPEN
                and column.wished
                and not column.marked
                and Topic.FALLBACK not in column.topics
            )
            first = first and Topic.FALLBACK in after.topics and after.within(column.values) > 0
        if first:
            column.hint, column.place = Hint.CHOICE, 1
    return [column for column in columns if column.hint is Hint.CHOICE]


def _is_reserve(column: Column, pool: set[str]) -> bool:
    fitting = column.hint is Hint.CHOICE or column.within(pool) >= 0.5 or column.wished
    return Topic.FALLBACK in column.topics and fitting and not (column.averse or column.worded)


def choice_blocks(columns: Sequence[Column]) -> list[Block]:
    """Group columns that are headed as choices. A number that comes again belongs to another block."""
    if len(set(map(number_of, columns))) == len(columns):
        return [Block("", sorted(columns, key=number_of))] if columns else []
    stems, by_stem = {column: _stem(column) for column in columns}, defaultdict(list)
    for column, stem in stems.items():
        by_stem[stem].append(column)
    runs = list(by_stem.values())
    if (
        len(runs) == len(columns) > 2 * max(map(number_of, columns))
        or not all(map(_distinct, runs))
        or any(min(map(number_of, run)) > 1 for run in runs)
    ):
        runs = []
    if not runs or (len(runs) == len(columns) and max(map(number_of, columns)) > 1):
        runs, seen = [[]], set[int]()
        for column in columns:
            if number_of(column) in seen:
                runs.append([])
                seen.clear()
            runs[-1].append(column)
            seen.add(number_of(column))
    return [Block(stems[run[0]], sorted(run, key=number_of)) for run in runs]


def series_blocks(columns: Sequence[Column]) -> list[Block]:
    """Group columns headed alike but for a last number, which counts from 0 or 1 with no gap."""
    runs = defaultdict(list)
    for column in columns:
        question, part = split_question(column.heading)
        if parts := _NUMBERED.fullmatch(part[-100:]):
            stem = " ".join(_TOKEN.findall(f"{question} {parts[1]} {parts[3]}"))
            runs[stem.casefold()].append((int(parts[2]), column.index, stem, column))
    blocks = []
    for run in runs.values():
        run.sort()
        if run[0][0] < 2 and [entry[0] for entry in run] == list(range(run[0][0], run[0][0] + len(run))):
            blocks.append(Block(run[0][2], [entry[3] for entry in run]))
    return blocks


def period_names(blocks: Sequence[Block]) -> list[str]:
    """Name each block by the words that the others lack."""
    tokens = [block.stem.split() for block in blocks]
    common = set.intersection(*({token.casefold() for token in stem} for stem in tokens))
    names = [" ".join(token for token in stem if token.casefold() not in common)[:60] for stem in tokens]
    if len(set(names)) < len(names) or not all(names):
        names = [str(number) for number in range(1, len(blocks) + 1)]
    return [f"Period {name}" if name.isdecimal() else name for name in names]


def _stem(column: Column) -> str:
    """Return a heading without the last word that gives its place."""
    tokens, number = _TOKEN.findall(column.heading[:200]), number_of(column)
    for at in reversed(range(len(tokens))):
        token = words(tokens[at])
        if number in (choice_number(token), choice_number(f"choice {token}")):
            return " ".join(tokens[:at] + tokens[at + 1 :])
    return " ".join(tokens)


def _distinct(run: list[Column]) -> bool:
    return len(set(map(number_of, run))) == len(run)
