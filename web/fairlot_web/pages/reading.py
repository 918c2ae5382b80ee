"""What an upload was understood to say. For a large one, this runs in a parser process."""

from collections.abc import Mapping, Sequence
from typing import Any

from fairlot.errors import ProblemError
from fairlot.planning import plan
from fairlot.problem import UNLIMITED, Problem
from fairlot.problem.numbers import json_number
from fairlot.rules.table import AUTO, RULES
from fairlot_web.uploads.form import read_upload

_PEOPLE, _ENTRIES, _ITEMS = 5, 6, 12


def describe(files: Mapping[str, Sequence[Any]], fields: Mapping[str, str]) -> dict[str, Any]:
    """Return the notes, the counts, the first people and items, and what each rule makes of the problem."""
    problem = read_upload(files, fields)
    limits, lengths = problem.max_items, problem.preferences.start[1:] - problem.preferences.start[:-1]
    return {
        "notes": list(problem.notes),
        "kind": problem.kind,
        "people": len(problem.agents),
        "silent": int((lengths == 0).sum()),
        "things": len(problem.items),
        "copies": int(problem.copies.sum()),
        "limits": [None if limit == UNLIMITED else int(limit) for limit in (limits.min(), limits.max())],
        "first_people": [_person(problem, agent) for agent in range(min(len(problem.agents), _PEOPLE))],
        "first_things": list(zip(problem.items[:_ITEMS], problem.copies[:_ITEMS].tolist(), strict=True)),
        "rules": {name: _fit(problem, name) for name in (AUTO, *RULES)},
    }


def _person(problem: Problem, agent: int) -> dict[str, Any]:
    rows = problem.preferences
    row = range(len(rows.item))[rows.row(agent)]
    places = []
    for entry in row[:_ENTRIES]:
        value, rank = json_number(int(rows.value[entry]), rows.value_scale), rows.rank[entry] + 1
        places.append((str(value if rows.valued[agent] else rank), problem.items[rows.item[entry]]))
    return {
        "name": problem.agents[agent],
        "places": places,
        "more": len(row) - len(places),
        "forbidden": int(problem.forbidden_start[agent + 1] - problem.forbidden_start[agent]),
    }


def _fit(problem: Problem, rule: str) -> dict[str, str | None]:
    try:
        chosen = plan(problem, rule)
    except ProblemError as error:
        return {"obstacle": error.cause}
    return {"obstacle": None, "rule": chosen.rule.name, "why": chosen.why}
