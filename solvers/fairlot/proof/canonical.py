"""The one way to write a problem and options, so that equal ones hash alike in every release.

docs/proof.md defines the form. Changing what it gives for any problem breaks published commitments.
"""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
import orjson

from fairlot.problem import Problem
from fairlot.problem.model import Preferences

_EXACT = 2**53
_SETS = frozenset(("forbidden", "required", "times", "clashes", "teams", "apart", "quotas"))
"""Fields whose order means nothing, at any depth. Any other field is taken in the order given."""


def canonical_json(document: object) -> bytes:
    """Write compact UTF-8 JSON with sorted keys. The only numbers in `document` are integers below 2**53."""
    return orjson.dumps(document, option=orjson.OPT_SORT_KEYS)


def fingerprint(document: object) -> str:
    return hashlib.sha256(canonical_json(document)).hexdigest()


def canonical_preferences(problem: Problem) -> list[dict[str, Any]]:
    """Return each agent's name, with their ranking or their values if they gave any."""
    rows = problem.preferences
    listed = np.array(problem.items, object)[rows.item].tolist()
    values = _values(rows) if np.count_nonzero(rows.valued) else []
    out_of_place = rows.rank + rows.start[rows.agent] != np.arange(len(listed))
    tied = set(rows.agent[out_of_place & ~rows.valued[rows.agent]].tolist())
    agents: list[dict[str, Any]] = []
    each = zip(
        problem.agents, pairwise(rows.start.tolist()), rows.places.tolist(), rows.valued.tolist(), strict=True
    )
    for agent, (name, (begin, end), places, valued) in enumerate(each):
        if valued:
            agents.append(
                {"name": name, "values": dict(zip(listed[begin:end], values[begin:end], strict=True))}
            )
        elif not places:
            agents.append({"name": name})
        elif places == end - begin and agent not in tied:
            agents.append({"name": name, "ranking": listed[begin:end]})
        else:
            ties: list[list[str]] = [[] for _ in range(places)]
            for item, rank in zip(listed[begin:end], rows.rank[begin:end].tolist(), strict=True):
                ties[rank].append(item)
            agents.append({"name": name, "ranking": [_tie(tie) for tie in ties]})
    return agents


def _tie(names: list[str]) -> str | list[str]:
    return names[0] if len(names) == 1 else sorted(names)


def _values(rows: Preferences) -> list[int | str]:
    if rows.value_scale == 1 and np.abs(rows.value).max(initial=0) < _EXACT:
        whole: list[int | str] = rows.value.tolist()
        return whole
    values, scale = rows.value.tolist(), rows.value_scale
    written = {value: _ratio(value, scale) for value in set(values)}
    return [written[value] for value in values]


def _ratio(above: int, below: int) -> int | str:
    common = math.gcd(above, below)
    if common != below:
        return f"{above // common}/{below // common}"
    return above // below if abs(above) < _EXACT * below else str(above // below)


def canonical_limits(problem: Problem) -> dict[str, Any]:
    """Return all of the problem but the preferences. It is `to_dict`, so a new constraint joins by itself."""
    rows = problem.preferences
    none, nobody = rows.item[:0], np.zeros(len(problem.agents), np.int64)
    silent = Preferences(np.zeros_like(rows.start), none, none, none, 1, nobody, nobody.astype(np.bool_))
    document = replace(problem, preferences=silent).to_dict()
    agents, items, categories = (document.pop(name, None) for name in ("agents", "items", "categories"))
    if document["kind"] == "goods":
        del document["kind"]
    document = _fields(document)
    document["agents"] = [agent["name"] if len(agent) == 1 else _fields(agent) for agent in agents]
    document["items"] = [item if isinstance(item, str) else _fields(item) for item in items]
    if limited := {name: _fields(limits) for name, limits in (categories or {}).items() if limits}:
        document["categories"] = limited
    return document


def _fields(member: Mapping[str, Any]) -> dict[str, Any]:
    written = {}
    for name, value in member.items():
        if name == "priority":
            written[name] = [place if isinstance(place, str) else _tie(place) for place in value]
        else:
            written[name] = _as_set(exactly(value)) if name in _SETS else exactly(value)
    return written


def _as_set(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    members = map(_as_set, value)
    return sorted(members, key=lambda one: one.encode() if isinstance(one, str) else canonical_json(one))


def exactly(value: Any) -> Any:
    """Return JSON with every number that is not an integer below 2**53 as text: "p/q", or its digits."""
    if isinstance(value, str):
        return value
    if isinstance(value, dict):
        return value if _is_plain(value.values()) else {key: exactly(one) for key, one in value.items()}
    if isinstance(value, list):
        return value if _is_plain(value) else [exactly(one) for one in value]
    if isinstance(value, float):
        return (
            _ratio(*Fraction(Decimal(repr(value))).as_integer_ratio())
            if math.isfinite(value)
            else repr(value)
        )
    return _ratio(value, 1) if type(value) is int else value


def _is_plain(members: Any) -> bool:
    kinds = set(map(type, members))
    return kinds <= {str} or (kinds == {int} and min(members) > -_EXACT and max(members) < _EXACT)
