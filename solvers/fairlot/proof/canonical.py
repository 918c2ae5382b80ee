"""The one way to write a problem and options, so that equal ones hash alike in every release.

docs/proof.md defines the form. Changing what it gives for any problem breaks published commitments.
"""

import hashlib
import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import orjson

from fairlot.arrays import run_starts
from fairlot.problem import Problem
from fairlot.problem.model import Preferences

_EXACT = 2**53
_LONG_ROW, _LONG_NAME = 100, 200
_GROUP = 64
"""Agents who are written in one call. Many more would set off the garbage collector."""
_SETS = frozenset(("forbidden", "required", "times", "clashes", "teams", "apart", "quotas"))
"""Fields whose order means nothing, at any depth. Any other field is taken in the order given."""


def canonical_json(document: object) -> bytes:
    """Write compact UTF-8 JSON with sorted keys. The only numbers in `document` are integers below 2**53."""
    return orjson.dumps(document, option=orjson.OPT_SORT_KEYS)


def fingerprint(document: object) -> str:
    return hashlib.sha256(canonical_json(document)).hexdigest()


class CanonicalProblem(NamedTuple):
    preferences: list[bytes]
    """Each agent's name, with their ranking or their values if they gave any."""
    limits: dict[str, Any]
    """All the rest."""

    def entries(self) -> list[bytes]:
        """Return each agent's preferences together with their own limits."""
        agents = zip(self.preferences, self.limits["agents"], strict=True)
        return [given if isinstance(own, str) else _kept(orjson.loads(given) | own) for given, own in agents]


def canonical(problem: Problem) -> CanonicalProblem:
    preferences = _long_rows_of_values(problem) or list(map(_kept, _preferences(problem)))
    return CanonicalProblem(preferences, _limits(problem))


def _kept(document: object) -> bytes:
    """What orjson returns holds on to kilobytes however short it is, so only a copy of that is kept."""
    return bytes(memoryview(canonical_json(document)))


# A rotation commits to the same problem in every period.
_HASHES: WeakKeyDictionary[Problem, Mapping[str, str]] = WeakKeyDictionary()


def hashes_of(problem: Problem) -> Mapping[str, str]:
    """Return the hashes of the canonical form's `preferences` and `limits`, without keeping the form."""
    if (hashes := _HASHES.get(problem)) is None:
        hashed = hashlib.sha256()
        for number, part in enumerate(_long_rows_of_values(problem) or _in_groups(_preferences(problem))):
            hashed.update(b"," if number else b"[")
            hashed.update(part)
        hashed.update(b"]")
        hashes = {"preferences": hashed.hexdigest(), "limits": fingerprint(_limits(problem))}
        _HASHES[problem] = hashes
    return hashes


def _in_groups(documents: Iterator[Any]) -> Iterator[bytes]:
    """Write several at a time, with commas between."""
    while group := list(islice(documents, _GROUP)):
        yield canonical_json(group)[1:-1]


def _preferences(problem: Problem) -> Iterator[dict[str, Any]]:
    rows = problem.preferences
    listed, start = np.array(problem.items, object)[rows.item].tolist(), rows.start.tolist()
    if _are_plain_lists(rows):
        each = zip(problem.agents, start, start[1:], strict=False)
        return ({"name": name, "ranking": listed[begin:end]} for name, begin, end in each)
    return _any_preferences(problem, listed, start)


def _are_plain_lists(rows: Preferences) -> bool:
    """Whether everyone gave a ranking, with one item in each place."""
    sizes = rows.start[1:] - rows.start[:-1]
    if np.count_nonzero(rows.valued | (sizes == 0) | (sizes != rows.places)):
        return False
    return int(np.count_nonzero(run_starts(rows.rank, rows.agent))) == len(rows.rank)


def _any_preferences(problem: Problem, listed: list[str], start: list[int]) -> Iterator[dict[str, Any]]:
    rows = problem.preferences
    valued = rows.valued.tolist()
    values = _values(rows) if any(valued) else []
    # Ranks rise along a row, so without a tie, a row that has as many entries as places is a plain list.
    tied = set() if all(valued) else set(rows.agent[~run_starts(rows.rank, rows.agent)].tolist())
    each = zip(problem.agents, start, start[1:], rows.places.tolist(), valued, strict=False)
    for agent, (name, begin, end, places, has_values) in enumerate(each):
        if has_values:
            yield {"name": name, "values": dict(zip(listed[begin:end], values[begin:end], strict=True))}
        elif places:
            names, is_plain = listed[begin:end], places == end - begin and agent not in tied
            ranking = names if is_plain else _with_ties(names, rows.rank[begin:end].tolist(), places)
            yield {"name": name, "ranking": ranking}
        else:
            yield {"name": name}


def _long_rows_of_values(problem: Problem) -> list[bytes] | None:
    """Write a dense table as `_preferences` would, but from the texts of its names and distinct values.

    Those are padded with zero bytes, which JSON never has, and the padding is then taken out.
    """
    rows = problem.preferences
    if (
        rows.value.dtype == object
        or len(rows.item) < _LONG_ROW * len(problem.agents)
        or not rows.valued.all()
    ):
        return None
    least = int(rows.value.min())
    if int(rows.value.max()) - least > len(rows.item) // 4 or max(map(len, problem.items)) > _LONG_NAME:
        return None
    present = np.bincount(above := rows.value - least) > 0
    distinct, code = np.flatnonzero(present) + least, present.cumsum() - 1
    keys = np.array([b"%b:" % orjson.dumps(name) for name in problem.items])
    texts = np.array([b"%b," % orjson.dumps(_ratio(value, rows.value_scale)) for value in distinct.tolist()])
    place = np.argsort(sorted(range(len(keys)), key=problem.items.__getitem__))
    place = place.astype(np.min_scalar_type(len(place)))
    entries, written = np.empty(len(keys), [("key", keys.dtype), ("text", texts.dtype)]), []
    for agent, name in enumerate(problem.agents):
        item, which = rows.item[rows.row(agent)], code[above[rows.row(agent)]]
        order, own = place[item].argsort(kind="stable"), entries[: len(item)]
        own["key"], own["text"] = keys[item[order]], texts[which[order]]
        written.append(
            b'{"name":%b,"values":{%b}}' % (orjson.dumps(name), own.tobytes().translate(None, b"\0")[:-1])
        )
    return written


def _with_ties(names: list[str], ranks: list[int], places: int) -> list[str | list[str]]:
    ties: list[list[str]] = [[] for _ in range(places)]
    for name, rank in zip(names, ranks, strict=True):
        ties[rank].append(name)
    return [_tie(tie) for tie in ties]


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


def _limits(problem: Problem) -> dict[str, Any]:
    """This is the problem's own JSON form, so a new constraint joins by itself."""
    document = problem.limits_with([{} for _ in problem.agents])
    agents, items, categories = (document.pop(name, None) for name in ("agents", "items", "categories"))
    if document["kind"] == "goods":
        del document["kind"]
    document = _fields(document)
    document["agents"] = [
        {"name": name, **_fields(own)} if own else name
        for name, own in zip(problem.agents, agents, strict=True)
    ]
    document["items"] = [item if isinstance(item, str) else _fields(item) for item in items]
    if limited := {name: _fields(limits) for name, limits in (categories or {}).items() if limits}:
        document["categories"] = limited
    return document


def _fields(member: Mapping[str, Any]) -> dict[str, Any]:
    written = {}
    for name, value in member.items():
        if name == "priority":
            strict = _is_plain(value)
            written[name] = value if strict else [one if isinstance(one, str) else _tie(one) for one in value]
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
