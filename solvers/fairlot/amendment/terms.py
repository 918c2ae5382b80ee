"""What an amendment records of the result that it amends."""

import hashlib
from typing import Any

from fairlot.amendment.rule import RULE
from fairlot.errors import ProblemError, quote
from fairlot.planning import plan_for
from fairlot.problem import Problem
from fairlot.problem.numbers import json_number
from fairlot.proof.commitment import committed_parts
from fairlot.result import Result
from fairlot.rules.table import RULES


def terms_of(problem: Problem, result: Result, changed: Problem) -> dict[str, Any]:
    """Return the options of an amendment, all but its reason."""
    if (rule := {**RULES, RULE.name: RULE}.get(result.rule)) is None:
        raise ProblemError("result", f"a result of {quote(result.rule)} cannot be amended.")
    if result.draw is None:
        raise ProblemError(
            "result", "nothing is drawn yet, so there is nothing to keep. Solve the new problem."
        )
    options = plan_for(problem, rule, result.options).options
    parts = committed_parts(problem, rule.name, rule.options, result.options, result.digest)
    if (problem.agents, problem.items) != (result.agents, result.items) or result.committed not in (
        None,
        parts,
    ):
        raise ProblemError("result", "it is not a result of this problem. Give the problem as it was then.")
    if changed.kind != problem.kind:
        raise ProblemError("kind", f"an amendment cannot turn {problem.kind} into {changed.kind}.")
    defaults, draw = rule.follows(options) if rule.follows else rule, result.draw
    before = result.allocation_at(draw.ticket)
    terms = {
        "amends": {
            "rule": result.rule,
            "commitment": result.commitment,
            "digest": result.digest,
            "seed": draw.seed,
            "ticket": draw.ticket,
            "next_seed": hashlib.sha256(f"amend:{result.digest}:{draw.seed}".encode()).hexdigest(),
        },
        "before": before,
        "one_each": defaults.max_items == 1,
        "unlisted": defaults.unranked_goods,
        "place_everyone": result.options.get("place_everyone") is True,
    }
    return terms | {"gone": _gone(problem, before, changed)}


def _gone(problem: Problem, before: dict[str, list[str]], changed: Problem) -> dict[str, dict[str, Any]]:
    """Say what each held item was worth that has been removed or forbidden.

    In a ranking, it takes the last place that holds anything that was as good, or -1 if nothing that good is
    left.
    """
    gone: dict[str, dict[str, Any]] = {}
    any_removed = not changed.item_index.keys() >= set(problem.items)
    for name, bundle in before.items() if any_removed or len(changed.forbidden_item) else ():
        if (agent := changed.agent_index.get(name)) is None:
            continue
        barred = changed.forbidden_item[changed.forbidden_start[agent] : changed.forbidden_start[agent + 1]]
        for item in bundle:
            if item not in changed.item_index or changed.item_index[item] in barred:
                gone.setdefault(name, {})[item] = _worth(problem, changed, name, item)
    return gone


def _worth(problem: Problem, changed: Problem, name: str, item: str) -> Any:
    old, new = (_row(one, name) for one in (problem, changed))
    places = int(changed.preferences.places[changed.agent_index[name]])
    if changed.preferences.valued[changed.agent_index[name]]:
        known, source = (new, changed) if item in new else (old, problem)
        return json_number(known.get(item, (0, 0))[1], source.preferences.value_scale)
    if item in new or item not in old:
        return new.get(item, (places, 0))[0]
    as_good = [new[other][0] for other, (rank, _) in old.items() if rank <= old[item][0] and other in new]
    return max(as_good, default=-1)


def _row(problem: Problem, name: str) -> dict[str, tuple[int, int]]:
    """Return the rank and the scaled value of each item that an agent listed."""
    rows = problem.preferences
    row = rows.row(problem.agent_index[name])
    columns = (column[row].tolist() for column in (rows.item, rows.rank, rows.value))
    return {problem.items[item]: (rank, value) for item, rank, value in zip(*columns, strict=True)}
