"""Charts as inline SVG. They use no script and no style attribute, so a strict content policy allows them.

Text takes the page's colour. A page should let the heat map scroll sideways, as it keeps its own width.
"""

import unicodedata

from markupsafe import Markup

from fairlot.reports.heat import heat_of
from fairlot.reports.markup import TEMPLATES
from fairlot.reports.summary import Summary

_COLOUR = "#2563a8"
_LONGEST_LABEL = 24
_LETTER_WIDTH = 7


def ranks_chart(summary: Summary) -> Markup:
    """Bars of the ranks received in the draw, with marks at the averages if those differ."""
    bars = summary.ranks_received()
    if not bars:
        return Markup()
    drawn = summary.result.draw is not None
    return Markup(
        TEMPLATES.get_template("ranks.svg").render(
            bars=bars,
            drawn=drawn,
            marks=drawn and any(abs((bar.drawn or 0) - bar.expected) > 1e-6 for bar in bars),
            longest=max(max(bar.drawn or 0, bar.expected) for bar in bars) or 1,
            colour=_COLOUR,
        )
    )


def odds_chart(summary: Summary) -> Markup:
    """A heat map of the odds, in a figure with a caption that says how it was summarised."""
    if summary.result.lottery is None:
        return Markup()
    heat = heat_of(summary)
    rows, columns = ([_label(name) for name in names] for names in (heat.rows, heat.columns))
    return Markup(
        TEMPLATES.get_template("odds.html").render(
            heat=heat,
            chances=heat.chances.tolist(),
            rows=rows,
            columns=columns,
            left=max(map(_width, rows)) + 12,
            slant=int(max(map(_width, columns)) * 0.72) + 16,
            colour=_COLOUR,
        )
    )


def _label(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"


def _width(label: str) -> int:
    """Estimate it generously, since SVG cannot fit a margin to its text."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in label)
    return int(_LETTER_WIDTH * (len(label) + wide + 0.4 * sum(map(str.isupper, label))))
