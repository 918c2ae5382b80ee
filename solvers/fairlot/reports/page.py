"""The report as one HTML file that loads nothing and runs nothing."""

import base64
import hashlib
from importlib.resources import files

from markupsafe import Markup

from fairlot.reports.charts import odds_chart, ranks_chart
from fairlot.reports.markup import TEMPLATES
from fairlot.reports.sections import sections_of
from fairlot.reports.summary import Summary
from fairlot.reports.worth import are_costs, worth_of

MOST_AGENTS = 2_000
MOST_VALUED = 50
MOST_ITEMS = 100
MOST_IN_BUNDLE = 40


def write_page(summary: Summary) -> bytes:
    style = files("fairlot.reports").joinpath("templates/report.css").read_text("utf-8")
    problem, lottery = summary.problem, summary.result.lottery
    # Once the only ticket is drawn, the odds would just repeat the allocation.
    luck = lottery is not None and (lottery.tickets > 1 or summary.result.draw is None)
    page = TEMPLATES.get_template("report.html").render(
        summary=summary,
        problem=problem,
        result=summary.result,
        bundles=list(summary.bundles(range(min(len(problem.agents), MOST_AGENTS)))),
        most_in_bundle=MOST_IN_BUNDLE,
        demand=summary.demand(MOST_ITEMS),
        worth=worth_of(summary, MOST_VALUED),
        costs=are_costs(summary),
        ranks_chart=ranks_chart(summary),
        sections=[
            section.html(MOST_AGENTS if section.texts > 1 else MOST_ITEMS) for section in sections_of(summary)
        ],
        luck=luck,
        odds_chart=odds_chart(summary) if luck else None,
        style=Markup(style),
        style_hash=base64.b64encode(hashlib.sha256(style.encode()).digest()).decode(),
    )
    return page.encode(errors="replace")
