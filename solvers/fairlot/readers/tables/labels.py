"""What a cell looks like: an address, a moment, a time slot, a person, an item."""

import re
from collections.abc import Callable, Iterable
from itertools import islice

from fairlot.readers.tables.headings import ITEM, PERSON, words

_EMAIL = re.compile(r"[^\s@<>,;]++@[^\s@<>,;.]++(?:\.[^\s@<>,;.]++)+")
_MOMENT = re.compile(
    r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{4}[年년] ?\d\d?[月월] ?\d\d?[日일]|(?:\w+, )?\d\d?\.? \w+ \d{4})"
    r",?[ T]\d\d?[:.]\d\d.{0,20}"
)
_DAYS = (
    "mon|tues?|wed|thu|thurs?|fri|sat|sun|(?:mon|tues|wednes|thurs|fri|satur|sun)days?|"
    "(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|(?:lun|mar|mercre|jeu|vendre|same)di|dimanche|"
    "lunes|martes|miercoles|jueves|viernes|sabado|domingo|(?:lune|marte|mercole|giove|vener)di|"
    "(?:maan|dins|woens|donder|vrij|zater|zon)dag|feira|sabato|domenica|terca|quarta|quinta|sexta|"
    "понедельник|вторник|среда|четверг|пятница|суббота|воскресенье|(?:周|週|星期)[一二三四五六日]"
)
_PARTS_OF_DAY = "morning|afternoon|evening|night|weekend|vormittag|nachmittag|matin|midi|soir|manana|tarde"
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_TIME_WORD = re.compile(
    rf"\b(?:{_DAYS}|{_PARTS_OF_DAY})(?![^\W\d])|\b\d\d? ?[ap]m\b|"
    r"\b(?:week|day|shift|slot|period|session|block) ?\d|^(?:mo|tu|we|th|fr|sa|su|di|mi|do) ?\d\d?\b|"
    rf"\b(?:{_MONTHS})[a-z]* \d|\d (?:{_MONTHS})"
)
_TIME_FIGURES = re.compile(
    r"\b\d\d?[:h]\d\d\b|\b\d\d?h ?- ?\d\d?h|^\d\d?h$|\b\d{1,4}([-/.])\d\d?\1\d{1,4}\b|"
    r"^\d\d?/\d\d?(?: ?[AP]M)?$|"
    r"^1\d{8}0$|"
    r"[月火水木金土日]曜|[(（][月火水木金土日월화수목금토일][)）]|^[MTWRF]\d\d?-\d\d?$"
)
_PERIOD = re.compile(
    r"(?:(?:meeting|start|end) )?(?:times?|days?|dates?|period|block|when|time ?slots?|session|week|schedule|"
    r"starts?|ends?|zeit|tag|datum|termin|jour|horaire|creneau|dia|fecha|horario|giorno|orario|"
    r"day of(?: the)? week|dayof week|weekday|turno|日程|日時|日付|日期|时间)"
)
_TERM = re.compile(
    r"\b(?:am|pm|fall|autumn|spring|summer|winter|semester|term|trimester|quarter|round|rotation|period[eo]?|"
    r"session|block|slot|turno|halbjahr|schiene|semestre|creneau|ronde)\b|前期|後期|午前|午後|上午|下午"
)
_GENDER = re.compile(
    "[mfwd男女]|male|female|man|woman|boy|girl|homme|femme|männlich|weiblich|masculino|fem[ei]nino"
)
_NUMBERED_PERSON = re.compile(rf"(?:{PERSON}|ta|teacher|tutor|player|nurse)(?: ?\d+| [a-z])")
_NUMBERED_ITEM = re.compile(rf"{ITEM} ?(?:\d+|[a-z]\b).*")
_TITLE = re.compile(
    r" (?:and|of|for|with|in|to|the|on|at|using|und|fur|et|pour|para|con) |^[a-z]{2,5} \d{3}\b"
)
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
    aarav abby abdul abhishek aditya adrian aiden akash albert alexis alicia alison allison amelia ananya
    andre angela anita anjali ankit arjun arthur ashley austin ava barbara bill bo brandon brenda bruno bryan
    caleb cameron carrie chiara christina christine cindy colin connor craig dana danielle deepak denise
    dennis derek diana dominic donna doug dylan edward eli elias elijah elise ellen erica erik erin evan
    fabian fernando fiona florian fred gary gina greg guillaume hana heather heidi holly hui irene isaac
    isabella jackie jake jamie janet jasmine jeff jenny jeremy jesse jill joan joel johannes jon jordan joshua
    joyce judy justin karl katie keith kelly ken kim kyle lars lauren leah leon li lily logan lorenzo louise
    lukasz madison maya manon marcus margaret marta mason mateo mathieu maxime meera melanie melissa min molly
    monica nadia nancy natalie nathan neha neil niklas nikhil nils nora owen philip philipp pooja quentin
    rafael raphael ravi ricardo rita rob robin roger rohan rosa ruby ruth sally samantha sandra sean sergio
    shannon silvia sneha stephanie stephen sven tanya tara taylor teresa tessa theo tina tobias tyler valentin
    vanessa victoria vikram vincent wendy xavier yan ying zach zara
    """.split()  # noqa: SIM905
)
_SAMPLE = 40


def is_email(cell: str) -> bool:
    return "@" in cell and bool(_EMAIL.fullmatch(cell))


def is_moment(cell: str) -> bool:
    """Whether this is a date with a time of day, as a form stamps each answer."""
    return bool(_MOMENT.fullmatch(cell))


def is_round(moment: str) -> bool:
    return bool(re.search(r"[ T]\d\d?:\d[05](?::00)?(?![:\d])", moment))


def is_time(cell: str) -> bool:
    """Whether this names a day, a date or a time of day."""
    return bool(_TIME_FIGURES.search(cell[:100]) or _TIME_WORD.search(words(cell[:100])))


def is_term(heading: str) -> bool:
    """Whether this says which part of a day or a year its choices are for."""
    return is_time(heading) or bool(_TERM.search(words(heading[:200])))


def is_gender(cell: str) -> bool:
    return bool(_GENDER.fullmatch(cell.casefold()))


def is_person(cell: str) -> bool:
    said = words(cell[:100])
    first, *others = said.split() or [""]
    known = first in _GIVEN_NAMES and len(others) < 4
    return known or is_email(cell) or is_numbered_person(cell)


def is_numbered_person(cell: str) -> bool:
    return bool(_NUMBERED_PERSON.fullmatch(words(cell[:100])))


def is_item(cell: str) -> bool:
    said = words(cell[:100])
    return is_time(cell) or bool(_NUMBERED_ITEM.fullmatch(said) or _TITLE.search(said))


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
