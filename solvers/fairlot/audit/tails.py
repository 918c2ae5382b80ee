"""Cases whose rankings have implicit tails (see `fairlot.problem.tails`), and how checks get to see them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.audit.basic.shape import malformation
from fairlot.audit.terms import Case, Undecided
from fairlot.errors import LimitError
from fairlot.problem import Problem
from fairlot.problem.tails import with_pairs, write_out

_FIRST_BATCH, _LARGEST_BATCH = 2**16, 2**21
"""In entries."""


def with_held_pairs(case: Case) -> Case:
    """Put in the rows whatever the lottery gives anyone from their tail."""
    problem = case.problem
    if problem.preferences.tail is None or malformation(
        case.lottery, len(problem.agents), len(problem.items)
    ):
        return case
    return with_more_pairs(case, *case.lottery.shares[:2])


def with_more_pairs(case: Case, agent: Ints, item: Ints) -> Case:
    """Put in the rows those of these pairs that are in a tail. No pair repeats."""
    return _with_rows(case, with_pairs(case.problem, agent, item))


def as_settled(case: Case) -> Problem:
    """Return the problem before any of a tail was put in its rows, which makes alike agents differ."""
    problem: Problem = case.memo.get("settled", case.problem)
    return problem


def written_out(case: Case, agents: Ints | None = None) -> Case:
    """Return the case with these agents' tails in their rows, or everyone's."""
    if case.problem.preferences.tail is None:
        return case
    try:
        if agents is not None:
            return _with_rows(case, write_out(case.problem, agents))
        if "written out" not in case.memo:
            case.memo["written out"] = _with_rows(case, write_out(case.problem))
    except LimitError:
        if case.promised:
            raise
        raise _too_long() from None
    whole: Case = case.memo["written out"]
    return replace(whole, promised=case.promised)


def in_batches(case: Case, agents: Flags, tail_matters: Flags) -> Iterator[tuple[Case, Flags]]:
    """Yield some of these agents at a time, with a case in which the tails that matter are written out."""
    waiting, entries = np.flatnonzero(agents & tail_matters), _FIRST_BATCH
    if (others := agents & ~tail_matters).any():
        yield case, others
    while len(waiting):
        if entries > _LARGEST_BATCH and not case.promised:
            raise _too_long()
        batch, waiting = np.split(waiting, [1 + min(entries, _LARGEST_BATCH) // len(case.problem.items)])
        yield written_out(case, batch), np.bincount(batch, minlength=len(agents)) > 0
        entries *= 4


def _with_rows(case: Case, problem: Problem) -> Case:
    """Events depend on the lottery alone, so they are kept."""
    kept = {name: work for name, work in case.memo.items() if name == "events"}
    return replace(case, problem=problem, memo={**kept, "settled": as_settled(case)})


def _too_long() -> Undecided:
    return Undecided("It is not promised, and this problem is too large to compare on every unranked item.")
