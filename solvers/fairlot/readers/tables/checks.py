"""Check a reading of preferences, whatever options led to it. Only a stated role is beyond doubt."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from fairlot.errors import quote
from fairlot.readers.options import Options
from fairlot.readers.questions import NO_ADVICE, Advice, Doubt, Lead
from fairlot.readers.tables.columns import Column, lines_of, repeating
from fairlot.readers.tables.guess.edges import LOAD
from fairlot.readers.tables.guess.pools import AVERSE
from fairlot.readers.tables.headings import ITEM, Hint, split_question, words
from fairlot.readers.tables.lists import rare_sign, split_list
from fairlot.readers.tables.plausibility import check_plausible
from fairlot.readers.tables.roles import IGNORE, LISTING, MARKING, WISHING, Use
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import fold, letter
from fairlot.readers.tables.vocabulary import word_of

_PINNED = re.compile(
    r"pre ?(?:arranged|assigned|allocated|placed|agreed)(?: \w+)?|pinned|required \w+|fixed \w+"
)
_MAY_BE_PINNED = re.compile(r"required|fixed|locked|pin|guaranteed|reserved|gesetzt")
_TEAM = re.compile(r"team(?: (?:id|no|number|name))?|equipe|equipo|binome|pair|couple")
_GROUP = re.compile(r"(?:group|gruppe|groupe|grupo)(?: (?:id|no|number|name))?")
_PARTNER = re.compile(r"\b(?:partners?|team ?mates?|room ?mates?|together|friends?|buddy|binome|work with)\b")
_APART = re.compile(r"(?:keep |kept )?(?:apart|separated?)(?: from)?|not with")
_PRIORITY = re.compile(r"priority(?: (?:group|class|level|tier))?|seniority")
_PLACEHOLDER = re.compile(
    r"no ?(?:prefs?|preferences?|choices?|selection|option|wish|more|other\w*)\b.*|"
    r"any(?:thing| other)?|nothing|"
    r"not? (?:applicable|selected|sure)|(?:i )?(?:don t|do not) (?:care|mind|know)|whatever|tbd|nil|empty|"
    r"(?:please )?(?:select|choose)(?: one| an option)?|keine?(?: \w+)?|egal|aucune?(?: \w+)?|rien|"
    r"ningun[oa]?(?: \w+)?|nenhuma?|nessun[oa]?|geen(?: \w+)?|нет|なし|无|無"
)
_HOW_MANY = re.compile(
    rf"(?:max|maximum|num|number|no|nb|desired) (?:of )?(?:{ITEM}|assigned|assignments|sections|labs|reviews)"
    r"(?: wanted| desired| requested)?|slots|shifts|load|capacity|max"
)
_FALLBACK = re.compile(r"\b(?:back ?up|fallback|alternate|ersatz\w*)\b")
_MOST_CHECKED = 300


def completed(
    shape: Shape, options: Options, known: set[str], attributes: Iterable[str], notes: list[str]
) -> Shape:
    """Give a role to the other columns whose meaning is plain, or raise a `Doubt` about one that matters."""
    shape = replace(shape, uses=dict(shape.uses))
    wanted = {fold(name): name for name in attributes}
    for column in shape.unused():
        if name := wanted.get(fold(column.heading)):
            shape.uses[column.index] = Use("attribute", name)
    if shape.layout == "transposed":
        return shape
    items, unused = _items(shape) | known, [column for column in shape.unused() if column.counts]
    people = {cell for named in _columns(shape, "name") for cell in named.values}
    if items and items <= people:
        # Where people choose each other, those whom nobody chose are items too.
        items |= people
    for column in unused[:_MOST_CHECKED]:
        if use := _plain_use(shape, column, items):
            shape.uses[column.index] = use
    unused = [column for column in unused[:_MOST_CHECKED] if column.index not in shape.uses]
    _check_dropped_choices(shape, unused, items)
    for column in unused:
        _check_dropped_load(shape, column, options)
        _check_dropped_relation(shape, column)
        notes += _unused_roles(shape, column, options)
    if shape.layout != "grid" and not known:
        _check_placeholders(shape, options)
        _check_items_recur(shape)
    if shape.layout == "choices" and not set(shape.having(*LISTING)) <= set(shape.stated):
        _check_choices_differ(shape)
    check_plausible(shape, known)
    return shape


def mentioned(shape: Shape) -> set[str]:
    """Return the folded names of the items, as far as a sample of the rows shows them."""
    if shape.layout == "grid":
        return {fold(split_question(shape.table.headings[column])[1]) for column in shape.having(*MARKING)}
    return _items(shape)


def _columns(shape: Shape, *roles: str) -> list[Column]:
    return [shape.columns[index] for index in shape.having(*roles) if index in shape.columns]


def _mentions(shape: Shape) -> Counter[str]:
    mentions: Counter[str] = Counter()
    for column in _columns(shape, "choice", "item"):
        mentions.update(column.values)
    for column in _columns(shape, "ranking", "ticks"):
        sign = rare_sign(column.kinds, ())
        for cell in column.kinds:
            mentions.update(dict.fromkeys(map(fold, split_list(cell, (), sign)), column.counts[cell]))
    return mentions


def _items(shape: Shape) -> set[str]:
    return set(_mentions(shape))


def _plain_use(shape: Shape, column: Column, items: set[str]) -> Use | None:
    if _HOW_MANY.fullmatch(column.said) and column.numbers and not shape.having("max_items"):
        offered = len(shape.having(*MARKING)) if shape.layout == "grid" else len(items)
        fitting = shape.layout != "bids" and 0 <= min(column.numbers) <= max(column.numbers) <= offered
        return Use("max_items") if fitting else None
    chosen = _columns(shape, "choice")
    if chosen and column.index == chosen[-1].index + 1 and column.within(items) >= 0.5:
        # A further choice carries on the count, or says that it is one.
        follows = re.search(rf"(?<!\d){len(chosen) + 1}$", column.said) or _FALLBACK.search(column.said)
        plain = all(shape.uses[each.index] == Use("choice") for each in chosen)
        if follows and plain and repeating([*chosen, column]) < 0.1 and not AVERSE.search(column.said):
            return Use("choice")
    if _PINNED.fullmatch(column.said):
        return Use("required")
    if _APART.fullmatch(column.said):
        return Use("apart")
    if _TEAM.fullmatch(column.said) or _GROUP.fullmatch(column.said):
        return Use("team") if _answer_alike(shape, column) else None
    return None


def _answer_alike(shape: Shape, column: Column) -> bool:
    """Whether those who share a label gave the same answer, as the members of a team do."""
    if shape.layout == "bids" or column.variety == 1 or len(column.values) < 2:
        return False
    answers: dict[str, list[str]] = {}
    lines = zip(column.cells, lines_of(_columns(shape, *WISHING)), strict=False)
    alike = all(answers.setdefault(label, line) == line for label, line in lines if label and line)
    # Whole classes may happen to agree, if there is little to choose from.
    return alike and (bool(_TEAM.fullmatch(column.said)) or len(set(map(tuple, answers.values()))) > 2)


def _doubt(shape: Shape, column: Column, cause: str, *leads: Lead, advice: Advice = NO_ADVICE) -> Doubt:
    return Doubt(f"{shape.table.label}, {shape.table.describe(column.index)}", cause, leads, advice=advice)


def _check_dropped_choices(shape: Shape, unused: list[Column], items: set[str]) -> None:
    """A column with a misspelt or missing heading must not be lost."""
    if shape.layout not in ("choices", "ticks"):
        return
    last = max(shape.having(*LISTING))
    stray = [
        column
        for column in unused
        if column.hint in (Hint.OTHER, Hint.ITEM, Hint.BID, Hint.RANKING, Hint.CHOICE)
        and (column.within(items) >= 0.5 or (not column.heading and column.within(items)))
        # Items that are numbers are easily matched by a year or a count.
        and not (column.numbers and (column.index != last + 1 or column.hint is Hint.BID))
    ]
    if not stray:
        return
    chosen = _columns(shape, *LISTING)
    places = {column.index: shape.uses[column.index] for column in chosen}
    if any(use.place for use in places.values()) or stray[0].index < last:
        first = max(use.place for use in places.values()) or len(places)
        places = {k: use._replace(place=use.place or n) for n, (k, use) in enumerate(places.items(), 1)}
        more = {column.index: Use("choice", places[last].of, first + n) for n, column in enumerate(stray, 1)}
    else:
        more = {column.index: Use("choice", places[last].of) for column in stray}
    each = {
        role: {column.index: Use(role) for column in stray} for role in ("ignore", "forbidden", "required")
    }
    lines = zip(stray[0].cells, lines_of(chosen), strict=True)
    repeats = 2 * sum(cell in line for cell, line in lines) > stray[0].values.total()
    leads = [
        shape.lead("it holds further choices", places | more),
        shape.lead("it is left out", each["ignore"]),
    ]
    if AVERSE.search(stray[0].said):
        leads.insert(0, shape.lead("it holds what people never get", each["forbidden"]))
    elif repeats or _MAY_BE_PINNED.search(stray[0].said):
        leads = [leads[1], shape.lead("it holds what people get for certain", each["required"]), leads[0]]
    elif stray[0].index < min(places):
        leads.insert(
            1, shape.lead("it holds the first choice", {column.index: Use("choice") for column in stray})
        )
    else:
        leads.append(shape.lead("it holds what people never get", each["forbidden"]))
    raise _doubt(
        shape, stray[0], "this column names items, but is not headed as a choice. What is it?", *leads
    )


def _check_dropped_load(shape: Shape, column: Column, options: Options) -> None:
    numbers = column.numbers
    if not numbers or not 0 <= min(numbers) <= max(numbers) <= 40 or shape.having("max_items"):
        return
    lengths = map(len, lines_of(_columns(shape, "choice")))
    fitting = all(1 <= number <= length for number, length in zip(numbers, lengths, strict=False))
    bare = (
        not column.heading
        and column.filled == 1
        and fitting
        and len(set(numbers)) > 1
        and not column.counting
    )
    if not LOAD.fullmatch(column.said) and not (
        bare and shape.layout == "choices" and options.max_items is None
    ):
        return
    leads = [shape.lead("it is the most that each gets", {column.index: Use("max_items")})]
    leads.append(shape.lead("it is left out", {column.index: IGNORE}))
    if shape.layout == "grid":
        leads.append(shape.lead("it is an item", {column.index: shape.uses[shape.having(*MARKING)[0]]}))
    raise _doubt(shape, column, "this may be how many items each person gets. What is it?", *leads)


def _check_dropped_relation(shape: Shape, column: Column) -> None:
    left_out = shape.lead("it is left out", {column.index: IGNORE})
    people = {cell for named in _columns(shape, "name", "id") for cell in named.values}
    partners = _PARTNER.search(column.said) and column.within(people) > 0.8
    if partners and AVERSE.search(column.said):
        apart = shape.lead("they never share an item", {column.index: Use("apart")})
        raise _doubt(
            shape, column, "this column names other people. Must they be kept apart?", apart, left_out
        )
    if partners:
        together = shape.lead("they get the same items", {column.index: Use("team")})
        raise _doubt(
            shape, column, "this column puts people together. Must they stay so?", together, left_out
        )
    if _MAY_BE_PINNED.fullmatch(column.said) and all(map(word_of, column.kinds)):
        fixed = shape.lead("a yes gets their first choice", {column.index: Use("required")})
        raise _doubt(shape, column, "this may say whose place is settled. What is it?", fixed, left_out)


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


def _check_placeholders(shape: Shape, options: Options) -> None:
    """A word for "no choice" would otherwise be handed out as an item."""
    given, columns = {fold(word) for word in options.marks or ()}, _columns(shape, "choice")
    mentions, lines = _mentions(shape), lines_of(columns)
    last = Counter(line[-1] for line in lines if len(line) > 2 and line[-1] == line[-2])
    numeric = all(column.numbers for column in columns if column.counts)
    for name, times in mentions.items():
        # A filler ends a row, and nothing else follows it.
        ending = last[name] > 1 and all(
            set(line[line.index(name) :]) == {name} for line in lines if name in line
        )
        odd = (name in ("0", "-1", "x", "?", "/") and not numeric and len(mentions) > 3) and not all(
            len(other) <= 2 for other in mentions
        )
        if (
            name not in given
            and times
            and (ending or odd or name == "-1" or _PLACEHOLDER.fullmatch(words(name)))
        ):
            raise Doubt(
                shape.table.label,
                f"{quote(name)} stands among the choices. Is it an item?",
                [
                    Lead(f"{quote(name)} means that there is no choice", {"marks": {name: "blank"}}),
                    Lead(f"{quote(name)} is an item", {"marks": {name: "item"}}),
                ],
                apart=True,
            )


def _check_choices_differ(shape: Shape) -> None:
    """Choices are other things than the people, and one person's are not the same over and over."""
    first, right = _columns(shape, *LISTING)[0], shape.lead("that is right")
    people = {cell for named in _columns(shape, "name") for cell in named.values if not cell.isdecimal()}
    mentions = _mentions(shape)
    if len(people) > 5 and 0.15 < sum(mentions[name] for name in people) / max(mentions.total(), 1) < 0.8:
        cause = "some of the choices are people of this table. If it holds two tables, save each by itself."
        raise _doubt(shape, first, cause, right)
    for column in _columns(shape, "ranking"):
        lists = [split_list(cell, ()) for cell in column.kinds]
        if 5 * sum(len(names) - len(set(names)) for names in lists) > sum(map(len, lists)):
            cause = (
                "the lists repeat their items, so they may be split wrongly. Put semicolons between items."
            )
            raise _doubt(shape, column, cause, right)


def _check_items_recur(shape: Shape) -> None:
    """If nobody wants what another wants, the cells are more likely whole lists, or no items at all."""
    columns, mentions = _columns(shape, *LISTING, "item"), _mentions(shape)
    if not mentions or max(mentions.values()) > 1 or all(column.index in shape.stated for column in columns):
        return
    people = len(set(map(tuple, lines_of(_columns(shape, "name"))))) or len(columns[0].cells)
    headed = all(column.hint in (Hint.CHOICE, Hint.RANKING, Hint.ITEM) for column in columns)
    splittable = not shape.having("ranking", "ticks") and all(
        len(split_list(cell, ())) > 1 or cell.count(" ") > 6 for cell in columns[0].kinds
    )
    if people >= (12 if headed and not splittable else 3):
        leads = [shape.lead("that is right")]
        if len(columns) == 1 and shape.uses[columns[0].index].role == "choice":
            leads.insert(0, shape.lead("each cell is a list", {columns[0].index: Use("ranking")}))
        advice = Advice("If others are, set the option columns.", ("columns",))
        raise _doubt(
            shape, columns[0], "no item is named twice, so these may not be items.", *leads, advice=advice
        )
