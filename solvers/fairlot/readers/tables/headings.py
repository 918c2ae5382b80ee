"""What a column's heading says that it holds. It is one clue, beside the cells."""

import re
import unicodedata
from collections.abc import Mapping
from enum import Enum, auto
from typing import TypeVar

from fairlot.readers.tables.table import fold

Meaning = TypeVar("Meaning")


class Hint(Enum):
    NAME = auto()
    GIVEN_NAME = auto()
    FAMILY_NAME = auto()
    EMAIL = auto()
    PERSON_ID = auto()
    SERIAL = auto()
    """The number of a response, which says nothing of who gave it."""
    ASIDE = auto()
    """What form tools add, and free text."""
    MAX_ITEMS = auto()
    MIN_ITEMS = auto()
    MAX_LOAD = auto()
    MIN_LOAD = auto()
    ENTITLEMENT = auto()
    FORBIDDEN = auto()
    CHOICE = auto()
    RANKING = auto()
    """All of a person's choices in one cell, or in a table of bids the rank."""
    ITEM = auto()
    BID = auto()
    OTHER = auto()


NAMING = (Hint.NAME, Hint.GIVEN_NAME, Hint.FAMILY_NAME, Hint.EMAIL, Hint.PERSON_ID, Hint.SERIAL)
OPEN = (Hint.OTHER, Hint.ITEM, Hint.BID, Hint.RANKING, Hint.CHOICE)
"""The hints of columns that may hold preferences."""
PERSON = (
    "agent|person|people|student|pupil|participant|respondent|applicant|candidate|member|pc member|bidder|"
    "reviewer|voter|heir|employee|worker|volunteer|resident|housemate|flatmate|roommate|child|user|who|"
    "camper|attendee|"
    "etudiant|eleve|estudiante|alumno|aluno|studente|schuler|teilnehmer|студент"
)
ITEM = (
    "(?:item|project|course|paper|submission|chore|task|topic|shift|slot|room|object|good|module|workshop|"
    "activity|activitie|elective|asset|alternative|option|projet|projekt|proyecto|cours|kurs|curso|thema|проект)s?"
)
AMOUNT = "copies|seats|places|slots|spots|spaces|capacity|quantity|qty|supply|platze|plazas|anzahl"
_NAME = "names?|nombre|nome|naam|namn|navn|nimi|имя|фио|שם|الاسم|姓名|氏名|名前|이름"
_CHOICE = (
    "choice|preference|pref|pick|wish|rank|priority|choix|voeu|vœu|wahl|wunsch|prioritat|opcion|preferencia|"
    "eleccion|escolha|opcao|scelta|keuze|voorkeur|wybor|выбор|"
    "preferenza|preferenz|praferenz|prio|prioridad|prioridade|prioriteit|tercih|pilihan|toive|"
    "voeux|vœux|rang|priorite|priorita|tercihi|tercihiniz|volba|ønske|onskemal|valg|приоритет|nguyen vong|"
    "request|בחירה|עדיפות"
)
_ORDINALS = (
    "first|top|premier|premiere|erste?r?|primera|primeira|prima|eerste|первыи",
    "second|seconde|deuxieme|zweite?r?|segunda|seconda|tweede|второи",
    "third|troisieme|dritte?r?|tercera|terceira|terza|derde|третии",
    *["fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth", "eleventh", "twelfth"],
)
_NUMERALS = [
    *("one", "two", "three", "four", "five", "six"),
    *("seven", "eight", "nine", "ten", "eleven", "twelve"),
]
_ORDINAL = rf"(\d{{1,4}})(?:st|nd|rd|th|er|ere|e|eme|a|o)|({'|'.join(_ORDINALS)})"
_PLACES = [
    re.compile(pattern)
    for pattern in (
        rf"\b(?:{_ORDINAL}) (?:\w+ ){{0,2}}?(?:{_CHOICE})\d?\b",
        rf"\b(?:{_CHOICE}) ?(?:no |nr |number )?(?:(\d{{1,4}})|({'|'.join(_NUMERALS)}))\b",
        rf"\b(?:(\d{{1,4}}) |({'|'.join(_ORDINALS)}))(?:{_CHOICE})$",
        rf"^(?:{_ORDINAL})$",
    )
]
_COMPOUND = re.compile(r"(erst|zweit|dritt|viert|funft|forsta|andra|tredje|fjarde)(?:wunsch|wahl|handsval)")
_EAST_ASIAN = re.compile(r"(\d{1,2}|[一二三四五六七八九十]) ?(?:希望|志望|志愿|志願|지망|순위)")
_PLACE_SIGNS = {
    sign: place
    for signs in (
        ["erst", "zweit", "dritt", "viert", "funft"],
        ["forsta", "andra", "tredje", "fjarde"],
        "一二三四五六七八九十",
    )
    for place, sign in enumerate(signs, 1)
}
_ASKING = r"(?:(?:what is|what s|please enter|please give|enter) )?(?:your )?"
_WHOSE = rf"(?:(?:{PERSON}|recipient) (?:s )?)?"
_FORM_TOOLS = (
    "time ?stamp|zeitstempel|horodateur|marca temporal|(?:start|completion|last modified) time|startzeit|"
    "fertigstellungszeit|heure de (?:debut|fin)|submitted(?: at| on)?|submission (?:time|date)|"
    "date submitted|(?:start|end|recorded) date|ip address|collector id|response type|quiz feedback|"
    "location (?:latitude|longitude)|distribution channel|user language|external data reference|"
    "carimbo de data hora|informazioni cronologiche|tijdstempel|отметка времени|タイムスタンプ"
)
_ABOUT_PEOPLE = (
    r"date|age|year(?: group| of study)?|gpa|(?:\w+ )?(?:tele)?phone (?:number|no)|"
    "password|passwort|mot de passe|contrasena|ハスワート|密码"
)
_FREE_TEXT = (
    r"notes?|remarks?|(?:any )?(?:other |further |additional )?comments?\b.*|"
    r"(?:why|reasons?|motivation|(?:is there )?anything else|i (?:agree|confirm|consent|understand))\b.*"
)
_HINTS = {
    Hint.NAME: rf"{_ASKING}(?:(?:(?:{PERSON}|team|full|display) (?:s )?)?(?:{_NAME})|(?:{PERSON})s?|"
    "first and last name|name and surname|nom complet|nom et prenom|nombre completo)",
    Hint.GIVEN_NAME: rf"{_ASKING}{_WHOSE}(?:(?:first|given) ?names?|forename|vorname|prenom|voornaam)",
    Hint.FAMILY_NAME: rf"{_ASKING}{_WHOSE}(?:(?:last|family) ?name|sur ?name|nachname|nom|"
    "apellidos?|achternaam)",
    Hint.EMAIL: rf"{_ASKING}(?:\w+ ){{0,2}}?(?:e ?mail|courriel|correo)(?: ?add?ress?e?| electronico)?",
    Hint.PERSON_ID: rf"{_ASKING}(?!respondent )(?:(?:{PERSON}|staff|matriculation) ?(?:id|number|no)|"
    "user ?name|matrikelnummer|学生番号|学籍番号|学号)",
    Hint.SERIAL: "(?:response |respondent |entry )?id|no|nr",
    Hint.ASIDE: f"{_FORM_TOOLS}|{_ABOUT_PEOPLE}|{_FREE_TEXT}|(?:total|sum)(?: points| score)?",
    Hint.MAX_ITEMS: rf"max(?:imum)? ?(?:number of )?(?:{ITEM}|load)|quota",
    Hint.MIN_ITEMS: rf"min(?:imum)? ?(?:number of )?{ITEM}",
    Hint.MAX_LOAD: "max(?:imum)? ?(?:credits|ects|hours)",
    Hint.MIN_LOAD: "min(?:imum)? ?(?:credits|ects|hours|load)",
    Hint.ENTITLEMENT: "entitlement",
    Hint.FORBIDDEN: "forbidden|conflicts?(?: of interest)?|vetoe?s?|excluded?|cannot do",
    Hint.RANKING: rf"rank|ranking|(?:your )?(?:{_CHOICE})s?|(?:please )?(?:rank|order) (?:the|these|your) .*",
    Hint.ITEM: rf"{ITEM}(?: ?(?:id|name|title|number|no|code))?",
    Hint.BID: "bid|score|points|value|valuation|utility|rating|worth|cost|answer|response|position|weight",
}
_BRACKETED = re.compile(r"(.*?) ?\[(.+)\]", re.DOTALL)
_QUIZ = re.compile(r"(Points|Punten|Punkte|Puntos|Feedback) - .|.* \[(Score|Feedback)]$")
"""What a form in quiz mode adds beside each question."""
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_REMARK = re.compile(r"(?<=\S) ?\([^()]*\)\W*$")
_WORD = re.compile(r"[^\W_]+")
_ANY_HINT = re.compile("|".join(f"(?P<{hint.name}>{pattern})" for hint, pattern in _HINTS.items()))
_LONGEST_HEADING = 1_200


def words(heading: str) -> str:
    """Reduce a heading to its lower-case words, without accents, punctuation or a remark in brackets."""
    spaced = _CAMEL_CASE.sub(" ", heading[:_LONGEST_HEADING])
    if spaced.isascii() and spaced.isalnum():
        return spaced.lower()
    text = without_accents(fold(spaced).replace("#", " no "))
    return " ".join(_WORD.findall(_REMARK.sub("", text)))


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    bare = (sign for sign in unicodedata.normalize("NFD", text) if not unicodedata.combining(sign))
    return unicodedata.normalize("NFC", "".join(bare))


def split_question(heading: str) -> tuple[str, str]:
    """Form tools head each column of a grid "Question [Item]". Return the question, if any, and the item.

    A question left without a title is "[]".
    """
    parts = (
        _BRACKETED.fullmatch(heading) if heading[-1:] == "]" and len(heading) <= _LONGEST_HEADING else None
    )
    return (parts[1] or "[]", parts[2].strip()) if parts else ("", heading)


def choice_number(heading: str) -> int | None:
    """Return 2 for "2nd choice", "Choice 2", "Your second project choice" and the like."""
    text = words(heading)
    if found := _COMPOUND.fullmatch(text) or _EAST_ASIAN.search(text):
        return _PLACE_SIGNS.get(found[1]) or int(found[1])
    for pattern in _PLACES:
        if found := pattern.search(text):
            if found[1]:
                return int(found[1])
            spellings = _NUMERALS if found[2] in _NUMERALS else _ORDINALS
            return next(k for k, spelling in enumerate(spellings, 1) if re.fullmatch(spelling, found[2]))
    return None


def hint_of(heading: str) -> Hint:
    # Without its signs, an item such as "@SUM(A1)" or "<name>" would read like a known heading.
    if heading.startswith(tuple("=+-@<")):
        return Hint.OTHER
    if _QUIZ.match(heading[:_LONGEST_HEADING]):
        return Hint.ASIDE
    question, part = split_question(heading)
    found = None if question else _ANY_HINT.fullmatch(words(heading))
    hint = Hint[found.lastgroup] if found and found.lastgroup else Hint.OTHER
    return Hint.CHOICE if hint in (Hint.OTHER, Hint.RANKING) and choice_number(part) is not None else hint


def matching(heading: str, patterns: Mapping[Meaning, str]) -> Meaning | None:
    text = words(heading)
    return next((meaning for meaning, pattern in patterns.items() if re.fullmatch(pattern, text)), None)
