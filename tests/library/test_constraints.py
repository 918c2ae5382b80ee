"""What every constraint must have, whichever they are."""

import subprocess
import sys
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Literal

import pytest

from fairlot import ProblemError
from fairlot.audit.basic.feasibility import CHECKS
from fairlot.problem.constraints import CONSTRAINTS, FIELDS
from fairlot.rules.options import describe_options, option, parse_options, record_options
from fairlot.verification import ALL_RULES


def test_the_audit_has_a_check_of_every_constraint_that_limits_allocations():
    assert set(CHECKS) == {name for name, constraint in CONSTRAINTS.items() if constraint.limits}


@pytest.mark.parametrize("rule", ALL_RULES.values(), ids=ALL_RULES)
def test_a_rule_accepts_only_constraints_that_exist(rule):
    assert rule.accepts <= set(CONSTRAINTS)


def test_every_field_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in Path(__file__).parents[2].glob("docs/*.md"))
    assert [name for fields in FIELDS.values() for name in fields if f"`{name}`" not in manual] == []


def test_the_table_of_rules_loads_without_numpy():
    program = "import sys, fairlot.rules.table; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@dataclass(frozen=True)
class Options:
    cap: Fraction | None = option(None, "")  # noqa: RUF009
    rounds: int = option(3, "")
    even: Literal["agents", "items"] | None = option(None, "")
    scores: tuple[float, ...] = option((), "")


@pytest.mark.parametrize(
    "given",
    [
        {"cap": "1/4", "rounds": "5", "even": "items", "scores": "4, 0.5"},
        {"cap": 0.25, "rounds": 5.0, "even": "items", "scores": [4, "1/2"]},
    ],
)
def test_options_may_be_numbers_and_lists_as_text_or_as_json(given):
    options = parse_options(Options, given, "trial")
    assert options == Options(Fraction(1, 4), 5, "items", (4.0, 0.5))
    assert parse_options(Options, record_options(options), "trial") == options
    assert [info.type for info in describe_options(Options)] == ["number", "integer", "string", "array"]


@pytest.mark.parametrize(
    ("given", "place"),
    [
        ({"cap": "half"}, "cap"),
        ({"cap": True}, "cap"),
        ({"rounds": 1.5}, "rounds"),
        ({"scores": "1,x"}, "scores[1]"),
    ],
)
def test_a_bad_number_among_options_is_placed(given, place):
    with pytest.raises(ProblemError) as caught:
        parse_options(Options, given, "trial")
    assert caught.value.place == f"options.{place}"
