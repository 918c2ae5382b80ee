"""`draft`: several items each, one more in each round, under clashes and loads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fairlot.guarantees import Claim
from fairlot.rules.entry import Rule, named

if TYPE_CHECKING:
    from fairlot.problem import Problem


@dataclass(frozen=True)
class Options:
    """The rule has none."""


def _claims(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Sequence[Claim]:
    return [
        Claim("fewest-empty", "ex-post"),
        Claim("nothing-to-add", "ex-post"),
        Claim("equal-treatment", "ex-ante"),
        Claim("ef1" if problem.has_values else "sd-ef1", "ex-post", False),
    ]


def _refusal(problem: "Problem", options: Options) -> str | None:
    import numpy as np

    from fairlot.problem.constraints.min_items import MIN_ITEMS
    from fairlot.problem.constraints.required import REQUIRED

    if (MIN_ITEMS.of(problem) > np.diff(REQUIRED.of(problem).start).clip(1)).any():
        return "draft can promise everyone one item, but cannot honour a min_items above 1."
    return None


_SAMPLE = {
    "agents": [
        {"name": name, "values": {"a": 3, "b": 2, "c": worth}}
        for name, worth in (("X", 1), ("Y", 3), ("Z", 3))
    ],
    "items": ["a", "b", "c"],
    "clashes": [["a", "b"]],
}

_BLOCKED = {
    "agents": [{"name": "X", "ranking": ["a", "b", "c"]}, {"name": "Y", "ranking": ["b", "c"]}],
    "items": ["a", "b", "c"],
    "clashes": [["a", "b"], ["a", "c"]],
}

RULE = Rule(
    name="draft",
    title="Several each, with no clashes",
    summary=(
        "In each round everyone with room gets one more item that fits their timetable, by the best "
        "matching. A lottery breaks the ties. It suits course allocation at any size."
    ),
    options=Options,
    accepts=named(
        "rankings copies item_max_per_agent max_items forbidden unacceptable category_max_per_agent "
        "category_max_total min_items required times clashes max_load"
    ),
    claims=_claims,
    solver="fairlot.rules.draft.solver:solve",
    samples=((_SAMPLE, {}), (_BLOCKED, {})),
    refusal=_refusal,
    unranked_goods="unacceptable",
)
