"""A lottery over the best allocations under any objective and any constraints.

It is found by flows where the constraints nest, and otherwise by the integer program.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fairlot.arrays import Exact, Ints
from fairlot.flows.bounds import Bounds, bounds_on
from fairlot.flows.face import Face
from fairlot.flows.odds import Odds
from fairlot.lottery import Lottery
from fairlot.objectives import Even, Stage
from fairlot.problem import Problem
from fairlot.problem.constraints.load import loads_of
from fairlot.programs.merging import MergedProgram
from fairlot.programs.model import Program
from fairlot.programs.optima import most_even_mix
from fairlot.programs.stages import Best, Cut, best_of
from fairlot.programs.tickets import Symmetry, lottery_of
from fairlot.rules.conflicts import refuse
from fairlot.rules.entry import Effort, Outcome


@dataclass(frozen=True)
class Optimum:
    lottery: Lottery | None
    """None if the time ran out before any allocation was found."""
    tolerance: float = 0
    held: Ints | None = None
    """[pair]: one of its allocations."""
    outcome: Outcome = "found"
    details: dict[str, Any] = field(default_factory=dict)
    """From a program: `method`, `optimal` and `most_even`. A flow needs none."""
    warnings: tuple[str, ...] = ()
    unproved: tuple[int, float] | None = None
    """If the time ran out: the first stage that is not proved, and the least that it could cost."""


def optimise(
    problem: Problem | Bounds,
    stages: Sequence[Stage],
    score: Exact,
    effort: Effort,
    *,
    by_rank: bool = False,
    distinct: Ints | None = None,
) -> Optimum:
    """Return a lottery over the best allocations of a settled problem, or raise why there are none.

    Stages and `score` go by the pairs of the bounds, which for a problem are its preferences' entries. The
    score is what a copy is worth to its agent. `by_rank` and `distinct` are as for `Symmetry`: give
    `distinct` if the stages or the pairs tell agents apart whom the problem does not.
    """
    bounds = problem if isinstance(problem, Bounds) else bounds_on(problem)
    if is_a_flow(bounds, stages):
        return by_flow(optimal_face(bounds, stages, effort), effort)
    alike = Symmetry(bounds.problem, by_rank, distinct).alike
    program = Program(bounds) if _evens_loads(stages) else MergedProgram(bounds, alike)
    return by_program(program, stages, score, effort, by_rank=by_rank, distinct=distinct)


def is_a_flow(bounds: Bounds, stages: Sequence[Stage]) -> bool:
    return bounds.network is not None and not (_evens_loads(stages) and np.ptp(loads_of(bounds.problem).item))


def _evens_loads(stages: Sequence[Stage]) -> bool:
    return any(isinstance(stage, Even) and stage.of == "agents" for stage in stages)


def optimal_face(bounds: Bounds, stages: Sequence[Stage], effort: Effort) -> Face:
    face = Face(bounds)
    for done, stage in enumerate(stages, 1):
        if not face.optimise(stage):
            refuse(bounds, effort)
        effort.progress("solving", done / len(stages))
    if not stages and not face.is_feasible():
        refuse(bounds, effort)
    return face


def by_flow(face: Face, effort: Effort) -> Optimum:
    effort.progress("decomposing", 0)
    odds = face.odds()
    return Optimum(
        face.lottery(odds), odds.tolerance, face.amount[: len(odds.amount)], warnings=unsettled(odds)
    )


def unsettled(odds: Odds) -> tuple[str, ...]:
    warning = (
        "Every outcome is a best matching, but the odds among them did not settle to full precision, "
        "so they may depend a little on the order of the input."
    )
    return () if odds.converged else (warning,)


def by_program(
    program: Program,
    stages: Sequence[Stage],
    score: Exact,
    effort: Effort,
    cut: Cut | None = None,
    *,
    by_rank: bool = False,
    distinct: Ints | None = None,
) -> Optimum:
    """As `optimise`, on a program that may have more columns and rows. `cut` sees each solution."""
    program.tell_apart(score.astype(float))
    best = best_of(program, stages, effort, cut)
    return lottery_over(program, best, score, effort, cut, by_rank=by_rank, distinct=distinct)


def lottery_over(
    program: Program,
    best: Best,
    score: Exact,
    effort: Effort,
    cut: Cut | None = None,
    *,
    by_rank: bool = False,
    distinct: Ints | None = None,
) -> Optimum:
    """Finish `by_program`. If `best` is proved, the program must be held to its optima."""
    bounds, worth = program.bounds, score.astype(float)
    details = {"method": "integer program", "optimal": best.proved, "most_even": False}
    if best.values is None and best.proved:
        refuse(bounds, effort)
    if best.values is None:
        warning = "The time limit ended the search before it found any allocation. One may exist."
        return Optimum(None, outcome="undecided", details=details, warnings=(warning,))
    symmetry, first = (
        Symmetry(bounds.problem, by_rank, distinct),
        best.values[: program.pairs].astype(np.int64),
    )
    held, weights, warnings = first[None], np.ones(1), []
    if best.proved:
        held, weights, details["most_even"], late = most_even_mix(
            program, best.values, worth, symmetry.alike, effort, cut
        )
        warnings += [
            "Every outcome is a best allocation, but the time limit ended the search for more of them. With "
            "more time the odds may be more even, and could be confirmed."
        ] * late
    else:
        warnings.append("The time limit ended the search. This is the best allocation found so far.")
    held = np.array([program.allocation(one) for one in held])
    lottery, rounded = lottery_of(bounds.agent, bounds.item, held, weights)
    lottery, tolerance = symmetry.shared_out(lottery)
    outcome: Outcome = "found" if best.proved else "undecided"
    unproved = None if best.proved else (best.stage, best.bound)
    return Optimum(lottery, max(rounded, tolerance), held[0], outcome, details, tuple(warnings), unproved)
