"""Whether numbers are ranks, of which 1 is the best, or scores, of which more is better."""

import re
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass
from fractions import Fraction

from fairlot.errors import quote
from fairlot.readers.questions import Advice, Doubt, Lead
from fairlot.readers.tables.headings import words
from fairlot.readers.tables.table import fold
from fairlot.readers.tables.vocabulary import BLANK, MEANINGS, label_of, likely_meaning, word_of

SCORED = re.compile(r"\b(scores?|points|value|valuation|utility|rate|rating|worth|cost|affinity|punkte)\b")
_RANKED = re.compile(r"\b(rank|ranking|position|order|choice|rang|ordre|classez|reihenfolge|orden|ordine)\b")
_BARRING = (99, 999, 9_999, 99_999)
_IS = r"(?:is |being |for |as |means )?(?:the |your )?"
_BEST = r"(?:best|first|top|favou?rite|most (?:prefer|want|favou?r|interest)|highest|most\b)"
_ONE_IS_BEST = re.compile(rf"\b1 {_IS}{_BEST}")
_ONE_IS_WORST = re.compile(rf"\b1 {_IS}(?:worst|least|low|not)")
_MORE_IS_BEST = re.compile(rf"\b(?:[3-9]|10) {_IS}(?:{_BEST}|very|love)")


@dataclass(frozen=True)
class Scale:
    numbers: dict[str, Fraction]
    """The value of each distinct cell."""
    times: Counter[str]
    lines: list[list[Fraction]]
    """The numbers of each of the first people."""
    heading: str
    items: int
    long: bool
    """Whether each number has a row of its own."""

    def fillers(self) -> list[str]:
        """Return the cells, such as -1 or 999, that stand for no rank where all the others are ranks.

        A 0 may as well be no points. It is a filler only if short lists start at 1 too, as points would not.
        """
        odd = {number for number in self.numbers.values() if not 1 <= number <= self.items}
        if len(odd) != 1 or SCORED.search(words(self.heading)) or self._ordered(odd) < 0.9:
            return []
        lengths = [sum(number not in odd for number in line) for line in self.lines]
        if sum(length - 1 for length in lengths if length) < 5:
            return []
        if odd == {0}:
            varied = len(set(lengths) - {0}) > 1 or _RANKED.search(words(self.heading))
            if not varied or self._ordered(first=0) >= 0.7:
                return []
        elif self.items < min(odd) <= 2 * self.items:
            return []
        return [cell for cell, number in self.numbers.items() if number in odd]

    def is_ranked(self, label: str, notes: list[str]) -> bool:
        """Raise a `Doubt` if nothing tells."""
        if (said := self._said()) is not None:
            return said
        least, most = min(self.numbers.values()), max(self.numbers.values())
        if most in _BARRING and all(
            0 <= 5 * number < most for number in self.numbers.values() if number != most
        ):
            self._check_costs(most, label)
        # Those who leave items out may give them all one rank more than there are items.
        ordered = (
            max(self._ordered(), self._ordered({Fraction(self.items + 1)})) >= 0.7
            and sum(len(line) - 1 for line in self.lines) >= 5
        )
        # People who order their items mostly count from the best, but a few of them give points instead.
        if ordered and least >= 1 and not _ONE_IS_WORST.search(self._spelt()) and not self._is_filled_in():
            notes.append("Each person's numbers run 1, 2, 3… If more is better, set numbers to scores.")
            return True
        # Tied ranks are sometimes written 2.5, a 0 may stand for no rank, and a few ranks may be mistyped.
        unlike_ranks = sum(
            self.times[cell]
            for cell, number in self.numbers.items()
            if not (0 <= number <= max(self.items, 10) and number.denominator <= 2)
        )
        if set(self.numbers.values()) <= {0, 1} or 4 * unlike_ranks > sum(
            map(self.times.__getitem__, self.numbers)
        ):
            return False
        # Whoever ranks has a first. If many have none, and some have a 0, the scale starts at nothing.
        lines = list(filter(any, self.lines))
        firstless, topless = (sum(end not in line for line in lines) for end in (1, most))
        if least == 0 and most > 2 and len(lines) > 5 and self._ordered(first=0) < 0.3:
            many = 3 * firstless > len(lines) and most > 3
            if many or (5 * firstless >= len(lines) and firstless >= topless):
                return False
        raise self._doubt(label)

    def _is_filled_in(self) -> bool:
        """Whether a long table under a vague heading goes through the same items for all, as ratings do."""
        full = self.long and len(self.lines) > 2 and all(len(line) == self.items for line in self.lines)
        vague = words(self.heading) in ("preference", "pref", "weight")
        return full and vague and 2 * sum(line != sorted(line) for line in self.lines) > len(self.lines)

    def _check_costs(self, most: Fraction, label: str) -> None:
        cell = next(cell for cell, number in self.numbers.items() if number == most)
        if self.times[cell] > 2:
            raise Doubt(
                label,
                f"{quote(cell)} may mean cannot, in a table where less is better. Does it?",
                [
                    Lead(
                        f"the numbers are ranks, and {quote(cell)} means cannot",
                        {"numbers": "ranks", "marks": {cell: "conflict"}},
                    ),
                    Lead("more is better", {"numbers": "scores"}),
                ],
            )

    def _spelt(self) -> str:
        return " ".join(re.findall(r"\w+", fold(self.heading)))

    def _said(self) -> bool | None:
        """Go by the heading, or by words such as those of "5 - very keen"."""
        if _ONE_IS_BEST.search(self._spelt()):
            return True
        if _ONE_IS_WORST.search(self._spelt()) and _MORE_IS_BEST.search(self._spelt()):
            return False
        worded = sorted((number, label_of(cell)) for cell, number in self.numbers.items() if label_of(cell))
        tones = [word_of(label) or likely_meaning(label) for _, label in worded[:1] + worded[-1:]]
        if len(worded) > 1 and None not in tones:
            low, high = (MEANINGS.index(tone or BLANK) for tone in tones)
            if min(low, high) < 2 < max(low, high) and (low > high or worded[0][0] > 0):
                return low < high
        # A question such as "Rank from 1 (worst) to 5" sets a scale of its own.
        said = "" if re.search(r"\d", self.heading) else words(self.heading)
        ranked = bool(_RANKED.search(said))
        return ranked if ranked != bool(SCORED.search(said)) else None

    def _ordered(self, without: Container[Fraction] = (), first: int = 1) -> float:
        """Return the share of permutations among the lines that hold two numbers or more."""
        lines = (sorted(number for number in line if number not in without) for line in self.lines)
        found = [line == list(range(first, first + len(line))) for line in lines if len(line) > 1]
        return sum(found) / len(found) if found else 0.0

    def _doubt(self, label: str) -> Doubt:
        numbers = self.numbers
        least, most = min(numbers, key=numbers.__getitem__), max(numbers, key=numbers.__getitem__)
        unranked = {
            cell: BLANK if not number else "conflict" for cell, number in numbers.items() if number <= 0
        }
        ranks = Lead("1 is the best rank", {"numbers": "ranks"} | ({"marks": unranked} if unranked else {}))
        leads = [Lead("more is better", {"numbers": "scores"}), ranks]
        if self._ordered(first=0) >= 0.7:
            leads = [Lead("0 is the best rank", {"numbers": "ranks"}), leads[0]]
        elif self._ordered({numbers[cell] for cell in unranked}) >= 0.4:
            leads.reverse()
        elif unranked:
            barred = {"numbers": "scores", "marks": dict.fromkeys(unranked, "conflict")}
            leads.append(Lead(f"more is better, and {quote(least)} means cannot", barred))
        return Doubt(
            label,
            f"the numbers run from {quote(least)} to {quote(most)}. Is 1 the best rank, or a low score?",
            leads,
            advice=Advice("Set the option numbers to ranks or scores.", ("numbers",)),
        )
