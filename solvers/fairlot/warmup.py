"""Compile, or load from disk, every kernel before the first large problem arrives."""

from collections.abc import Iterable

from fairlot.compiled import running
from fairlot.rules.table import RULES
from fairlot.solving import solve


def warm_up(rules: Iterable[str] | None = None) -> None:
    """Solve the samples of the named rules, or of all, with machine code."""
    with running("compiled"):
        for name in RULES if rules is None else rules:
            for problem, options in RULES[name].samples:
                solve(problem, name, options, seed="")
