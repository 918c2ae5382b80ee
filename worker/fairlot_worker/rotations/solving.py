"""The two kinds of job that rotations run in a solver process."""

from fairlot.documents import dump_json, load_json
from fairlot.errors import ProblemError
from fairlot.rotation.ledger import Ledger
from fairlot.rotation.periods import Rotation
from fairlot_worker.jobs.kinds import Product, Task
from fairlot_worker.refusals import Refusal


def period(task: Task) -> Product:
    """Solve one period. The same document gives the same answer, so a second attempt does no harm."""
    given = load_json(task.document)
    solved = Rotation(**given["terms"]).period(Ledger.from_dict(given["ledger"]), given["absent"])
    fields = {"allocation": solved.allocation, "ledger": solved.ledger.to_dict()}
    return Product(
        solved.result.to_json(), {name: dump_json(value).decode() for name, value in fields.items()}
    )


def preview(task: Task) -> Product:
    given = load_json(task.document)
    rotations = {number: Rotation(**terms) for number, terms in given["terms"].items()}
    ledger, shown = Ledger.from_dict(given["ledger"]), []
    for done, step in enumerate(given["steps"]):
        task.progress("rotating", done / len(given["steps"]))
        allocation = error = None
        try:
            _, _, allocation, ledger = rotations[step["terms"]].period(ledger, step["absent"])
        except ProblemError as fault:
            error = Refusal.of(fault).to_dict()
        if "shown" in step:
            shown.append(
                {**step["shown"], "absent": step["absent"], "allocation": allocation, "error": error}
            )
    return Product(dump_json({"items": shown, "next": None}))
