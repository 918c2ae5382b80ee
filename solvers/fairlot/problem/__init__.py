"""What is to be allocated, to whom, and under which limits."""

from fairlot.problem.fields import UNLIMITED
from fairlot.problem.model import NO_CATEGORY, Preferences, Problem
from fairlot.problem.parse import parse_problem
from fairlot.problem.settle import settle

__all__ = ["NO_CATEGORY", "UNLIMITED", "Preferences", "Problem", "parse_problem", "settle"]
