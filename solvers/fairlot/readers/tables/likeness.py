"""Question guessed choices unless they are of one kind, and stand in an order of each person's own."""

from collections import Counter
from itertools import combinations
from statistics import median

from fairlot.readers.tables.choices import padding
from fairlot.readers.tables.columns import Column, lines_of, repeating, sharing
from fairlot.readers.tables.headings import Hint
from fairlot.readers.tables.roles import IGNORE, Use
from fairlot.readers.tables.shape import Shape

_MOST_COLUMNS, _MOST_ROWS = 40, 200


def check_likeness(shape: Shape) -> None:
    """Headings that count the choices put them beyond this doubt, and so do periods and parts."""
    chosen = shape.guessed("choice")[:_MOST_COLUMNS]
    if len(chosen) < 2 or len(chosen[0].cells) < 3 or shape.having("part"):
        return
    if any(column.hint is Hint.CHOICE or shape.uses[column.index] != Use("choice") for column in chosen):
        return
    _check_repeats(shape, chosen)
    _check_ends(shape, [column for column in chosen if column.counts])
    _check_order(shape, chosen)


def _check_repeats(shape: Shape, chosen: list[Column]) -> None:
    if repeating(chosen) > 0.4 and not shape.mentions().keys() & padding(shape):
        marks = shape.lead("each column is an item", dict.fromkeys(shape.having("choice"), Use("mark")))
        cause = "people repeat these words, so they may be marks. Are they?"
        raise shape.doubt(chosen[0], cause, marks, shape.lead("that is right"))


def _check_ends(shape: Shape, chosen: list[Column]) -> None:
    """A column at either end may share far less with the others than they do among themselves."""
    if len(chosen) < 3:
        return
    shares = sharing(chosen)
    for at in (0, -1):
        column, inner = chosen[at], shares[1:] if at == 0 else shares[:-1]
        # All may agree on their first choice, and few may get as far as a last.
        agreed = at == 0 and len(column.values) < 3 and shape.having("name")
        if agreed or column.values.total() < 4 or column.values.keys() <= padding(shape):
            continue
        if median(inner) > 0.7 and shares[at] < 0.3 and (column.heading == "" or not _are_counted(chosen)):
            leads = [shape.lead("it is left out", {column.index: IGNORE}), shape.lead("it holds choices too")]
            if at == 0 and not shape.having("name"):
                leads[0] = shape.lead("it names the people", {column.index: Use("name")})
            raise shape.doubt(
                column, "this column names other things than the choices beside it. What is it?", *leads
            )


def _are_counted(chosen: list[Column]) -> bool:
    return all(any(map(str.isdigit, column.heading)) for column in chosen)


def _check_order(shape: Shape, chosen: list[Column]) -> None:
    """Where lists differ, but two items hardly ever change places, the order may be a form's."""
    lines = lines_of(chosen)[:_MOST_ROWS]
    pairs = Counter(pair for line in lines for pair in combinations(line, 2))
    met = {pair: times for pair, times in pairs.items() if times + pairs[pair[::-1]] > 2}
    against = sum(min(times, pairs[pair[::-1]]) for pair, times in met.items()) / 2
    if len(set(map(frozenset, lines))) < 3 or sum(met.values()) < 20 or 6 * against > sum(met.values()):
        return
    if not any(column.heading for column in chosen):
        ticks = shape.lead("they are wanted equally", dict.fromkeys(shape.having("choice"), Use("ticks")))
        cause = "the items nearly always stand in one order. Is it the order in which people want them?"
        raise shape.doubt(chosen[0], cause, ticks, shape.lead("they are best first"))
