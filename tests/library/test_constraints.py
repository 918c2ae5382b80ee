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
from fairlot.planning import obstacle_to
from fairlot.problem import parse_problem, settle
from fairlot.problem.constraints import CONSTRAINTS, FIELDS
from fairlot.problem.subsets import restrict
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


def stating(agent=(), item=(), **top):
    agents = [{"name": "Ana", "ranking": ["a"], "attributes": {"year": "x"}, **dict(agent)}, "Bo"]
    return {"agents": agents, "items": [{"name": "a", **dict(item)}, "b", "c"], **top}


def quota(**parts):
    return [{"attribute": "year", "value": "x", **parts}]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (stating(min_items=2, max_items=1), 'agents[0].min_items (agent "Ana"): 2 is above'),
        (stating({"required": ["a"], "forbidden": ["a"]}), 'required (agent "Ana"): "a" is forbidden'),
        (stating({"required": ["a", "b"]}, max_items=1), "it lists 2, but their max_items is 1"),
        (stating({"required": ["a"]}, {"copies": 0}), "is required by 1, but its copies is 0"),
        (stating({"min_load": 2.5}, max_load=2), "2.5 is above their max_load of 2"),
        (stating(item={"load": -1}), "items[0].load: -1 is below 0"),
        (stating(item={"load": 1e20}), "items[0].load: the loads have too many digits"),
        (stating(item={"times": "Mon"}), "items[0].times: expected a list"),
        (stating(item={"times": ["Mon 25:00-26:00"]}), "items[0].times[0]: "),
        (stating(item={"times": ["2027-03-02T09:00/2027-03-01T10:00"]}), "does not end after it starts"),
        (stating(teams=[["Ana", "Boo"]]), 'teams[0]: "Boo" is not an agent. Did you mean "Bo"?'),
        (stating(apart=["Ana", "Bo"]), "apart[0]: expected a list"),
        (stating(clashes=[["a", "a"]]), 'clashes[0]: "a" is repeated'),
        (stating({"attributes": {"year": 2}}), 'attributes["year"] (agent "Ana"): expected text'),
        (stating(quotas=quota(min=2, max=1)), "quotas[0]: its min of 2 is above"),
        (stating(item={"quotas": quota(attribute="yaer")}), "items[0].quotas[0].attribute: no agent has"),
        (stating(quotas=quota(value="X")), 'Did you mean "x"?'),
        (
            stating(categories={"c": {"min_per_agent": 2, "max_per_agent": 1}}),
            'categories["c"].min_per_agent',
        ),
    ],
)
def test_a_bad_constraint_is_placed_and_explained(document, message):
    with pytest.raises(ProblemError) as caught:
        parse_problem(document)
    assert message in str(caught.value)


def test_a_rule_refuses_a_constraint_that_it_does_not_list():
    problem = parse_problem(stating(item={"copies": 2}, teams=[["Ana", "Bo"]]))
    for rule in ALL_RULES.values():
        assert "teams" in rule.accepts or "teams" in obstacle_to(problem, rule).cause


def test_a_required_item_that_is_not_listed_comes_last_and_lifts_a_default_limit():
    settled = settle(parse_problem(stating({"required": ["c", "b"]})), "unacceptable", 1)
    assert settled.to_dict()["agents"][0]["ranking"] == ["a", ["b", "c"]]
    assert settled.max_items.tolist() == [2, 1]


def test_those_who_leave_a_problem_leave_its_lists():
    whole = stating({"required": ["b"]}, teams=[["Ana", "Bo"]], clashes=[["a", "b", "c"]])
    part = restrict(parse_problem(whole), agents=["Ana"], items=["a", "c"]).to_dict()
    assert part["agents"] == [{"name": "Ana", "ranking": ["a"], "attributes": {"year": "x"}}]
    assert (part["clashes"], "teams" in part) == ([["a", "c"]], False)
