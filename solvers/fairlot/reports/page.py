"""The report as one HTML file that loads nothing and runs nothing."""

import base64
import hashlib
from importlib.resources import files

from markupsafe import Markup

from fairlot.reports.charts import odds_chart, ranks_chart
from fairlot.reports.markup import TEMPLATES
from fairlot.reports.summary import Summary

MOST_AGENTS = 2_000
MOST_ITEMS = 100
MOST_IN_BUNDLE = 40


def write_page(summary: Summary) -> bytes:
    style = files("fairlot.reports").joinpath("templates/report.css").read_text("utf-8")
    problem = summary.problem
    page = TEMPLATES.get_template("report.html").render(
        summary=summary,
        problem=problem,
        result=summary.result,
        bundles=list(summary.bundles(range(min(len(problem.agents), MOST_AGENTS)))),
        most_in_bundle=MOST_IN_BUNDLE,
        demand=summary.demand(MOST_ITEMS),
        ranks_chart=ranks_chart(summary),
        odds_chart=odds_chart(summary),
        style=Markup(style),
        style_hash=base64.b64encode(hashlib.sha256(style.encode()).digest()).decode(),
    )
    return page.encode(errors="replace")
