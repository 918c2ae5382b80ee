"""Check a reading of preferences, whatever options led to it. Only a stated role is beyond doubt."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from fairlot.errors import quote_some
from fairlot.readers.options import Options
from fairlot.readers.questions import Advice, Doubt, Lead
from fairlot.readers.tables.choices import padding
from fairlot.readers.tables.columns import lines_of
from fairlot.readers.tables.headings import Hint, split_question, words
from fairlot.readers.tables.leftovers import settle_leftovers
from fairlot.readers.tables.likeness import check_likeness
from fairlot.readers.tables.lists import lists_in, split_list
from fairlot.readers.tables.plausibility import check_plausible
from fairlot.readers.tables.roles import LISTING, MARKING, Use
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import fold

_PLACEHOLDER = re.compile(
    r"no ?(?:prefs?|preferences?|choices?|selection|option|wish|more|other\w*)\b.*|"
    r"any(?:thing| other)?|nothing|"
    r"not? (?:applicable|selected|sure)|(?:i )?(?:don t|do not) (?:care|mind|know)|whatever|tbd|nil|empty|"
    r"(?:please )?(?:select|choose)(?: one| an option)?|keine?(?: \w+)?|egal|aucune?(?: \w+)?|rien|"
    r"ningun[oa]?(?: \w+)?|nenhuma?|nessun[oa]?|geen(?: \w+)?|нет|なし|无|無"
)
_MOST_ODD = 20


def completed(
    shape: Shape, options: Options, known: set[str], attributes: Iterable[str], notes: list[str]
) -> Shape:
    """Give a role to the other columns whose meaning is plain, or raise a `Doubt` about one that matters."""
    shape = replace(shape, uses=dict(shape.uses))
    wanted = {fold(name): name for name in attributes}
    for column in shape.unused():
        if name := wanted.get(fold(column.heading)):
            shape.uses[column.index] = Use("attribute", name)
    if shape.layout == "transposed" or shape.having("people"):
        return shape
    settle_leftovers(shape, mentioned(shape) | known, options, notes)
    if shape.layout not in ("grid", "refusals") and not known:
        _check_placeholders(shape, options)
        _check_items_recur(shape)
    if shape.layout == "choices" and not set(shape.having(*LISTING)) <= set(shape.stated):
        _check_choices_differ(shape)
        check_likeness(shape)
    check_plausible(shape, known)
    return shape


def mentioned(shape: Shape) -> set[str]:
    """Return the folded names of the items, as far as a sample of the rows shows them."""
    if shape.layout == "grid":
        return {fold(split_question(shape.table.headings[column])[1]) for column in shape.having(*MARKING)}
    return set(shape.mentions())


def _check_placeholders(shape: Shape, options: Options) -> None:
    """A word for "no choice", or a remark, would otherwise be handed out as an item."""
    given, columns = {fold(word) for word in options.marks or ()}, shape.profiles("choice")
    periods = {shape.uses[column.index].of for column in columns}
    lines = [
        line for of in periods for line in lines_of([c for c in columns if shape.uses[c.index].of == of])
    ]
    mentions = shape.mentions()
    given |= padding(shape)
    last = Counter(line[-1] for line in lines if len(line) > 2 and line[-1] == line[-2])
    numeric = all(column.numbers for column in columns if column.counts)
    short = sum(len(name) <= 2 for name in mentions)
    terse = 10 * sum(" " in name for name in mentions) < len(mentions)

    def is_odd(name: str) -> bool:
        # A filler ends a row, and nothing else follows it.
        ends = (set(line[line.index(name) :]) for line in lines if name in line)
        ending = (last[name] > 1 or (name == "0" and sum(name in line for line in lines) > 1)) and all(
            end == {name} for end in ends
        )
        # Among items that are called A to Z, an X is one more.
        sign = name in ("0", "x", "?") and not numeric and len(mentions) > 3 and short < 3
        remark = name.startswith("//") or (terse and mentions[name] == 1 and name.count(" ") > 4)
        return ending or sign or remark or bool(_PLACEHOLDER.fullmatch(words(name)))

    if odd := [name for name in mentions if name not in given and is_odd(name)][:_MOST_ODD]:
        named, several = quote_some(odd), len(odd) > 1
        raise Doubt(
            shape.table.label,
            f"{named} stand among the choices. Are they items?"
            if several
            else f"{named} stands among the choices. Is it an item?",
            [
                Lead(
                    f"{named} mean{'s' * (not several)} that there is no choice",
                    {"marks": dict.fromkeys(odd, "blank")},
                ),
                Lead(
                    f"{named} {'are items' if several else 'is an item'}",
                    {"marks": dict.fromkeys(odd, "item")},
                ),
            ],
            apart=True,
        )


def _check_choices_differ(shape: Shape) -> None:
    """Choices are other things than the people, and one person's are not the same over and over."""
    first, right = shape.profiles(*LISTING)[0], shape.lead("that is right")
    people = {cell for named in shape.profiles("name") for cell in named.values if not cell.isdecimal()}
    mentions = shape.mentions()
    if len(people) > 5 and 0.15 < sum(mentions[name] for name in people) / max(mentions.total(), 1) < 0.8:
        cause = "some of the choices are people of this table. If it holds two tables, save each by itself."
        raise shape.doubt(first, cause, right)
    for column in shape.profiles("ranking"):
        lists = lists_in(column.kinds)
        if 5 * sum(len(names) - len(set(names)) for names in lists) > sum(map(len, lists)):
            cause = (
                "the lists repeat their items, so they may be split wrongly. Put semicolons between items."
            )
            raise shape.doubt(column, cause, right)


def _check_items_recur(shape: Shape) -> None:
    """If nobody wants what another wants, the cells are more likely whole lists, or no items at all."""
    columns, mentions = shape.profiles(*LISTING, "item"), shape.mentions()
    if not mentions or max(mentions.values()) > 1 or all(column.index in shape.stated for column in columns):
        return
    people = len(set(map(tuple, lines_of(shape.profiles("name"))))) or len(columns[0].cells)
    headed = all(column.hint in (Hint.CHOICE, Hint.RANKING, Hint.ITEM) for column in columns)
    headed &= len(columns) > 1 or columns[0].said not in ("first", "top") or people < 6
    splittable = not shape.having("ranking", "ticks") and all(
        len(split_list(cell, ())) > 1 or cell.count(" ") > 6 for cell in columns[0].kinds
    )
    if people >= (12 if headed and not splittable else 3):
        leads = [shape.lead("that is right")]
        if len(columns) == 1 and shape.uses[columns[0].index].role == "choice":
            leads.insert(0, shape.lead("each cell is a list", {columns[0].index: Use("ranking")}))
        advice = Advice("If others are, set the option columns.", ("columns",))
        raise shape.doubt(
            columns[0], "no item is named twice, so these may not be items.", *leads, advice=advice
        )
