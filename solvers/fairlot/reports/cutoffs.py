"""A stable result's cutoffs and its cost, as tables."""

from collections.abc import Sequence

from fairlot.problem.constraints.priority import last_classes
from fairlot.reports.spreadsheets import Cell
from fairlot.reports.summary import Summary
from fairlot.wording import amount

CUTOFFS_NOTE = (
    "What is not listed took everyone who wanted it. Groups count from the highest priority. "
    "Earlier groups were sure of a seat there or of one that they liked as much. Later ones had no chance."
)


def cutoff_columns(summary: Summary) -> dict[str, Sequence[Cell]]:
    problem, details = summary.problem, summary.result.details
    seats = problem.copies, problem.category_max_total
    rows = []
    for field, names, limit, last, kind in zip(
        ("cutoffs", "category_cutoffs"),
        (problem.items, problem.categories),
        seats,
        last_classes(problem),
        ("", " (in all)"),
        strict=True,
    ):
        stated = details.get(field, {})
        for at, name in enumerate(names):
            if name in stated and limit[at]:
                group, chance = divmod(stated[name], 1)
                rest = " (everyone else)" if 0 < group == last[at] else ""
                rows.append((name + kind, f"{int(group) + 1:,}{rest}", int(limit[at]), chance))
    headings = ("Full", "Filled within priority group", "Seats", "Chance in that group")
    return {heading: [row[column] for row in rows] for column, heading in enumerate(headings)}


def cost_columns(summary: Summary) -> dict[str, Sequence[Cell]]:
    cost = summary.result.details["cost"]
    return {
        "People": ("Placed", "Given a first choice"),
        "On average": (cost["placed"], cost["first_choices"]),
        "At most, without priorities": (cost["most_placed"], cost["most_first_choices"]),
    }


def cost_note(summary: Summary) -> str:
    cost = summary.result.details["cost"]
    gains = [
        f"{amount(gain)} more {what}"
        for field, what in (("placed", "could be placed"), ("first_choices", "could get a first choice"))
        if (gain := cost[f"most_{field}"] - cost[field]) >= 0.005
    ]
    if not gains:
        return "Nothing: no allocation places more people, or gives more first choices."
    return f"If priorities and equal chances did not count, {', or '.join(gains)}."
