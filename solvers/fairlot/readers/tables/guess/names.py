"""Which columns say whose row it is. Names are unique, and come early."""

import re
from collections.abc import Sequence
from itertools import pairwise

from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column, variety_of
from fairlot.readers.tables.headings import NAMING, PERSON, Hint
from fairlot.readers.tables.roles import Use, Uses, having

NAME = Use("name")
NUMBERING = re.compile(r"\b(?:id|no|nr|n|num|number|numero|code|roll|matricul\w*)\b|(?:id|nummer|番号)$")
_SHARED = re.compile(r"group|class|form|teacher|department|major|gender|school|city|country")
_NAME_WORD = re.compile(
    r"\b(?:names?|nom|nombre|nome|naam|login|kennung|nama|\w*namn|\w*navn|nimi|jmeno|nazwisko|soyadı?|"
    r"фио|ф и о|фамилия|alumno|nominativo)(?![^\W\d])|姓名|氏名|名前|성명|이름"
)
_SOMEONE_ELSE = re.compile(
    r"\b(?:parent|guardian|teacher|advis[eo]r|supervisor|partner|project|contact|school)"
)
_MEMBER = re.compile(r"(?:member|partner|teammate|team member) ?\d")
_UNTELLING = (Hint.OTHER, Hint.SERIAL, Hint.EMAIL, Hint.ITEM)
_OWN = re.compile(rf"\b(?:{PERSON}|your)\b")
_GIVEN = re.compile(r"(?:.* )?(?:first name|name first)|jmeno|imie|имя|fornamn|fornavn|etunimi|nome|nombre")
_FAMILY = re.compile(
    r"(?:.* )?(?:last name|name last)|prijmeni|nazwisko|фамилия|efternamn|efternavn|etternavn|"
    r"sukunimi|cognome"
)


def naming(columns: Sequence[Column], uses: Uses, stated: Uses, long: bool, nameless: bool) -> Uses:
    """Return the roles `name` and `id`, among the columns that `uses` leaves free."""
    if nameless:
        return {}
    free = [column for column in columns if column.index not in uses]
    by_hint = {hint: [column for column in free if column.hint is hint and column.counts] for hint in NAMING}
    emails = [column for column in by_hint[Hint.EMAIL] if "@" in "".join(column.kinds)]
    identity = [] if having(uses, "id") else (by_hint[Hint.PERSON_ID] + emails)[:1]
    found = {column.index: Use("id") for column in identity}
    if having(uses, "name"):
        return found
    whole = by_hint[Hint.NAME]
    if not long:
        whole = [column for column in whole if 2 * column.variety > max(c.variety for c in whole)]
    if given := by_hint[Hint.GIVEN_NAME][:1]:
        # In German, "Name" beside "Vorname" is the family name.
        names = given + (by_hint[Hint.FAMILY_NAME] or whole)[:1]
    else:
        names = (whole or by_hint[Hint.FAMILY_NAME] or identity)[:1]
    if not names and having(uses, "id"):
        return dict.fromkeys(having(uses, "id"), NAME)
    if not names or (names != identity and not given and variety_of(names + identity) < 1 and not long):
        names = _in_two_parts(free) or names
    first_wish = min(set(uses) - set(stated), default=len(free))
    names = names or _by_content(_same_table(free, first_wish), first_wish) or _by_content(free, first_wish)
    in_order = names == sorted(names, key=lambda column: column.index)
    return found | {c.index: Use("name", "", 0 if in_order else k) for k, c in enumerate(names, 1)}


def _same_table(free: Sequence[Column], first_wish: int) -> Sequence[Column]:
    """Another table may stand to the left, beyond two empty columns or more."""
    before = [column for column in free if column.counts and column.index < first_wish]
    starts = [after.index for column, after in pairwise(before) if after.index - column.index > 2]
    taken = {
        column.index
        for column in free
        if not column.counts and not re.fullmatch(r"|unnamed \d+", column.said)
    }
    starts = [start for start in starts if start - 1 not in taken]
    return [column for column in free if column.index >= max(starts, default=0)]


def _in_two_parts(free: Sequence[Column]) -> list[Column]:
    own = [column for column in free if column.counts and not _SOMEONE_ELSE.search(column.said)]
    parts = [[column for column in own if part.fullmatch(column.said)][:1] for part in (_GIVEN, _FAMILY)]
    return parts[0] + parts[1] if all(parts) else []


def _by_content(free: Sequence[Column], first_wish: int) -> list[Column]:
    """Words are likelier than addresses, and those than numbers."""

    def merit(column: Column) -> tuple[int, ...]:
        said = bool(_NAME_WORD.search(column.said)) and not _SOMEONE_ELSE.search(column.said)
        called = said or labels.peopleness(column.kinds) > 0
        worded = not column.marked and not column.emails
        # Small numbers may differ by chance, as ages do, and a few people may have answered twice.
        coded = column.counting or bool(NUMBERING.search(column.said)) or min(column.numbers, default=0) > 99
        telling = column.variety >= 0.9 and (worded or column.emails or coded)
        distinct = 2 if telling or (called and worded) else column.variety >= (0.6 if worded else 0.8)
        early = column.index < first_wish or called
        headed = said - (
            column.hint is Hint.ITEM
            or bool(_SHARED.fullmatch(column.said))
            or (column.beside and not column.coded and not NUMBERING.search(column.said))
        )
        own = bool(_OWN.search(column.said)) or "matri" in column.said
        serial = column.hint is Hint.SERIAL
        return distinct, early, worded, headed, column.variety > 0.85, called, column.emails, own, serial

    able = [
        column
        for column in free
        if (column.hint in _UNTELLING or (column.hint is Hint.BID and not (column.index or column.marked)))
        and column.filled > 0.6
        and not _MEMBER.fullmatch(column.said)
        and (len(column.values) > 1 or len(column.cells) < 3 or column.heading)
        and not (column.marked and any(re.fullmatch(r"\d{1,3}[.,]\d+", cell) for cell in column.kinds))
        and not (column.stamps or column.prose or (column.worded and column.marked))
        and (any(merit(column)[:2]) if not column.marked else all(merit(column)[:2]) or column is free[0])
    ]
    best = max(able, key=merit, default=None)
    first = next((column for column in free if column.hint is not Hint.ASIDE), None)
    if (
        first in able
        and first
        and first.heading
        and first.variety == 1 == first.filled
        and first.index < first_wish
    ):
        plain = first.hint is Hint.OTHER and not (first.marked or first.emails or first.beside)
        best = first if plain and len(first.cells) > 3 else best
    if best is None:
        return [column for column in free if column.hint is Hint.NAME][:1]
    if best.variety < 0.3 and best.beside:
        return []
    for other in (column for column in able[::-1] if abs(column.index - best.index) == 1):
        needed = other.index > best.index and best.variety < variety_of([best, other])
        if (
            _is_one_word(best)
            and _is_one_word(other)
            and other.variety > 0.5
            and other.cells != best.cells
            and (needed or not other.heading)
        ):
            return sorted([best, other], key=lambda column: column.index)
    return [best]


def _is_one_word(column: Column) -> bool:
    return labels.share(column.kinds, lambda cell: len(cell) > 1 and cell.replace("-", "").isalpha()) > 0.6
