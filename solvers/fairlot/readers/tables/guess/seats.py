"""Which column of a table of items or categories gives the seats, and which the least that must be filled."""

import re
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column
from fairlot.readers.tables.headings import AMOUNT, PERSON
from fairlot.readers.tables.topics import Topic

_LEAST = re.compile(
    r"\bmin(?!ute|or|ist|ing|s\b)|min$|\b(?:lo\b|lower|least|lb|мин|prog uruchomienia)|最[小少低]|下限|최소"
)
_GREATEST = re.compile(
    r"\bmax|max$|\b(?:hi\b|hogst|upper|most|limit\w*|ub|hochst|maks|massim|макс)|最[大多]|上限|최대"
)
_SEATS = re.compile(
    rf"\b(?:{AMOUNT}|cap|capac\w+|kapac\w+|kapa[sz]\w+|seat|size|vacan\w+|openings|positions|intake|quota|"
    r"cupos?|vagas|aantal|posti|postes|effectif|plaatsen|plekken|plasser|platser|miejsc\w*|kontenjan|kuota|"
    r"benotigt\w*|bedarf|helfer|besoin|ppl|antal|kont|tn|can take|beds|strength|needed|required|req|demand|"
    rf"headcount|мест\w*|студентов|(?:{PERSON}|ta)(?:s|en)?)\b|"
    "定員|容量|名额|名額|人数|人數|정원|인원"
)
_NOT_SEATS = re.compile(
    r"\b(?:id|no$|nr$|code|room|raum|salle|floor|grades?|klasse|stufe|jahrgang|age|alter|year|annee|level|"
    r"semester|term|gpa|cgpa|score|marks|credits?|ects|hours?|minutes|duration|dauer|price|cost|fee|kosten|"
    r"prix|rank|priority|weight|difficulty|rating|period|day|week|time|per)\b"
)
_NEVER_SEATS = re.compile(
    r"\b(?:id|code|name|enrolled|filled|taken|current|admitted|joined|registered|wl|wait\w*|ext|fee|budget|"
    r"cost|kost\w*|price|mins|hours|hrs|wks|weeks|балл|score|marks|credits?|ects|c?gpa|skills?|experience|"
    r"level|age|grade|klasse|\w*stufe|jahrgang)\b|^(?:is|has) "
)
_COUNT = re.compile(r"(?:\d{1,6} ?[-–] ?)?(\d{1,9})")
_PER_PERIOD = re.compile(r"(?:term|semester|period|week|day) \d+")
_USUAL_SEATS = 40
_MOST_SEATS = 100_000


class Seats(NamedTuple):
    able: list[Column]
    """Every column that may count seats."""
    best: list[Column]
    """Those of them that are likeliest, the one with the larger numbers first."""
    least: list[Column]
    """Those that are headed as a minimum."""
    said: bool
    """Whether the heading of the best speaks of seats."""

    def are_paired(self, headed: bool) -> bool:
        """An unheaded minimum stands beside its maximum. Numbers further apart may be seats and a length."""
        if len(self.best) != 2 or not _tops(*self.best):
            return False
        return headed or abs(self.best[0].index - self.best[1].index) == 1

    def are_plausible(self, people: int, alone: bool) -> bool:
        """With no heading to go by, seats must be needed and about enough, top a minimum, or stand alone."""
        if not self.best[0].numbers:
            return False
        counts = list(map(_count, self.best[0].cells))
        bounded = len(self.least) == 1 and _tops(self.best[0], self.least[0])
        needed = len(counts) < people <= 1.25 * sum(counts) <= 5 * people
        return needed or ((alone or bounded) and 0 < median(counts) <= _USUAL_SEATS)


def find_seats(columns: Sequence[Column]) -> Seats:
    counts = [column for column in columns if _may_count_seats(column)]
    least = [column for column in counts if _LEAST.search(column.said)]
    able = [column for column in counts if column not in least]
    merits = {column: _merit(column) for column in able}
    top = max(merits.values(), default=0)
    best = sorted((c for c in able if merits[c] == top), key=_size, reverse=True)
    least = [column for column in least if column.amounts and not (top and not _tops(best[0], column))]
    return Seats(able, best, least, top > 0)


def _merit(column: Column) -> int:
    """A total outranks its parts."""
    said = column.said
    greatest, seats = bool(_GREATEST.search(said)), bool(_SEATS.search(said))
    # Beside the tutors that a course needs, its enrolment counts other people.
    return (
        2 * (greatest + seats)
        - said.startswith("enrol") * seats
        + ("total" in said.split() and (seats or said == "total"))
    )


def _size(column: Column) -> tuple[bool, int]:
    """Of two numbers the seats are the larger, unless that is more like a room's or a telephone's."""
    counts = list(map(_count, column.cells))
    return median(counts) < 100 and Topic.CLOCK not in column.topics, sum(counts)


def _tops(column: Column, other: Column) -> bool:
    pairs = zip(column.cells, other.cells, strict=True)
    return all(_count(one) >= _count(two) for one, two in pairs if _count(one))


def _count(cell: str) -> int:
    found = _COUNT.fullmatch(cell)
    return int(found[1]) if found else 0


def _may_count_seats(column: Column) -> bool:
    """A heading that says so outweighs a few cells that are no numbers, which are then refused."""
    said, numbers = column.said, column.numbers
    seats = bool(_SEATS.search(said)) and "per" not in said.split()
    # A code may start with a 0.
    if any(len(cell) > 2 and cell.isdecimal() and cell[0] == "0" for cell in column.kinds):
        return False
    # "Term 2" may head the seats in that term.
    counted = seats or _PER_PERIOD.fullmatch(said) or re.fullmatch(r"(?:max|min)\w* (?:no|nr)", said)
    if _NEVER_SEATS.search(said) or (_NOT_SEATS.search(said) and not counted):
        return False
    if _SEATS.search(said) or _GREATEST.search(said) or _LEAST.search(said):
        return labels.share(column.kinds, lambda cell: cell[:1].isdecimal()) >= 0.5 and not _are_codes(
            numbers
        )
    if not numbers and column.index and labels.share(column.kinds, _COUNT.fullmatch) > 0.6:
        # Ranges, or a few cells such as "closed".
        return column.filled > 0.5 and column.variety < 1
    plain = bool(numbers) and 0 <= min(numbers) <= max(numbers) <= _MOST_SEATS and column.filled > 0.5
    flags = set(numbers) == {0, 1} and bool(said) and len(numbers) > 3
    return plain and not flags and not (column.counting and (len(numbers) > 3 or not column.index))


def _are_codes(numbers: list[int]) -> bool:
    """Such as postcodes."""
    return (
        len(set(numbers)) > 2 and min(numbers) > 9_999 and sum(not n % 10 for n in numbers) < len(numbers) / 2
    )
