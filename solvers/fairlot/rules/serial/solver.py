"""The PS-Lottery and the EPS-Lottery (Aziz, Freeman, Shah and Vaish, "Best of Both Worlds")."""

from fairlot.lottery.engine import decompose
from fairlot.problem import Problem
from fairlot.rules.entry import Effort, Solution
from fairlot.rules.serial import Options
from fairlot.rules.serial.required import with_required
from fairlot.rules.serial.shares import serial_shares


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    """Eat, and then decompose so that each prefix of each ranking is rounded by less than one item.

    An agent's k-th best good is then one that they ate by time k, and so no worse than anyone's k+1-th,
    which was eaten after it. That is envy-freeness up to one item, in every outcome.
    """
    shares, tolerance, category, group = serial_shares(problem, options.ties)
    effort.progress("decomposing", 0)
    return Solution(with_required(problem, decompose(shares, category, group)), tolerance)
