"""The two kinds of job that rotations run in a solver process."""

import math
import time
from collections.abc import Mapping
from datetime import date
from typing import Any

from fairlot.documents import dump_json, load_json
from fairlot.errors import ProblemError
from fairlot.rotation.ledger import Ledger
from fairlot.rotation.periods import Period, Rotation
from fairlot_worker.jobs.kinds import Product, Task
from fairlot_worker.refusals import Refusal


def period(task: Task) -> Product:
    """Solve one period. The same document gives the same answer, so a second attempt does no harm."""
    given = load_json(task.document)
    solved = _period(Rotation(**given["terms"]), Ledger.from_dict(given["ledger"]), given)
    carried: dict[str, list[str]] = {}
    for agent, item in solved.occasion.carried:
        carried.setdefault(agent, []).append(item)
    fields = {
        "allocation": solved.allocation,
        "ledger": solved.ledger.to_dict(),
        "occasion": solved.occasion.to_dict(),
        "carried": carried,
    }
    return Product(
        solved.result.to_json(), {name: dump_json(value).decode() for name, value in fields.items()}
    )


def _period(rotation: Rotation, ledger: Ledger, opening: Mapping[str, Any]) -> Period:
    days = {agent: list(map(date.fromisoformat, on)) for agent, on in opening.get("days_away", {}).items()}
    return rotation.period(ledger, opening["absent"], days)


def preview(task: Task) -> Product:
    """Plan ahead as if everything will be ticked in time. After `seconds`, if given, it stops short."""
    given = load_json(task.document)
    rotations = {number: Rotation(**terms) for number, terms in given["terms"].items()}
    ledger, shown = Ledger.from_dict(given["ledger"]), list[dict[str, Any]]()
    stop = time.monotonic() + (given.get("seconds") or math.inf)
    for done, step in enumerate(given["steps"]):
        if shown and time.monotonic() > stop:
            break
        task.progress("rotating", done / len(given["steps"]))
        allocation = error = None
        try:
            rotation = rotations[step["terms"]]
            _, _, allocation, ledger, _ = _period(
                rotation, rotation.all_done(ledger) if "shown" in step else ledger, step
            )
        except ProblemError as fault:
            error = Refusal.of(fault).to_dict()
        if "shown" in step:
            shown.append(
                {**step["shown"], "absent": step["absent"], "allocation": allocation, "error": error}
            )
    return Product(dump_json({"items": shown, "next": None}))
