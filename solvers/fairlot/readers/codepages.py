"""Guess the code page of text that is not Unicode.

chardet is trained on prose, and a table has only a few names with accents. So readings are first judged
by whether their words could be words at all, and chardet chooses among those that pass.
"""

import codecs
import re
import unicodedata
from itertools import pairwise
from typing import NamedTuple

import chardet

from fairlot.errors import quote
from fairlot.readers.questions import Advice, Mendable

_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257", "mac-roman", "cp850")
_OTHERS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "koi8-r", "cp932", "gb18030", "cp949", "big5")
_WORD = re.compile(r"[A-Za-z]{0,20}[^\x00-\x7f](?:[A-Za-z]|[^\x00-\x7f]){0,20}")
_PUNCTUATION = set("‘’“”„–—…€£°«»\xa0、。・（），")
_WESTERN_PRIOR = 1.5
_LEAST_CONFIDENCE = 0.08

SAVE_AS_UTF8 = Advice("Save the file as UTF-8, or set the option encoding.", ("encoding",))


class _Reading(NamedTuple):
    oddities: int
    confidence: float
    encoding: str
    words: list[str]


def guess_code_page(sample: bytes, notes: list[str]) -> str:
    """Return the likeliest encoding and note it, or refuse if even the script is in doubt."""
    found = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_LATIN + _OTHERS)
    confidence = {codecs.lookup(guess["encoding"] or "ascii").name: guess["confidence"] for guess in found}
    confidence["cp1252"] = confidence.get("cp1252", 0) * _WESTERN_PRIOR
    readings = []
    for encoding in _LATIN + _OTHERS:
        words = _WORD.findall(sample.decode(encoding, "replace"))
        readings.append(_Reading(sum(map(_is_odd, words)), confidence.get(encoding, 0), encoding, words))
    # One odd word in ten may be real, such as a brand's name.
    allowed = min(reading.oddities for reading in readings) + len(readings[0].words) // 10
    readings.sort(key=lambda reading: (reading.oddities > allowed, -reading.confidence))
    best = readings[0]
    rival = next((reading for reading in readings if reading.words != best.words), best)
    differing = (pair for pair in zip(best.words, rival.words, strict=False) if pair[0] != pair[1])
    word, other = next(differing, (" ".join(best.words[:1]), ""))
    latin = best.encoding in _LATIN and best.oddities <= len(best.words) // 3
    if not latin and best.confidence < _LEAST_CONFIDENCE:
        raise Mendable(
            "",
            f"the text is not UTF-8, and there is too little to tell its code page: {best.encoding} gives "
            f"{quote(word)}, and {rival.encoding} gives {quote(other)}.",
            SAVE_AS_UTF8,
        )
    notes.append(
        f"The text is not UTF-8, and {best.encoding} is a guess. If {quote(word)} looks wrong, "
        "save the file as UTF-8, or set the option encoding."
    )
    return best.encoding


def _is_odd(word: str) -> bool:
    """Whether it holds symbols, mixes alphabets, is all accents, or has a capital in the middle."""
    letters = [sign for sign in word if sign not in _PUNCTUATION]
    if any(unicodedata.category(sign)[0] not in "LM" or sign in "ªºµƒ" for sign in letters):
        return True
    # Chinese, Japanese and Korean have no case, and are often written right beside Latin letters.
    latin = [sign < "\u0250" for sign in letters]
    if any(latin) and any("\u0250" <= sign < "\u1100" for sign in letters):
        return True
    if all(latin) and re.search("[^A-Za-z]{5}|^[^A-Za-z]{3,}$", "".join(letters)):
        return True
    return any(
        (one.islower() and other.isupper() and not (one + other).isascii())
        or (one.islower() and other >= "\u1100")
        for one, other in pairwise(letters)
    )
