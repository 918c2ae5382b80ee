"""How a problem and a result show themselves: a line at the prompt, and a table in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from fairlot.wording import counted, percent

if TYPE_CHECKING:
    from fairlot.problem import Problem
    from fairlot.result import Result

_MOST_ROWS = 20
_MOST_NAMES = 8
_VERDICTS = {True: "holds", False: "fails", None: "undecided"}


def result_line(result: "Result") -> str:
    parts = [f"{result.rule}, {counted(len(result.agents), 'agent')}, {counted(len(result.items), 'item')}"]
    if result.outcome != "found":
        parts.append(result.outcome)
    if result.lottery is not None:
        promised = [guarantee for guarantee in result.guarantees if guarantee.promised]
        parts += [
            counted(len(result.lottery.boundaries) - 1, "outcome"),
            f"{sum(bool(each.holds) for each in promised)} of {counted(len(promised), 'promise')} kept",
            f"drawn with seed {result.draw.seed[:64]!r}" if result.draw else "not drawn",
            f"digest {str(result.digest)[:12]}…",
        ]
    return "; ".join(parts)


def result_html(result: "Result") -> str:
    html = f"<p><b>Result:</b> {escape(result_line(result))}</p>"
    if result.lottery is not None:
        rows = []
        for agent in result.agents[:_MOST_ROWS]:
            odds = sorted(result.odds(agent).items(), key=lambda pair: -pair[1])
            chances = [
                f"{item} {percent(share) if share <= 1 else f'×{float(share):.3g}'}" for item, share in odds
            ]
            rows.append((agent, _some(result.draw.allocation[agent]) if result.draw else "", _some(chances)))
        html += _table(("Agent", "Draw", "Odds"), rows, len(result.agents))
        findings = [
            (
                each.name,
                each.when,
                _VERDICTS[each.holds] + ", as promised" * bool(each.promised and each.holds),
            )
            for each in result.guarantees
        ]
        html += _table(("Guarantee", "When", "Audit"), findings, len(findings))
    return html + "".join(f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in result.warnings)


def problem_line(problem: "Problem") -> str:
    sizes = f"{counted(len(problem.agents), 'agent')}, {counted(len(problem.items), problem.kind[:-1])}"
    return f"{sizes}; {', '.join(sorted(problem.binding))}".removesuffix("; ")


def problem_html(problem: "Problem") -> str:
    listed, rows = problem.preferences, []
    for agent, name in enumerate(problem.agents[:_MOST_ROWS]):
        row = listed.row(agent)
        names = [problem.items[item] for item in listed.item[row]]
        if listed.valued[agent]:
            marks = [f"{value / listed.value_scale:g}" for value in listed.value[row].tolist()]
        else:
            marks = [f"#{rank + 1}" for rank in listed.rank[row].tolist()]
        rows.append((name, _some([f"{item} ({mark})" for item, mark in zip(names, marks, strict=True)])))
    heading = f"<p><b>Problem:</b> {escape(problem_line(problem))}</p>"
    notes = "".join(f"<p>{escape(note)}</p>" for note in problem.notes)
    return heading + _table(("Agent", "Preferences"), rows, len(problem.agents)) + notes


def _some(names: Sequence[str]) -> str:
    return (
        ", ".join(names[:_MOST_NAMES])
        + f", and {len(names) - _MOST_NAMES:,} more" * (len(names) > _MOST_NAMES)
        or "–"
    )


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]], total: int) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        # Notebooks align cells to the right, and would typeset a name between two dollar signs.
        opening = f'<{tag} style="text-align:left" class="tex2jax_ignore mathjax_ignore">'
        return "<tr>" + "".join(f"{opening}{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    rest = f"<p>… and {total - len(rows):,} more.</p>" * (total > len(rows))
    return f"<table><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table>{rest}"
