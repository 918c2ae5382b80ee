"""Layouts whose cells name items."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterator
from decimal import Decimal
from functools import cache
from itertools import chain, groupby, islice, zip_longest
from typing import Any

from fairlot.errors import ProblemError, quote
from fairlot.readers.draft import examples
from fairlot.readers.tables.columns import lines_of
from fairlot.readers.tables.headings import choice_number, split_question
from fairlot.readers.tables.lists import SIGN_NAMES, names_with_commas, rare_sign, split_list, split_tie
from fairlot.readers.tables.reading import Reading, Wishes
from fairlot.readers.tables.roles import LISTING
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.spellings import Spellings
from fairlot.readers.tables.table import Row, fold
from fairlot.readers.tables.vocabulary import AN_ITEM, BLANK, Vocabulary

Place = tuple[str, ...]
"""The names that share a place in a ranking."""
_Places = dict[str, list[Place]]
"""For each distinct cell, the places that it fills."""
_SAMPLE_CELLS = 200
_EXPONENT = re.compile(r"[0-9](?:\.[0-9]{1,15})?[eE]\+[01][0-9]")


def read_choices(reading: Reading) -> Iterator[Wishes]:
    """Columns in order of preference, whose cells name items; or columns whose cells list them."""
    shape, table = reading.shape, reading.shape.table
    columns = _in_order(shape)
    what = "Ticked items, wanted equally," if shape.layout == "ticks" else "Choices, best first,"
    reading.notes.append(f"{what} come from {shape.span(columns)}.")
    places = _places(reading, columns)
    blocks = defaultdict(list)
    for column in columns:
        blocks[shape.uses[column].of].append(column)
    readers = {period: _reader(shape, block, places) for period, block in blocks.items()}
    period_of = _row_periods(reading)
    twice: list[str] = []
    if len(blocks) == 1 and not shape.having("period"):
        [chosen] = readers.values()
        for [row] in (person.rows for person in reading.people):
            yield _wishes(_ranking(chosen(row), row, reading, twice))
    else:
        rankings = [
            {
                period_of(row, period): _ranking(chosen(row), row, reading, twice)
                for row in person.rows
                for period, chosen in readers.items()
            }
            for person in reading.people
        ]
        yield from _over_periods(rankings, reading)
    if twice:
        reading.notes.append(f"An item that someone chose twice keeps its higher place: {examples(twice)}.")
    reading.catalog.require_some(table)


def read_refusals(reading: Reading) -> Iterator[Wishes]:
    """People say only what they cannot take, which is read with their other particulars."""
    reading.catalog.infer(reading.elsewhere, reading.notes)
    reading.notes.append("Nobody states a wish, so whatever is not forbidden will do.")
    return ({} for _ in reading.people)


def _in_order(shape: Shape) -> list[int]:
    """A stated place comes first, then the numbers of the headings, and then the order of the columns."""
    columns = shape.having(*LISTING)
    uses = [shape.uses[column] for column in columns]
    numbers = [choice_number(split_question(shape.table.headings[column])[1]) or 0 for column in columns]
    if not all(numbers) or len({(use.of, number) for use, number in zip(uses, numbers, strict=True)}) < len(
        uses
    ):
        numbers = list(range(1, len(uses) + 1))
    places = {column: use.place or number for column, use, number in zip(columns, uses, numbers, strict=True)}
    periods = {period: k for k, period in enumerate(dict.fromkeys(use.of for use in uses))}
    return sorted(columns, key=lambda column: (periods[shape.uses[column].of], places[column]))


def _places(reading: Reading, columns: list[int]) -> dict[int, _Places]:
    """Split each distinct cell once, and settle the items."""
    places: dict[int, _Places] = {}
    mentions: Counter[str] = Counter()
    single = [column for column in columns if reading.shape.uses[column].role == "choice"]
    for group, split in ((single, _single_places), (sorted(set(columns) - set(single)), _listed_places)):
        if group:
            cells = reading.tally(group)
            places |= dict.fromkeys(group, found := split(reading, cells))
            for cell, times in cells.items():
                for name in chain.from_iterable(found[cell]):
                    mentions[name] += times
    reading.limits.enforce("entries", mentions.total(), reading.shape.table.label, "preference entries")
    reading.catalog.infer(mentions + reading.elsewhere, reading.notes)
    return places


def _listed_places(reading: Reading, cells: Counter[str]) -> _Places:
    """Each name in a cell fills a place."""
    known, blank = reading.catalog.folded, _blank(reading)
    sample = list(islice(filter(None, cells), _SAMPLE_CELLS))
    sign, whole = rare_sign(sample, known), known or names_with_commas(sample)
    seen = known or {fold(name) for cell in sample for name in split_list(cell, whole, sign)}
    # Equal names share one tuple, so that long lists cost a pointer a name.
    place_of = cache(
        lambda name: [] if blank(name) else [(name,) if fold(name) in known else tuple(split_tie(name, seen))]
    )
    places: _Places = {
        cell: [place for name in split_list(cell, whole, sign) for place in place_of(name)] for cell in cells
    }
    split = any(len(places[cell]) > 1 and not re.search(r"[;|\n{\[]", cell) for cell in cells)
    if split and not known:
        at = SIGN_NAMES.get(sign) or quote(sign)
        reading.notes.append(f"Cells were split at {at}. If a name holds one, give a table of items.")
    return places


def _single_places(reading: Reading, cells: Counter[str]) -> _Places:
    """Each cell fills one place. It is a tie if it lists names that are items by themselves."""
    blank = _blank(reading, padding(reading.shape))
    known = reading.catalog.folded or {fold(cell) for cell in cells if not re.search(r"[,;|\n=]", cell)}
    places: _Places = {}
    for cell in cells:
        names = [part for name in split_list(cell, known) for part in split_tie(name, known)]
        names = [cell] if fold(cell) in known else names
        whole = not names or not all(fold(name) in known for name in names)
        # Programs write 4.0 for 4 in a column that has blanks, and 4E+00 in one with a scientific format.
        plain = cell.removesuffix(".0")
        if _EXPONENT.fullmatch(cell) and (number := Decimal(cell)) == int(number):
            plain = str(int(number))
        if plain.isdecimal() and plain in known and fold(cell) not in reading.catalog.folded:
            names, whole = [plain], False
        places[cell] = [() if blank(cell) else (cell,) if whole else tuple(names)]
    if said := [quote(cell) for cell in sorted(cells) if cell and not places[cell][0]]:
        reading.notes.append(f"Read as no choice: {examples(said)}.")
    if ties := [quote(cell) for cell in cells if len(places[cell][0]) > 1]:
        reading.notes.append(f"Read as ties: {examples(ties)}.")
    return places


def padding(shape: Shape) -> set[str]:
    """Programs fill a row with -1; or with 0, where that cannot be an item's number."""
    columns = shape.profiles("choice")
    others = {cell for column in columns for cell in column.values} - {"0", "-1"}
    if not others or any(re.match(r"-\d", cell) for cell in others):
        return set()
    named = len(others) > 2 and all(len(cell) > 2 and not cell[0].isdecimal() for cell in others)
    ends = [line[line.index("0") :] for line in lines_of(columns) if "0" in line]
    repeated = sum(len(end) > 1 for end in ends) > 1
    trailing = all(set(end) == {"0"} for end in ends) and (
        repeated or len(ends) > 2 < len(others) / len(columns)
    )
    return {"-1", "0"} if named or trailing else {"-1"}


def _blank(reading: Reading, fillers: Container[str] = ()) -> Callable[[str], bool]:
    vocabulary, listed = Vocabulary(reading.options.marks), reading.catalog.folded
    # Among tick boxes, one may be "Not available".
    blanks = (BLANK, "conflict") if reading.shape.layout == "ticks" else (BLANK,)
    return lambda cell: (
        (vocabulary.word(cell) in blanks or not cell.strip(",;| ") or cell in fillers)
        and fold(cell) not in listed
        and vocabulary.meant(cell) != AN_ITEM
    )


def _reader(shape: Shape, columns: list[int], places: dict[int, _Places]) -> Callable[[Row], list[Place]]:
    """Return what gives a row's places. Ticks share one, and so do columns that are given the same place."""

    def tier(column: int) -> object:
        use = shape.uses[column]
        return use.place or (use.role if use.role == "ticks" else -column - 1)

    tiers = [list(run) for _, run in groupby(columns, tier)]
    tied = [len(run) > 1 or shape.uses[run[0]].role == "ticks" for run in tiers]

    def plain(row: Row) -> list[Place]:
        return [place for column in columns for place in places[column][row.cells[column]]]

    def with_ties(row: Row) -> list[Place]:
        found: list[Place] = []
        for run, tie in zip(tiers, tied, strict=True):
            own = [place for column in run for place in places[column][row.cells[column]]]
            found += [tuple(chain.from_iterable(own))] if tie else own
        return found

    return with_ties if any(tied) else plain


def _ranking(chosen: list[Place], row: Row, reading: Reading, twice: list[str]) -> list[Any]:
    ranking: list[Any] = []
    seen, find, table = set(), reading.catalog.find, reading.shape.table
    for names in chosen:
        tie = []
        for name in names:
            if (item := find(name, table, row.number)) in seen:
                twice.append(f"row {row.number} ({quote(item)})")
            else:
                seen.add(item)
                tie.append(item)
        # An empty place keeps a third choice third.
        ranking.append(tie[0] if len(tie) == 1 else tuple(tie))
    return ranking


def _wishes(ranking: list[Any]) -> Wishes:
    while ranking and not ranking[-1]:
        ranking.pop()
    return {"ranking": ranking} if ranking else {}


def _row_periods(reading: Reading) -> Callable[[Row, str], str]:
    """Return what names the period of a row's block of choices."""
    columns, table = reading.shape.having("period"), reading.shape.table
    usual = Spellings(reading.tally(columns)).usual if columns else {}

    def period_of(row: Row, block: str) -> str:
        if not (period := " ".join(filter(None, [*(usual[row.cells[k]] for k in columns), block]))):
            place = table.place(row.number, columns[0]) if columns else "columns"
            raise ProblemError(place, "the period is missing. Give one to every choice, or to none.")
        return period

    return period_of


def _over_periods(rankings: list[dict[str, list[Any]]], reading: Reading) -> Iterator[Wishes]:
    """The first choices of all periods share the first place, and so on."""
    offered: dict[str, list[str]] = defaultdict(list)
    for by_period in rankings:
        for period, ranking in by_period.items():
            ranking[:] = [(tie,) if isinstance(tie, str) else tie for tie in ranking]
            offered[period] += chain.from_iterable(ranking)
    reading.periods.offer(offered, limited=reading.shape.layout != "ticks")
    names = reading.periods.names
    for by_period in rankings:
        renamed = (
            [[names[period][item] for item in tie] for tie in by_period[period]] for period in by_period
        )
        ties = (list(chain.from_iterable(place)) for place in zip_longest(*renamed, fillvalue=list[str]()))
        yield _wishes([tie[0] if len(tie) == 1 else tie for tie in ties])
