"""The likeliest orders of words that the reader does not know, for a question to offer."""

from collections import Counter
from collections.abc import Iterator, Mapping

from fairlot.errors import quote
from fairlot.readers.questions import Lead
from fairlot.readers.tables.table import fold
from fairlot.readers.tables.vocabulary import BEST_FIRST, BLANK, MEANINGS, likely_meaning, word_of
from fairlot.wording import ordinal

_MOST_WORDS = 8


def leads_for_words(unknown: Counter[str], known: Mapping[str, str]) -> list[Lead]:
    """`known` gives the meaning of the table's other cells."""
    words = list({fold(cell): cell for cell, _ in unknown.most_common()[::-1]}.values())
    if len(words) > _MOST_WORDS:
        return []
    among_numbers = any(word_of(meant) is None for meant in known.values())
    leads = []
    for marks in _beside_numbers(words) if among_numbers else _orders(words, known):
        said = ", ".join(f"{quote(word)} is {meaning}" for word, meaning in marks.items())
        leads.append(Lead(said, {"marks": marks}))
    return leads


def _beside_numbers(words: list[str]) -> Iterator[dict[str, str]]:
    first = "conflict" if likely_meaning(words[0]) in ("conflict", "no") else BLANK
    for meaning in (first, BLANK if first == "conflict" else "conflict"):
        yield dict.fromkeys(words, meaning)


def _orders(words: list[str], known: Mapping[str, str]) -> Iterator[dict[str, str]]:
    """`words` has the rarest first, which is most often the best."""
    guessed = {word: likely_meaning(word) for word in words}
    used = {word_of(meant) for meant in known.values()}
    if len(words) == 1:
        free = [meaning for meaning in ("yes", "maybe", "eager", "conflict", "no") if meaning not in used]
        for meaning in dict.fromkeys(filter(None, [guessed[words[0]], *free, BLANK, "conflict"])):
            yield {words[0]: meaning}
        return
    ordered = sorted(words, key=lambda word: MEANINGS.index(guessed[word] or "maybe"))
    if all(guessed.values()) and len(set(guessed.values())) == len(words):
        likeliest = {word: guessed[word] or "" for word in ordered}
        yield likeliest
        yield likeliest | {ordered[-1]: "no" if likeliest[ordered[-1]] == "conflict" else "conflict"}
        return
    levels = [level for level in BEST_FIRST[1:] if level not in used]
    if len(levels) < len(words):
        # There are too few words for them all, so each takes a rank, and the known ones too.
        others = {cell: word_of(meant) for cell, meant in known.items() if word_of(meant) in BEST_FIRST}
        ordered = sorted(
            [*words, *others], key=lambda word: MEANINGS.index((guessed | others)[word] or "maybe")
        )
        levels = [ordinal(rank) for rank in range(1, len(ordered) + 1)]
    levels = levels[: len(ordered)]
    yield dict(zip(ordered, levels, strict=True))
    if guessed.get(ordered[-1]) in ("no", "conflict"):
        yield dict(zip(ordered, [*levels[:-1], "conflict"], strict=True))
    yield dict(zip(ordered[::-1], levels, strict=True))
    yield dict(zip([ordered[1], ordered[0], *ordered[2:]], levels, strict=True))
