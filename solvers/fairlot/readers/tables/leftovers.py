"""The columns that a reading leaves out. Each gets a role if that is plain, or a question if need be."""

import re

from fairlot.readers.options import Options
from fairlot.readers.questions import Lead
from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column, lines_of, repeating
from fairlot.readers.tables.guess.blocks import number_of
from fairlot.readers.tables.guess.edges import LOAD
from fairlot.readers.tables.headings import ITEM, OPEN, Hint
from fairlot.readers.tables.lists import lists_in
from fairlot.readers.tables.roles import IGNORE, LISTING, MARKING, WISHING, Use
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import letter
from fairlot.readers.tables.topics import Topic
from fairlot.readers.tables.vocabulary import word_of

_PINNED = re.compile(
    r"pre ?(?:arranged|assigned|allocated|placed|agreed)(?: \w+)?|pinned|required \w+|fixed \w+"
)
_MAY_BE_PINNED = re.compile(r"required|fixed|locked|pin|guaranteed|reserved|gesetzt")
_PLACED = re.compile(r"assign|allocat|allot|placement|attribu|affect|zuge|asigna")
_TIES = re.compile(r"\b(?:equivalen\w+|equal(?:ly)?|tied?|indifferent)\b")
_TEAM = re.compile(r"team(?: (?:id|no|number|name))?|equipe|equipo|binome|pair|couple")
_GROUP = re.compile(r"(?:group|gruppe|groupe|grupo)(?: (?:id|no|number|name))?")
_PARTNER = re.compile(r"\b(?:partners?|team ?mates?|room ?mates?|together|friends?|buddy|binome|work with)\b")
_APART = re.compile(r"(?:keep |kept )?(?:apart|separated?)(?: from)?|not with")
_PRIORITY = re.compile(r"priority(?: (?:group|class|level|tier))?|seniority")
_HANDED_OUT = (
    "assigned|assignments|sections|labs|reviews|classes|sessions|seminars|subjects|events|roles|duties|"
    "disciplinas|materias|asignaturas|matieres|ateliers|kurse|vakken|corsi"
)
_HOW_MANY = re.compile(
    rf"(?:max|maximum|num|number|no|n|nb|anzahl|desired) (?:of |de )?(?:{ITEM}|{_HANDED_OUT})"
    r"(?: wanted| desired| requested)?|slots|shifts|load|capacity|max|"
    r"max(?:imum)? (?:number of )?\w+s(?: per week)?|"
    r"how many \w+s (?:would you like|do you (?:want|wish|plan))\b.*"
)
_NO_ITEMS = re.compile(
    r"\b(?:hours|hrs|credits|units|points|years|minutes|guests|people|tickets|commute|consecutive|per day)\b"
)
_MOST_CHECKED = 300


def settle_leftovers(shape: Shape, items: set[str], options: Options, notes: list[str]) -> None:
    """Add to the shape's roles, or raise a `Doubt`. `items` holds folded names."""
    unused = [column for column in shape.unused() if column.counts]
    people = {cell for named in shape.profiles("name") for cell in named.values}
    if items and items <= people:
        # Where people choose each other, those whom nobody chose are items too.
        items |= people
    for column in unused[:_MOST_CHECKED]:
        if use := _plain_use(shape, column, items):
            shape.uses[column.index] = use
    unused = [column for column in unused[:_MOST_CHECKED] if column.index not in shape.uses]
    _check_dropped_choices(shape, unused, items)
    for column in shape.guessed("forbidden") if shape.layout in ("choices", "ticks", "grid") else ():
        _check_conflicts_are_items(shape, column, items)
    people |= {cell for named in shape.profiles("id") for cell in named.values}
    for column in unused:
        _check_dropped_load(shape, column, options)
        _check_dropped_relation(shape, column, people)
        _check_dropped_ties(shape, column)
        notes += _unused_roles(shape, column, options)


def _plain_use(shape: Shape, column: Column, items: set[str]) -> Use | None:
    loaded = _HOW_MANY.fullmatch(column.said) and not _NO_ITEMS.search(column.said)
    if loaded and column.amounts and not shape.having("max_items"):
        offered = len(shape.having(*MARKING)) if shape.layout == "grid" else len(items)
        fitting = shape.layout != "bids" and 0 <= min(column.amounts) <= max(column.amounts) <= offered
        return Use("max_items") if fitting else None
    chosen = shape.profiles("choice")
    if chosen and column.index == chosen[-1].index + 1 and column.within(items) >= 0.5:
        # A further choice carries on the count, or says that it is one.
        follows = re.search(rf"(?<!\d){len(chosen) + 1}$", column.said) or Topic.FALLBACK in column.topics
        plain = all(shape.uses[each.index] == Use("choice") for each in chosen)
        if follows and plain and repeating([*chosen, column]) < 0.1 and not column.averse:
            return Use("choice")
    if column.averse and not column.numbers and not column.beside and _share(column, items) > 0.7:
        return Use("forbidden") if shape.layout != "grid" or _share(column, items) == 1 else None
    if _PINNED.fullmatch(column.said):
        return Use("required")
    if _APART.fullmatch(column.said):
        return Use("apart")
    if _TEAM.fullmatch(column.said) or _GROUP.fullmatch(column.said):
        return Use("team") if _answer_alike(shape, column) else None
    return None


def _share(column: Column, items: set[str]) -> float:
    """Return the share of items among the names in its cells, which may be lists."""
    names = [name for found in lists_in(column.kinds, items) for name in found]
    return sum(name in items for name in names) / max(len(names), 1)


def _answer_alike(shape: Shape, column: Column) -> bool:
    """Whether those who share a label gave the same answer, as the members of a team do."""
    if shape.layout == "bids" or column.variety == 1 or len(column.values) < 2:
        return False
    answers: dict[str, list[str]] = {}
    lines = zip(column.cells, lines_of(shape.profiles(*WISHING)), strict=False)
    alike = all(answers.setdefault(label, line) == line for label, line in lines if label and line)
    # Whole classes may happen to agree, if there is little to choose from.
    return alike and (bool(_TEAM.fullmatch(column.said)) or len(set(map(tuple, answers.values()))) > 2)


def _check_dropped_choices(shape: Shape, unused: list[Column], items: set[str]) -> None:
    """A column with a misspelt or missing heading must not be lost."""
    if shape.layout not in ("choices", "ticks"):
        return
    last, names = max(shape.having(*LISTING)), shape.having("name")
    # Beyond two empty columns to the left of the names stands another table.
    filled = {column.index for column in shape.columns.values() if column.counts}
    start = names[0] if names and names[0] < last and filled.isdisjoint((names[0] - 1, names[0] - 2)) else 0
    stray = [column for column in unused if column.index >= start and _may_be_chosen(shape, column, items)]
    if not stray:
        return
    chosen, role = shape.profiles(*LISTING), shape.uses[last].role
    places = {column.index: shape.uses[column.index] for column in chosen}
    if role == "ticks" or any(use.place for use in places.values()) or stray[0].index < last:
        first = max(use.place for use in places.values()) or len(places)
        places = {k: use._replace(place=use.place or n) for n, (k, use) in enumerate(places.items(), 1)}
        more = {column.index: Use(role, places[last].of, first + n) for n, column in enumerate(stray, 1)}
    else:
        more = {column.index: Use(role, places[last].of) for column in stray}
    each = {
        other: {column.index: Use(other) for column in stray} for other in ("ignore", "forbidden", "required")
    }
    lines = zip(stray[0].cells, lines_of(chosen), strict=True)
    repeats = 2 * sum(cell in line for cell, line in lines) > stray[0].values.total()
    leads = [
        shape.lead("it holds further choices", places | more),
        shape.lead("it is left out", each["ignore"]),
    ]
    if stray[0].averse:
        leads.insert(0, shape.lead("it holds what people never get", each["forbidden"]))
    elif repeats or _MAY_BE_PINNED.search(stray[0].said) or _PLACED.search(stray[0].said):
        leads = [leads[1], shape.lead("it holds what people get for certain", each["required"]), leads[0]]
    elif stray[0].index < min(places):
        first_choice = shape.lead(
            "it holds the first choice", {column.index: Use("choice") for column in stray}
        )
        leads = [leads[1], first_choice, leads[0]]
        if _heads_reserves(shape, stray[0]):
            leads = [first_choice, leads[0]]
    else:
        leads.append(shape.lead("it holds what people never get", each["forbidden"]))
    raise shape.doubt(stray[0], "this column names items, but is not headed as a choice. What is it?", *leads)


def _may_be_chosen(shape: Shape, column: Column, items: set[str]) -> bool:
    last = max(shape.having(*LISTING))
    if column.hint not in OPEN or column.topics & (Topic.PAST | Topic.PERSONAL):
        return False
    # Items that are numbers are easily matched by a year or a count.
    if column.numbers and (column.index != last + 1 or column.hint is Hint.BID):
        return False
    if not column.heading and column.within(items) < 0.5:
        return not column.marked and (
            bool(column.within(items)) or _share(column, items) >= 0.5 or _runs_on(shape, column, last)
        )
    if _heads_reserves(shape, column):
        return True
    return _is_next_place(shape, column) or max(_share(column, items), column.within(items)) >= 0.5


def _heads_reserves(shape: Shape, column: Column) -> bool:
    """Reserves follow a first choice, which need not be anyone's reserve."""
    after = shape.columns.get(column.index + 1)
    first = (
        after is not None and after.index == min(shape.having(*LISTING)) and Topic.FALLBACK in after.topics
    )
    return first and (column.wished or column.hint is Hint.ITEM) and not column.marked


def _is_next_place(shape: Shape, column: Column) -> bool:
    """Whether it is headed as a choice with a number that no column in the reading has."""
    return column.hint is Hint.CHOICE and number_of(column) not in map(number_of, shape.profiles(*LISTING))


def _runs_on(shape: Shape, column: Column, last: int) -> bool:
    """Whether a column without a heading follows the last choice, and holds codes of the same kind."""
    if column.index != last + 1 or last not in shape.columns:
        return False
    digits = [labels.share(c.kinds, lambda cell: cell[-1].isdecimal()) for c in (column, shape.columns[last])]
    return min(digits) > 0.9 and not column.stamps and not labels.is_time(column.kinds[0])


def _check_dropped_load(shape: Shape, column: Column, options: Options) -> None:
    numbers = column.amounts if column.heading else column.numbers
    if not numbers or not 0 <= min(numbers) <= max(numbers) <= 40 or shape.having("max_items"):
        return
    if column.topics & (Topic.PAST | Topic.PERSONAL):
        return
    lengths = map(len, lines_of(shape.profiles("choice")))
    fitting = all(1 <= number <= length for number, length in zip(numbers, lengths, strict=False))
    bare = (
        not column.heading
        and column.filled == 1
        and fitting
        and len(set(numbers)) > 1
        and not column.counting
        and sum(bool(other.numbers) and not other.heading for other in shape.unused()) == 1
    )
    if not (LOAD.fullmatch(column.said) and not _NO_ITEMS.search(column.said)) and not (
        bare and shape.layout == "choices" and options.max_items is None
    ):
        return
    leads = [shape.lead("it is the most that each gets", {column.index: Use("max_items")})]
    leads.append(shape.lead("it is left out", {column.index: IGNORE}))
    for mark in shape.having(*MARKING)[:1] if shape.layout == "grid" else ():
        leads.append(shape.lead("it is an item", {column.index: shape.uses[mark]}))
    raise shape.doubt(column, "this may be how many items each person gets. What is it?", *leads)


def _check_dropped_relation(shape: Shape, column: Column, people: set[str]) -> None:
    def lead(gloss: str, use: Use) -> Lead:
        stem = column.said.rstrip("0123456789")
        alike = (other.index for other in shape.unused() if other.said.rstrip("0123456789") == stem)
        return shape.lead(gloss, dict.fromkeys(alike, use))

    partners = _PARTNER.search(column.said) and column.within(people) > 0.8
    if partners and column.averse:
        cause = "this column names other people. Must they be kept apart?"
        used = lead("they never share an item", Use("apart"))
    elif partners and _are_mutual(shape, column):
        cause = "this column puts people together. Must they stay so?"
        used = lead("they get the same items", Use("team"))
    elif (
        _MAY_BE_PINNED.fullmatch(column.said) and all(map(word_of, column.kinds)) and not _is_constant(column)
    ):
        cause = "this may say whose place is settled. What is it?"
        used = shape.lead("a yes gets their first choice", {column.index: Use("required")})
    else:
        return
    raise shape.doubt(column, cause, used, lead("it is left out", IGNORE))


def _check_conflicts_are_items(shape: Shape, column: Column, items: set[str]) -> None:
    """Under "Conflicts", people may as well write when they are away."""
    if column.hint is Hint.FORBIDDEN and len(column.kinds) > 2 and not _share(column, items):
        left_out, kept = shape.lead("it is left out", {column.index: IGNORE}), shape.lead("it names items")
        raise shape.doubt(column, "nobody chose anything that this column names. What is it?", left_out, kept)


def _check_dropped_ties(shape: Shape, column: Column) -> None:
    if shape.layout == "choices" and _TIES.search(column.said) and column.wished:
        alike = [other.index for other in shape.unused() if _TIES.search(other.said)]
        cause = "this may say which choices are tied. Only two items in one cell are read as a tie."
        raise shape.doubt(column, cause, shape.lead("it is left out", dict.fromkeys(alike, IGNORE)))


def _is_constant(column: Column) -> bool:
    return len(column.values) == 1 == column.filled and len(column.cells) > 3


def _are_mutual(shape: Shape, column: Column) -> bool:
    """Partners name each other. A wish to be with someone who does not is no team."""
    wishes = {
        pair
        for named in shape.profiles("name", "id")
        for pair in zip(named.cells, column.cells, strict=True)
        if pair[1]
    }
    return 2 * sum(pair[::-1] in wishes for pair in wishes) > column.values.total()


def _unused_roles(shape: Shape, column: Column, options: Options) -> list[str]:
    """A team whose members answered differently, or a priority, counts only if the organiser says so."""
    where, key = shape.table.describe(column.index), letter(column.index)
    if _TEAM.fullmatch(column.said) and column.variety < 1:
        return [
            f"Teams in {where} may be split. To keep them together, set the option columns to {key}=team."
        ]
    if (
        _PRIORITY.fullmatch(column.said)
        and column.marked
        and len(column.values) > 1
        and not options.priorities
    ):
        return [f"Nobody goes first by {where}. For that, set the option columns to {key}=priority."]
    return []
