"""What an upload was understood to say. For a large one, this runs in a parser process."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fairlot.errors import ProblemError
from fairlot.planning import plan
from fairlot.problem import UNLIMITED, Problem
from fairlot.problem.numbers import json_number
from fairlot.readers.questions import Mendable, Question
from fairlot.readers.tables.preferences import UNLIMITED_CHOICES
from fairlot.rules.table import AUTO, RULES
from fairlot_web.uploads.form import read_upload
from fairlot_worker.refusals import Refusal

PRESET = "preset"
"""Among the fields, it asks for a likely limit where the organiser has not yet seen that question."""
_PEOPLE, _ENTRIES, _ITEMS = 5, 6, 12


def describe(files: Mapping[str, Sequence[Any]], fields: Mapping[str, str]) -> dict[str, Any]:
    """Return the top of each table with its roles, and then either the fault or what the problem holds."""
    tables: dict[str, Any] = {}
    try:
        problem = read_upload(files, {name: text for name, text in fields.items() if name != PRESET}, tables)
    except ProblemError as error:
        asked = error.answers if isinstance(error, Question) else ()
        named = list(error.advice.options) if isinstance(error, Mendable) else []
        if isinstance(error, Question):
            # A button gives each answer's options, so the advice on setting them is spared.
            error = ProblemError(error.place, error.fault if asked else error.doubt)
        fault = Refusal.of(error).to_dict()
        answers = [answer.to_dict() for answer in asked]
        return {
            "tables": tables,
            "fault": fault["detail"],
            "place": fault.get("place"),
            "answers": answers,
            "options": named,
        }
    # Someone who lists choices mostly expects one of them.
    if preset := PRESET in fields and UNLIMITED_CHOICES in problem.notes and not problem.binds("min_items"):
        notes = tuple(note for note in problem.notes if note != UNLIMITED_CHOICES)
        problem = replace(problem, max_items=np.ones_like(problem.max_items), notes=notes)
    return {"tables": tables, "preset": {"max_items": "1"} if preset else {}, **_contents(problem)}


def _contents(problem: Problem) -> dict[str, Any]:
    """Return the notes, the counts, the first people and items, and what each rule makes of the problem."""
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
