"""How a problem shows itself: a line at the prompt, and a table in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from fairlot.wording import counted

if TYPE_CHECKING:
    from fairlot.problem import Problem

MOST_ROWS = 20
_MOST_NAMES = 8


def problem_line(problem: "Problem") -> str:
    sizes = f"{counted(len(problem.agents), 'agent')}, {counted(len(problem.items), problem.kind[:-1])}"
    return f"{sizes}; {', '.join(sorted(problem.binding))}".removesuffix("; ")


def problem_html(problem: "Problem") -> str:
    listed, rows = problem.preferences, []
    for agent, name in enumerate(problem.agents[:MOST_ROWS]):
        row = listed.row(agent)
        names = [problem.items[item] for item in listed.item[row]]
        if listed.valued[agent]:
            marks = [f"{value / listed.value_scale:g}" for value in listed.value[row].tolist()]
        else:
            marks = [f"#{rank + 1}" for rank in listed.rank[row].tolist()]
        rows.append((name, some_names([f"{item} ({mark})" for item, mark in zip(names, marks, strict=True)])))
    heading = f"<p><b>Problem:</b> {escape(problem_line(problem))}</p>"
    notes = "".join(f"<p>{escape(note)}</p>" for note in problem.notes)
    return heading + html_table(("Agent", "Preferences"), rows, len(problem.agents)) + notes


def some_names(names: Sequence[str]) -> str:
    return (
        ", ".join(names[:_MOST_NAMES])
        + f", and {len(names) - _MOST_NAMES:,} more" * (len(names) > _MOST_NAMES)
        or "–"
    )


def html_table(headings: Sequence[str], rows: Sequence[Sequence[str]], total: int) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        # Notebooks align cells to the right, and would typeset a name between two dollar signs.
        opening = f'<{tag} style="text-align:left" class="tex2jax_ignore mathjax_ignore">'
        return "<tr>" + "".join(f"{opening}{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    rest = f"<p>… and {total - len(rows):,} more.</p>" * (total > len(rows))
    return f"<table><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table>{rest}"
