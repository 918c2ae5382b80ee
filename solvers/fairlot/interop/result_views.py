"""How a result shows itself. Not in `views`, which the rules and the audit reach through a problem."""

from html import escape
from typing import TYPE_CHECKING

from fairlot.interop.views import MOST_ROWS, html_table, some_names
from fairlot.wording import counted, percent

if TYPE_CHECKING:
    from fairlot.result import Result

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
        for agent in result.agents[:MOST_ROWS]:
            odds = sorted(result.odds(agent).items(), key=lambda pair: -pair[1])
            chances = [
                f"{item} {percent(share) if share <= 1 else f'×{float(share):.3g}'}" for item, share in odds
            ]
            rows.append(
                (agent, some_names(result.draw.allocation[agent]) if result.draw else "", some_names(chances))
            )
        html += html_table(("Agent", "Draw", "Odds"), rows, len(result.agents))
        findings = [
            (
                each.name,
                each.when,
                _VERDICTS[each.holds] + ", as promised" * bool(each.promised and each.holds),
            )
            for each in result.guarantees
        ]
        html += html_table(("Guarantee", "When", "Audit"), findings, len(findings))
    return html + "".join(f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in result.warnings)
