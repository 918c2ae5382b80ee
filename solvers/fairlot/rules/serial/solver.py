"""The PS-Lottery and the EPS-Lottery (Aziz, Freeman, Shah and Vaish, "Best of Both Worlds")."""

from dataclasses import replace
from typing import NoReturn

from fairlot.lottery.engine import decompose
from fairlot.problem import Problem
from fairlot.problem.tails import write_out
from fairlot.rules.conflicts import refuse
from fairlot.rules.entry import Effort, Solution
from fairlot.rules.serial import Options
from fairlot.rules.serial.instance import Stranded, required_copies
from fairlot.rules.serial.required import with_required
from fairlot.rules.serial.shares import serial_shares


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    """Eat, and then decompose so that each prefix of each ranking is rounded by less than one item.

    An agent's k-th best good is then one that they ate by time k, and so no worse than anyone's k+1-th,
    which was eaten after it. That is envy-freeness up to one item, in every outcome.
    """
    try:
        shares, tolerance, category, group = serial_shares(problem, options.ties)
    except Stranded:
        _refuse(write_out(problem), effort)
    effort.progress("decomposing", 0)
    return Solution(with_required(problem, decompose(shares, category, group)), tolerance)


def _refuse(problem: Problem, effort: Effort) -> NoReturn:
    # Where signs are mixed, it is this rule and not the problem that has every chore assigned.
    refuse(replace(problem, min_copies=required_copies(problem)) if problem.mixed else problem, effort)
