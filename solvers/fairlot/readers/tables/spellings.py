"""One name for all the ways that it was typed."""

import re
from collections import Counter
from difflib import get_close_matches

from fairlot.errors import quote
from fairlot.readers.draft import examples
from fairlot.readers.tables.table import fold

_MOST_COMPARED = 300


class Spellings:
    """Maps each spelling to the commonest of its name. Among equals, mixed case wins, then the first."""

    def __init__(self, uses: Counter[str]) -> None:
        self.uses = uses
        folded = {spelling: fold(spelling) for spelling in uses}
        best: dict[str, str] = {}
        for spelling, name in folded.items():
            if self._merit(spelling) > self._merit(best.setdefault(name, spelling)):
                best[name] = spelling
        self.usual = {spelling: best[name] for spelling, name in folded.items()}

    def _merit(self, spelling: str) -> tuple[int, bool]:
        return self.uses[spelling], not (spelling.islower() or spelling.isupper())

    def report(self, noun: str, notes: list[str]) -> None:
        if merged := [f"{quote(one)} as {quote(usual)}" for one, usual in self.usual.items() if one != usual]:
            notes.append(f"Spellings of one {noun} were joined: {examples(merged)}.")

    def lookalikes(self) -> list[str]:
        """Describe the names that stand once and are close to a commoner one. Numbers tell names apart."""
        uses: Counter[str] = Counter()
        for spelling, usual in self.usual.items():
            uses[usual] += self.uses[spelling]
        common = [name for name, times in uses.most_common(_MOST_COMPARED) if times > 1 and len(name) < 80]
        rare = [name for name, times in uses.items() if times == 1 and len(name) < 80][:_MOST_COMPARED]
        found = []
        for name in rare:
            numbers = re.findall(r"\d+", name)
            others = [other for other in common if re.findall(r"\d+", other) == numbers]
            if near := get_close_matches(name, others, n=1, cutoff=0.88):
                found.append(f"{quote(name)} is close to {quote(near[0])}")
        return found


def natural_order(name: str) -> tuple[list[tuple[int, str]], str]:
    """Sort "Project 2" before "Project 10"."""
    parts = re.split(r"([0-9]+)", fold(name))
    return [
        (len(part.lstrip("0")), part.lstrip("0")) if k % 2 else (0, part) for k, part in enumerate(parts)
    ], name
