"""The words that people put against an item, and those that the option `marks` adds."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cache

from fairlot.errors import ProblemError, quote, suggestion
from fairlot.readers.tables.decimals import readings
from fairlot.readers.tables.headings import choice_number, words
from fairlot.readers.tables.table import fold

BLANK = "blank"
AN_ITEM = "item"
"""The meaning of a word that only looks like a placeholder."""
BEST_FIRST = ("eager", "yes", "maybe", "reluctant", "no")
MEANINGS = (*BEST_FIRST, "conflict", BLANK)
SCORES = {"eager": 6, "yes": 4, "maybe": 2, "reluctant": 1, "no": 0}
"""What a word is worth if scores are wanted. Saying nothing is worth 0 too."""

_SPELLINGS = {
    "eager": "eager|preferred|prefer|most preferred|very interested|very high|love|ideal|sehr gerne|"
    "sehr gern|strongly prefer|strongly preferred|highly preferred|extremely interested|perfect|love it|"
    "very keen|definitely yes|definitely|prefer a great deal|très volontiers|prefiero|prefiro|"
    "me interesa mucho|muy interesado|++|◎",
    "yes": "yes|y|true|x|✓|✔|✅|ja|oui|sí|si|sim|да|ok|willing|available|interested|high|like|can|gerne|"
    "gern|disponible|tak|evet|○|◯|〇|sì|ano|kyllä|ya|是|예|+|✔️|☑|checked|happy to|like it|keen|"
    "probably yes|volontiers|puedo|posso|me interesa|interesado",
    "maybe": "maybe|m|?|if need be|if needed|vielleicht|peut-être|quizás|(ok)|in a pinch|neutral|medium|"
    "somewhat interested|available but not preferred|if necessary|indifferent|si besoin|talvez|forse|"
    "misschien|△|ifneedbe|if-need-be|if i must|si nécessaire|unter vorbehalt|wenn es sein muss|zur not|"
    "si es necesario|tal vez|quizá|se necessario|może|kanske|kanskje|moderately interested|don't mind|"
    "might or might not|prefer a moderate amount|(yes)|(x)",
    "reluctant": "reluctant|rather not|low|dislike|prefer not|not preferred|least preferred|ungern|"
    "probably not|slightly interested|prefer slightly|not very interested|would rather not|me interesa poco",
    "no": "no|n|false|nein|non|não|nee|нет|not willing|not interested|very low|unwilling|hate|×|✗|✘|❌|"
    "no thanks|definitely not|not at all interested|not interested at all|do not prefer|pas du tout|"
    "no me interesa|nie|nej|nei|hayır|tidak|否|아니오|unchecked",
    "conflict": "conflict|conflict of interest|coi|forbidden|veto|unavailable|not available|cannot|can't|"
    "impossible|indisponible|no disponible|no puedo|não posso|kann nicht|kan niet",
    BLANK: "|-|--|---|n/a|na|none|null|nan|no answer|no bid|no response|no preference|no choice|unranked|"
    "not entered|blank|–|—|not applicable|not selected|no selection|no preferences|no prefs|noprefs|"
    "keine wahl|kein wunsch|keine|aucun|aucune|ninguno|ninguna|nenhum|nenhuma|nessuno|nessuna|なし|nothing|"
    "nil|\\n|/|无|<unanswered>|(空)|unbekannt|inconnu",
}
_WORDS = {spelling: word for word, spellings in _SPELLINGS.items() for spelling in spellings.split("|")}
_INITIALS = {"p": "preferred", "w": "can", "a": "can", "u": "unavailable", "c": "cannot"}
_LABELLED = re.compile(r"(\d{1,4})(?: [-–=] |: | \(|[-=](?=[^\W\d]{4}))[^\W\d][^\d]*")
_TONES = {
    "maybe": r"\b(but|aber|mais|pero|if|wenn|si|maybe|perhaps|possible|somewhat|okay|fine|egal)\b",
    "conflict": r"\b(can ?not|can t|cant|unable|impossible|busy|never|away|unavailable|indisponible|"
    r"ausschl\w+)\b",
    "no": r"\b(not?|don t|dislike|hate|least|worst|lowest|bad|avoid|nicht|kein\w*|ungern|schlecht|pas|nao|"
    r"niet|nie|ei|hayir)\b",
    "eager": r"\b(very|really|most|highest|enthus\w+|love|ideal|best|strong\w*|favou?rite|perfect|must|sehr|"
    r"tres|muy|prefer\w*)\b",
    "yes": r"\b(like|good|can|want|happy|free|gut|gerne?|bien|disponible|tak|kylla|evet)\b",
}


def word_of(cell: str) -> str | None:
    """In "Yes, if need be" the later part counts."""
    said = fold(cell)
    if said not in _WORDS and said.startswith("yes") and (later := _WORDS.get(said[3:].strip(" :,-!()"))):
        return later if later in BEST_FIRST[:-1] and len(said) > 6 else None
    return _WORDS.get(said)


def numeral(cell: str) -> str:
    """Return the 5 of "5 - very keen"."""
    labelled = _LABELLED.fullmatch(cell)
    return labelled[1] if labelled else cell


def label_of(cell: str) -> str:
    """Return the "very keen" of "5 - very keen"."""
    return cell.removeprefix(numeral(cell)).strip(" -–=:()")


def ordinal_in(cell: str) -> int | None:
    return choice_number(cell) if len(cell) < 30 else None


def is_mark(cell: str) -> bool:
    return bool(
        (cell.isdecimal() and len(cell) < 20) or word_of(cell) or readings(numeral(cell)) or ordinal_in(cell)
    )


def likely_meaning(cell: str) -> str | None:
    """Guess at an unknown word, for a question to offer. No reading rests on this."""
    said = _INITIALS.get(fold(cell)) or words(cell)
    near = get_close_matches(fold(cell)[:40], [word for word in _WORDS if len(word) > 2], n=1, cutoff=0.65)
    toned = next((meaning for meaning, tone in _TONES.items() if re.search(tone, said)), None)
    return toned or (_WORDS[near[0]] if near else None)


class Vocabulary:
    """Each word that the option `marks` gives stands for another mark: a word, a score, or a rank."""

    def __init__(self, given: Mapping[str, str] | None = None, scored: bool = False) -> None:
        self.given = {fold(word): meaning for word, meaning in (given or {}).items()}
        for meaning in self.given.values():
            if meaning != AN_ITEM and not is_mark(meaning):
                advice = suggestion(meaning, MEANINGS) or f" Give one of {', '.join(MEANINGS)}, or a number."
                raise ProblemError("marks", f"{quote(meaning)} is not a meaning.{advice}")
        # One word with a score makes scores of all, so that an organiser need change only that one.
        self.scored = scored or any(
            word_of(word) and readings(meaning) for word, meaning in self.given.items()
        )
        self.word = cache(lambda cell: word_of(self.meant(cell)))
        self.is_mark = cache(lambda cell: is_mark(self.meant(cell)))

    def meant(self, cell: str) -> str:
        meant = self.given.get(fold(cell), cell) if self.given else cell
        if self.scored and (word := word_of(meant)) in SCORES:
            return self.given[word] if readings(self.given.get(word, "")) else str(SCORES[word])
        return meant

    def plain_word(self, cell: str) -> str | None:
        """Return the word that a cell stands for, before any score takes its place."""
        return word_of(self.given.get(fold(cell), cell)) or word_of(cell)
