"""What people put against an item (a rank, a score, or a word), and the preferences that follow."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from fairlot.errors import ProblemError, quote, quote_some
from fairlot.problem.numbers import exact_number, json_number
from fairlot.readers.draft import examples
from fairlot.readers.options import Options
from fairlot.readers.questions import Advice, Doubt, Lead
from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import permutation_share, whole
from fairlot.readers.tables.decimals import read_numbers, readings
from fairlot.readers.tables.headings import words
from fairlot.readers.tables.scales import SCORED, Scale
from fairlot.readers.tables.table import Table, fold
from fairlot.readers.tables.unknown_words import leads_for_words
from fairlot.readers.tables.vocabulary import (
    BEST_FIRST,
    BLANK,
    MEANINGS,
    Vocabulary,
    numeral,
    ordinal_in,
    word_of,
)

_DEGREES = {"very high", "high", "medium", "low", "very low"}
_BURDEN = re.compile(r"\b(cost|effort|dislike)\b")
_COSTS = re.compile(r"cost[\W_]", re.IGNORECASE)
_AVAILABLE = re.compile("availab|dispo|verf.gbar|beschikbaar")
_HIGHEST_RANK = 100
"""Or the number of items, if that is more: a table of bids need not mention every item that was ranked."""


class Setting(NamedTuple):
    """The clues to what marks mean, besides the marks."""

    heading: str
    """That of the column of bids, or the form's question."""
    items: Sequence[str]
    lines: list[list[str]]
    """The marks of each of the first people."""
    numbers: str | None
    long: bool
    """Whether each mark has a row of its own."""


class Marks:
    """The meaning of each distinct cell, decided once for the whole table."""

    def __init__(
        self,
        cells: Counter[str],
        table: Table,
        place_of: Callable[[str], str],
        setting: Setting,
        options: Options,
        notes: list[str],
    ) -> None:
        self.cells, self.table, self.place_of, self.setting = cells, table, place_of, setting
        self.options, self.notes = options, notes
        self.vocabulary = Vocabulary(options.marks, options.words == "scores")
        self.meant = {cell: self.vocabulary.meant(cell) for cell in cells}
        self._read_zero_and_one()
        self.words = {cell: word for cell, meant in self.meant.items() if (word := word_of(meant))}
        self.forbidding = {cell for cell, word in self.words.items() if word == "conflict"}
        self.ranks: dict[str, int] = {}
        self.values: dict[str, int | float | str] = {}
        self._settle()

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

    def _read_zero_and_one(self) -> None:
        """Under days or times, a table of 1 and 0 says who can and who cannot."""
        digits = {cell: whole(cell) for cell, meant in self.meant.items() if word_of(meant) is None}
        if set(digits.values()) != {0, 1} or any(self.meant[cell] != cell for cell in digits):
            return
        heading, options = self.setting.heading, self.options
        if self.setting.numbers or SCORED.search(words(heading)) or options.kind == "chores":
            return
        about = fold(f"{heading} {self.table.file_name}")
        timed = labels.share(self.setting.items, labels.is_time) >= 0.6 or _AVAILABLE.search(about)
        if not (timed or options.no_means or options.unranked == "unacceptable"):
            self.notes.append(
                "A 0 can still be assigned. If it means cannot, set the option no_means to forbidden."
            )
            return
        zero = "no" if options.no_means else "conflict"
        self.meant |= {cell: "yes" if digit else zero for cell, digit in digits.items()}
        if not options.no_means:
            self.notes.append("A 1 means can, and a 0 cannot. The option no_means changes that.")

    def _settle(self) -> None:
        if blanks := [quote(cell) for cell, word in self.words.items() if cell and word == BLANK]:
            self.notes.append(f"Read as blank: {examples(blanks)}.")
        numeric = [cell for cell in self.cells if cell not in self.words]
        if strays := [cell for cell in numeric if not self.vocabulary.is_mark(cell)]:
            known = {cell: meant for cell, meant in self.meant.items() if cell not in strays}
            others = f", and so for {quote_some(strays[1:])}" if strays[1:] else ""
            raise Doubt(
                self.place_of(strays[0]),
                f"{quote(strays[0])} is not a rank, a score, or one of yes, maybe, no and conflict.",
                leads_for_words(Counter({cell: self.cells[cell] for cell in strays}), known),
                advice=Advice(
                    f"Say what it means with the option marks{others}. "
                    "If this column holds no preferences, name it in the option ignore_columns.",
                    ("marks", "ignore_columns"),
                ),
            )
        if not numeric:
            return self._settle_words()
        if said := [cell for cell, word in self.words.items() if word not in (BLANK, "conflict")]:
            in_words = sum(self.cells[cell] for cell in said)
            odd = numeric[0] if in_words > sum(self.cells[cell] for cell in numeric) else said[0]
            meanings = ("conflict", BLANK) if odd in said else ()
            raise Doubt(
                self.place_of(odd),
                f"the table mixes numbers, such as {quote(numeric[0])}, "
                f"with words, such as {quote(said[0])}.",
                [Lead(f"{quote(odd)} is a {meaning}", {"marks": {odd: meaning}}) for meaning in meanings],
                advice=Advice(
                    "Make them alike with the option marks, or name the column in the option ignore_columns.",
                    ("marks", "ignore_columns"),
                ),
            )
        numbers = self._numbers(numeric)
        if scored := [f"{quote(cell)} {self.meant[cell]}" for cell in numeric if self.meant[cell] != cell]:
            self.notes.append(
                f"Words count as numbers, which the option marks sets: {', '.join(scored[:12])}."
            )
        if fillers := self._fillers(numbers):
            self.words |= dict.fromkeys(fillers, BLANK)
            self.notes.append(f"Read as no rank: {examples(list(map(quote, fillers)))}.")
            numbers = {cell: number for cell, number in numbers.items() if cell not in fillers}
        if fillers or self._are_ranks(numbers):
            self._settle_ranks(numbers, max(len(self.setting.items), _HIGHEST_RANK))
        else:
            self._settle_scores(numbers, self.setting.heading)
        if conflicts := sum(self.cells[cell] for cell in self.forbidding):
            self.notes.append(f"Conflicts ({conflicts:,}) are forbidden.")
        return None

    def _settle_words(self) -> None:
        tally: Counter[str] = Counter()
        shown: dict[str, str] = {}
        burdens = self.options.kind == "chores" or _BURDEN.search(words(self.setting.heading))
        for cell, times in self.cells.most_common():
            tally[self.words[cell]] += times
            shown.setdefault(self.words[cell], quote(cell) if cell[:1].isdecimal() else fold(cell))
            if burdens and fold(self.meant[cell]) in _DEGREES:
                raise ProblemError(
                    self.place_of(cell),
                    f"{quote(cell)} may be a wish or a burden. Write numbers, or yes, maybe and no.",
                )
        no_means = self.options.no_means or "last"
        order = [word for word in BEST_FIRST if tally[word] and (word != "no" or no_means == "last")]
        self.ranks = {cell: order.index(word) + 1 for cell, word in self.words.items() if word in order}
        if no_means == "forbidden":
            self.forbidding |= {cell for cell, word in self.words.items() if word == "no"}
        if said := [f"{tally[word]:,} {shown[word]}" for word in MEANINGS if tally[word] and word != BLANK]:
            ranked = f" They rank {' above '.join(shown[word] for word in order)}." if len(order) > 1 else ""
            barred = f" Items marked {shown['conflict']} are forbidden." if tally["conflict"] else ""
            self.notes.append(f"The bids are {', '.join(said)}.{ranked}{barred}")
        if tally["no"] and not self.options.no_means:
            self.notes.append(
                f"A {quote(shown['no'])} is the lowest rank, so it can still be assigned. "
                "The option no_means changes that."
            )

    def _numbers(self, cells: list[str]) -> dict[str, Fraction]:
        refused = [cell for cell in cells if self.vocabulary.plain_word(cell) == "no"]
        if self.options.no_means in ("forbidden", "unranked"):
            self.words |= dict.fromkeys(refused, "no")
            self.forbidding.update(refused if self.options.no_means == "forbidden" else ())
            cells = [cell for cell in cells if cell not in refused] or cells
        numerals = {cell: numeral(self.meant[cell]) for cell in cells if readings(numeral(self.meant[cell]))}
        written = {text: cell for cell, text in numerals.items()}
        numbers = read_numbers(
            written, self.table, self.options.decimal, lambda text: self.place_of(written[text]), self.notes
        )
        return {
            cell: numbers[numerals[cell]] if cell in numerals else Fraction(ordinal_in(self.meant[cell]) or 0)
            for cell in cells
        }

    def _scale(self, numbers: dict[str, Fraction]) -> Scale:
        lines = [[numbers[cell] for cell in line if cell in numbers] for line in self.setting.lines]
        return Scale(
            numbers,
            self.cells,
            list(filter(None, lines)),
            self.setting.heading,
            len(self.setting.items),
            self.setting.long,
        )

    def _fillers(self, numbers: dict[str, Fraction]) -> list[str]:
        plain = not self.setting.numbers and all(self.meant[cell] == cell for cell in numbers)
        return self._scale(numbers).fillers() if plain else []

    def _are_ranks(self, numbers: dict[str, Fraction]) -> bool:
        stated = self.setting.numbers
        if not all(readings(numeral(self.meant[cell])) for cell in numbers):
            return stated != "scores"
        if stated or all(self.meant[cell] != cell for cell in numbers):
            return stated == "ranks"
        return self._scale(numbers).is_ranked(self.table.label, self.notes)

    def _settle_ranks(self, numbers: dict[str, Fraction], highest: int) -> None:
        lines = ([cell for cell in line if cell in numbers] for line in self.setting.lines)
        first = 0 if min(numbers.values()) == 0 and permutation_share(lines, first=0) >= 0.7 else 1
        for cell, number in numbers.items():
            if number.denominator != 1 or not first <= number <= highest:
                raise Doubt(
                    self.place_of(cell),
                    f"{quote(cell)} is not a rank from 1 to {highest:,}. Leave an unranked item blank, "
                    "or say what this means.",
                    [
                        Lead(f"{quote(cell)} is a blank", {"marks": {cell: BLANK}}),
                        Lead(f"{quote(cell)} means cannot", {"marks": {cell: "conflict"}}),
                        *([] if self.setting.numbers else [Lead("more is better", {"numbers": "scores"})]),
                    ],
                )
            self.ranks[cell] = int(number) + 1 - first
        self.notes.append(f"The numbers are ranks: {first} is the best, and equal ranks are ties.")

    def _settle_scores(self, numbers: dict[str, Fraction], heading: str) -> None:
        for cell, number in numbers.items():
            try:
                exact_number(number, "")
            except ProblemError:
                raise ProblemError(self.place_of(cell), f"{quote(cell)} is out of range.") from None
            self.values[cell] = json_number(number.numerator, number.denominator)
        unsigned = min(numbers.values()) >= 0
        name = self.table.file_name
        heading = name if _COSTS.match(name) and not heading else heading
        if unsigned and not self.options.kind and _BURDEN.search(words(heading)):
            raise Doubt(
                self.table.label,
                f"{quote(heading)} suggests that more is worse.",
                [
                    Lead("these are costs of chores", {"kind": "chores"}),
                    Lead("more is better", {"kind": "goods"}),
                ],
                apart=True,
                advice=Advice("Set the option kind to chores if so, and to goods if not.", ("kind",)),
            )
        costs = unsigned and self.options.kind == "chores"
        meaning = "costs: a higher one is more disliked" if costs else "scores: a higher one is better"
        self.notes.append(f"The numbers are {meaning}, and a blank counts as 0.")
