"""What a cell looks like: an address, a moment, a time slot, a person, an item."""

import re
from collections.abc import Callable, Iterable
from itertools import islice

from fairlot.readers.tables.headings import ITEM, PERSON, words

_EMAIL = re.compile(r"[^\s@<>,;]++@[^\s@<>,;.]++(?:\.[^\s@<>,;.]++)+")
_MOMENT = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4},?[ T]\d\d?[:.]\d\d.{0,20}")
_DAYS = (
    "mon|tues?|wed|thu|thurs?|fri|sat|sun|(?:mon|tues|wednes|thurs|fri|satur|sun)days?|"
    "(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|(?:lun|mar|mercre|jeu|vendre|same)di|dimanche|"
    "lunes|martes|miercoles|jueves|viernes|sabado|domingo|(?:lune|marte|mercole|giove|vener)di|"
    "(?:maan|dins|woens|donder|vrij|zater|zon)dag|feira"
)
_PARTS_OF_DAY = "morning|afternoon|evening|night|weekend|vormittag|nachmittag|matin|midi|soir|manana|tarde"
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_TIME_WORD = re.compile(
    rf"\b(?:{_DAYS}|{_PARTS_OF_DAY})(?![^\W\d])|\b\d\d? ?[ap]m\b|"
    r"\b(?:week|day|shift|slot|period|session|block) ?\d|"
    rf"\b(?:{_MONTHS})[a-z]* \d|\d (?:{_MONTHS})"
)
_TIME_FIGURES = re.compile(
    r"\b\d\d?[:h]\d\d\b|\b\d{1,4}([-/.])\d\d?\1\d{1,4}\b|^\d\d?/\d\d?$|^1\d{8}0$|[月火水木金土日]曜"
)
_PERIOD = re.compile(
    r"(?:(?:meeting|start|end) )?(?:times?|days?|dates?|period|block|when|time ?slots?|session|week|schedule|"
    r"starts?|ends?|zeit|tag|datum|termin|jour|horaire|creneau|dia|fecha|horario|giorno|orario)"
)
_NUMBERED_PERSON = re.compile(rf"(?:{PERSON}|ta|teacher|tutor|player|nurse)(?: ?\d+| [a-z])")
_NUMBERED_ITEM = re.compile(rf"{ITEM} ?(?:\d+|[a-z]\b).*")
_GIVEN_NAMES = frozenset(
    """
    aaron adam ahmed aisha alan alberto alejandro alex alexander alexandre ali alice amanda amir amit amy
    ana andrea andreas andrew anna anne anthony antoine antonio ben benjamin beth bob brian camille carl
    carla carlos carmen carol caroline catherine charles charlie chen chloe chris christian christopher
    claire clara dan daniel dave david diego dmitri elena elizabeth ella emily emma eric ethan eva eve
    fatima felix francesco francisco frank gabriel george giulia giuseppe grace hannah hans harry helen
    henry hugo ian igor ines isabel ivan jack jacob james jan jane jason javier jean jennifer jessica jim
    joao joe john jonas jonathan jorge jose joseph josh juan julia julie julien kai karen kate kevin laura
    lea lena leo liam linda lisa louis luca lucas lucia lucy luis lukas luke manuel marc marco maria marie
    mario marta martin mary matt matteo matthew max megan mehmet mia michael michelle miguel mike mohamed
    mohammed muhammad nick nicolas nicole nina noah olga oliver olivia omar oscar pablo patrick paul paula
    pedro peter pierre priya rachel rahul raj rebecca richard robert ryan sam samuel sara sarah scott
    sebastian simon sofia sophia sophie stefan steve steven susan thomas tim tom tony victor wei william
    yuki yusuf zoe
    """.split()  # noqa: SIM905
)
_SAMPLE = 40


def is_email(cell: str) -> bool:
    return "@" in cell and bool(_EMAIL.fullmatch(cell))


def is_moment(cell: str) -> bool:
    """Whether this is a date with a time of day, as a form stamps each answer."""
    return bool(_MOMENT.fullmatch(cell))


def is_time(cell: str) -> bool:
    """Whether this names a day, a date or a time of day."""
    return bool(_TIME_FIGURES.search(cell[:100]) or _TIME_WORD.search(words(cell[:100])))


def is_person(cell: str) -> bool:
    said = words(cell[:100])
    first, *others = said.split() or [""]
    known = first in _GIVEN_NAMES and len(others) < 4
    return known or is_email(cell) or bool(_NUMBERED_PERSON.fullmatch(said))


def is_item(cell: str) -> bool:
    return is_time(cell) or bool(_NUMBERED_ITEM.fullmatch(words(cell[:100])))


def outline_of(cell: str) -> str:
    """Return what codes of one kind share: "p9" for P01 and P14."""
    return re.sub(r"\d+", "9", cell[:60].casefold())


def share(cells: Iterable[str], test: Callable[[str], object]) -> float:
    """Return the share of the first few cells that pass the test."""
    passed = [bool(test(cell)) for cell in islice(cells, _SAMPLE)]
    return sum(passed) / len(passed) if passed else 0.0


def peopleness(cells: Iterable[str]) -> int:
    """Return 1 if these read like people, -1 if like items, and else 0."""
    some = list(islice(filter(None, cells), _SAMPLE))
    return (share(some, is_person) >= 0.25) - (share(some, is_item) >= 0.6)


def is_period(heading: str) -> bool:
    """Whether a heading says that its column holds days or times."""
    return bool(_PERIOD.fullmatch(words(heading)))
