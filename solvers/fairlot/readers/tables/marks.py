"""What people put against an item (a rank, a score, or a word), and the preferences that follow."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from fairlot.errors import ProblemError, quote
from fairlot.problem.numbers import exact_number, json_number
from fairlot.readers.draft import examples
from fairlot.readers.options import Options
from fairlot.readers.tables.decimals import read_numbers, readings
from fairlot.readers.tables.headings import choice_number, words
from fairlot.readers.tables.table import Table, fold

BLANK = "blank"
_SPELLINGS = {
    "eager": "eager|preferred|very interested|very high",
    "yes": "yes|y|true|x|✓|✔|✅|ja|oui|sí|si|sim|да|ok|willing|available|interested|high",
    "maybe": "maybe|m|?|if need be|if needed|vielleicht|peut-être|quizás|(ok)|in a pinch|neutral|medium|"
    "somewhat interested",
    "reluctant": "reluctant|rather not|low",
    "no": "no|n|false|nein|non|não|nee|нет|not willing|not interested|very low",
    "conflict": "conflict|conflict of interest|coi|forbidden|veto|unavailable|not available",
    BLANK: "|-|--|n/a|na|none|null|nan|no answer|no bid|no response|no preference|no choice|unranked|"
    "not entered",
}
_BEST_FIRST = ("eager", "yes", "maybe", "reluctant", "no")
_DEGREES = {"very high", "high", "medium", "low", "very low"}
_BURDEN = re.compile(r"\b(cost|effort|dislike)\b")
_ONE_IS_BEST = re.compile(
    r"\b1 (?:is |being |for |as )?(?:the |your )?(?:best|first|top|favou?rite|most (?:prefer|want|favou?r))"
)
_WORDS = {spelling: word for word, spellings in _SPELLINGS.items() for spelling in spellings.split("|")}
_LABELLED = re.compile(r"(\d{1,4})(?: [-–=] |: | \()[^\W\d][^\d]*")
_HIGHEST_RANK = 100
"""Or the number of items, if that is more: a table of bids need not mention every item that was ranked."""


def word_of(cell: str) -> str | None:
    return _WORDS.get(fold(cell))


def _numeral(cell: str) -> str:
    """Return the 5 of "5 - very keen"."""
    labelled = _LABELLED.fullmatch(cell)
    return labelled[1] if labelled else cell


def _ordinal(cell: str) -> int | None:
    return choice_number(cell) if len(cell) < 30 else None


def is_mark(cell: str) -> bool:
    return bool(word_of(cell) or readings(_numeral(cell)) or _ordinal(cell))


class Marks:
    """The meaning of each distinct cell, decided once for the whole table."""

    def __init__(
        self,
        cells: Counter[str],
        table: Table,
        place_of: Callable[[str], str],
        options: Options,
        notes: list[str],
    ) -> None:
        self.table, self.place_of, self.options, self.notes = table, place_of, options, notes
        self.words = {cell: word for cell in cells if (word := word_of(cell))}
        self.forbidding = {cell for cell, word in self.words.items() if word == "conflict"}
        self.ranks: dict[str, int] = {}
        self.values: dict[str, int | float | str] = {}
        self.cells = cells

    def settle(self, heading: str, items: int) -> None:
        """Decide what the cells mean. The column's heading or the form's question may say so."""
        if blanks := [quote(cell) for cell, word in self.words.items() if cell and word == BLANK]:
            self.notes.append(f"Read as blank: {examples(blanks)}.")
        numeric = [cell for cell in self.cells if cell not in self.words]
        if stray := next((cell for cell in numeric if not is_mark(cell)), None):
            raise ProblemError(
                self.place_of(stray),
                f"{quote(stray)} is not a rank, a score, or one of yes, maybe, no and conflict. "
                "If this column holds no preferences, name it in the option ignore_columns.",
            )
        if not numeric:
            return self._settle_words(heading)
        if said := [cell for cell, word in self.words.items() if word not in (BLANK, "conflict")]:
            in_words = sum(self.cells[cell] for cell in said)
            odd = numeric[0] if in_words > sum(self.cells[cell] for cell in numeric) else said[0]
            raise ProblemError(
                self.place_of(odd),
                f"the table mixes numbers, such as {quote(numeric[0])}, "
                f"with words, such as {quote(said[0])}. "
                "Use one or the other, or name the column in the option ignore_columns.",
            )
        numbers = self._numbers(numeric)
        if self._are_ranks(numbers, heading, items):
            self._settle_ranks(numbers, max(items, _HIGHEST_RANK))
        else:
            self._settle_scores(numbers, heading)
        if conflicts := sum(self.cells[cell] for cell in self.forbidding):
            self.notes.append(f"Conflicts ({conflicts:,}) are forbidden.")
        return None

    def answer(self, marked: dict[str, str], barred: Sequence[str] = ()) -> dict[str, Any]:
        """Return one person's fields, given their cell for each item, and the items barred anyway."""
        answer: dict[str, Any] = {}
        forbidden = [item for item, cell in marked.items() if cell in self.forbidding]
        if barred:
            forbidden = list(unwanted := dict.fromkeys([*forbidden, *barred]))
            marked = {item: cell for item, cell in marked.items() if item not in unwanted}
        if forbidden:
            answer["forbidden"] = forbidden
        if values := {item: self.values[cell] for item, cell in marked.items() if cell in self.values}:
            answer["values"] = values
        ties = defaultdict(list)
        for item, cell in marked.items():
            if cell in self.ranks:
                ties[self.ranks[cell]].append(item)
        if ties:
            places = (ties.get(rank, ()) for rank in range(1, max(ties) + 1))
            answer["ranking"] = [tie[0] if len(tie) == 1 else tie for tie in places]
        return answer

    def meaning(self, cell: str) -> object:
        """Return something that is equal for cells that say the same."""
        return self.words.get(cell) or self.ranks.get(cell) or self.values[cell]

    def _settle_words(self, heading: str) -> None:
        tally: Counter[str] = Counter()
        shown: dict[str, str] = {}
        burdens = self.options.kind == "chores" or _BURDEN.search(words(heading))
        for cell, times in self.cells.most_common():
            tally[self.words[cell]] += times
            shown.setdefault(self.words[cell], fold(cell))
            if burdens and fold(cell) in _DEGREES:
                raise ProblemError(
                    self.place_of(cell),
                    f"{quote(cell)} may be a wish or a burden. Write numbers, or yes, maybe and no.",
                )
        no_means = self.options.no_means or "last"
        order = [word for word in _BEST_FIRST if tally[word] and (word != "no" or no_means == "last")]
        self.ranks = {cell: order.index(word) + 1 for cell, word in self.words.items() if word in order}
        if no_means == "forbidden":
            self.forbidding |= {cell for cell, word in self.words.items() if word == "no"}
        if said := [f"{tally[word]:,} {shown[word]}" for word in _SPELLINGS if tally[word] and word != BLANK]:
            ranked = f" They rank {' above '.join(shown[word] for word in order)}." if len(order) > 1 else ""
            barred = f" Items marked {shown['conflict']} are forbidden." if tally["conflict"] else ""
            self.notes.append(f"The bids are {', '.join(said)}.{ranked}{barred}")
        if tally["no"] and not self.options.no_means:
            self.notes.append(
                f"A {quote(shown['no'])} is the lowest rank, so it can still be assigned. "
                "The option no_means changes that."
            )

    def _numbers(self, cells: list[str]) -> dict[str, Fraction]:
        numerals = {cell: _numeral(cell) for cell in cells if readings(_numeral(cell))}
        written = {numeral: cell for cell, numeral in numerals.items()}
        numbers = read_numbers(
            written, self.table, self.options.decimal, lambda text: self.place_of(written[text]), self.notes
        )
        return {
            cell: numbers[numerals[cell]] if cell in numerals else Fraction(_ordinal(cell) or 0)
            for cell in cells
        }

    def _are_ranks(self, numbers: dict[str, Fraction], heading: str, items: int) -> bool:
        if self.options.numbers:
            return self.options.numbers == "ranks"
        if not all(readings(_numeral(cell)) for cell in numbers):
            return True
        if _ONE_IS_BEST.search(" ".join(re.findall(r"\w+", fold(heading)))):
            return True
        # A question such as "Rank from 1 (worst) to 5" sets a scale of its own.
        said = "" if re.search(r"\d", heading) else words(heading)
        ranks = re.search(r"\b(rank|ranking|position|order|choice)\b", said)
        scores = re.search(r"\b(scores?|points|value|valuation|utility|rate|rating|worth|cost)\b", said)
        if bool(ranks) != bool(scores):
            return bool(ranks)
        found = set(numbers.values())
        # Tied ranks are sometimes written 2.5, a 0 may stand for no rank, and a few ranks may be mistyped.
        unlike_ranks = sum(
            self.cells[cell]
            for cell, number in numbers.items()
            if not (0 <= number <= max(items, 10) and number.denominator <= 2)
        )
        if found <= {0, 1} or 4 * unlike_ranks > sum(self.cells[cell] for cell in numbers):
            return False
        least, most = min(numbers, key=numbers.__getitem__), max(numbers, key=numbers.__getitem__)
        raise ProblemError(
            self.table.label,
            f"the numbers run from {quote(least)} to {quote(most)}. Is 1 the best rank, "
            "or a low score? Set the option numbers to ranks or scores.",
        )

    def _settle_ranks(self, numbers: dict[str, Fraction], highest: int) -> None:
        for cell, number in numbers.items():
            if number.denominator != 1 or not 1 <= number <= highest:
                raise ProblemError(
                    self.place_of(cell),
                    f"{quote(cell)} is not a rank from 1 to {highest:,}. Leave an unranked item blank, "
                    "or set the option numbers to scores.",
                )
            self.ranks[cell] = int(number)
        self.notes.append("The numbers are ranks: 1 is the best, and equal ranks are ties.")

    def _settle_scores(self, numbers: dict[str, Fraction], heading: str) -> None:
        for cell, number in numbers.items():
            try:
                exact_number(number, "")
            except ProblemError:
                raise ProblemError(self.place_of(cell), f"{quote(cell)} is out of range.") from None
            self.values[cell] = json_number(number.numerator, number.denominator)
        unsigned = min(numbers.values()) >= 0
        if unsigned and not self.options.kind and _BURDEN.search(words(heading)):
            raise ProblemError(
                self.table.label,
                f"{quote(heading)} suggests that more is worse. Set the option kind to chores if so, "
                "and to goods if not.",
            )
        costs = unsigned and self.options.kind == "chores"
        meaning = "costs: a higher one is more disliked" if costs else "scores: a higher one is better"
        self.notes.append(f"The numbers are {meaning}, and a blank counts as 0.")
