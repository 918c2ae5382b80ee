"""One hash that fixes the problem, the rule, its options and the lottery."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from fairlot.problem import Problem
from fairlot.proof.canonical import exactly, fingerprint, hashes_of
from fairlot.rules.options import describe_options

Committed = dict[str, str | None]
"""The parts of a commitment. A result keeps them, so that `verify` can say which one was changed."""


def committed_parts(
    problem: Problem, rule: str, model: type[Any], options: Mapping[str, Any], digest: str | None
) -> Committed:
    """Return what the commitment is the hash of. `options` are as recorded, and `model` is their class."""
    defaults: Mapping[str, Any] = _defaults(model)  # type: ignore[arg-type]
    changed = {name: value for name, value in options.items() if value != defaults[name]}
    return {
        **hashes_of(problem),
        "rule": rule,
        "options": fingerprint(exactly(changed)),
        "digest": digest,
    }


@cache
def _defaults(model: Any) -> dict[str, Any]:
    """Options at their default are left out, so that a release can add one without moving any commitment."""
    return {
        info.name: list(info.default) if isinstance(info.default, tuple) else info.default
        for info in describe_options(model)
    }
