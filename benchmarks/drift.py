"""How far rotations stray from fair shares. `python -m benchmarks.drift` draws the chart in the docs."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from benchmarks.harness import ROOT
from benchmarks.teams import team
from fairlot.rotation.ledger import Ledger
from fairlot.rotation.periods import Rotation

PERIODS = 520
BOUND = 2.5
SIZES = ((3, 5), (8, 20), (20, 50))

_COLOURS = {"independent": "#c2410c", "ledger": "#1d4ed8"}
_WIDTH, _HEIGHT, _LEFT, _TOP, _GAP = 240, 200, 44, 88, 36
"""Of one panel, in pixels."""


def drifts(problem: dict[str, Any], balance: str) -> list[float]:
    """Return, after each period, how far the furthest count or load is from its fair share."""
    rotation, ledger, found = Rotation(problem, balance=balance, seed="x"), Ledger(), []
    for _ in range(PERIODS):
        ledger = rotation.period(ledger).ledger
        found.append(ledger.drift())
    return found


def _text(x: float, y: float, words: object, anchor: str = "start", more: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}" {more}>{words}</text>'


def _panel(title: str, lines: dict[str, Sequence[float]], top: int) -> Iterator[str]:
    def y(drift: float) -> float:
        return round(_HEIGHT * (1 - drift / top), 1)

    yield _text(0, -12, title, more='font-weight="bold"')
    for level in range(0, top + 1, 10):
        yield f'<path d="M0 {y(level)}h{_WIDTH}" stroke="#ddd"/>'
        yield _text(-6, y(level) + 4, level, "end")
    for period in range(0, PERIODS + 1, PERIODS // 4):
        yield _text(_WIDTH * period / PERIODS, _HEIGHT + 16, period, "middle")
    yield _text(_WIDTH / 2, _HEIGHT + 34, "period", "middle")
    yield f'<path d="M0 {y(BOUND)}h{_WIDTH}" stroke="#222" stroke-dasharray="4 3"/>'
    for row, (balance, line) in enumerate(lines.items(), 1):
        points = " ".join(f"{_WIDTH * k / PERIODS:.1f},{y(drift)}" for k, drift in enumerate([0, *line]))
        colour = _COLOURS[balance]
        yield f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-linejoin="round"/>'
        yield _text(4, 18 * row, f"{balance}: at most {max(line):.1f}", more=f'fill="{colour}"')


def chart() -> str:
    panels = {
        f"{people} people, {chores} chores": {
            balance: drifts(team(people, chores, "similar"), balance) for balance in _COLOURS
        }
        for people, chores in SIZES
    }
    top = 10 * math.ceil(max(max(lines["independent"]) for lines in panels.values()) / 10 + 1)
    size = f'width="{_LEFT + len(panels) * (_WIDTH + _GAP)}" height="{_TOP + _HEIGHT + 48}"'
    title = "How far the furthest count of a chore, or total load, is from its fair share"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">',
        f'<title>{title}</title><rect width="100%" height="100%" fill="#fff"/>',
        _text(_LEFT, 26, title, more='font-size="15" font-weight="bold"'),
        _text(_LEFT, 45, f"In chores, for people with similar rankings. The dashed line is at {BOUND}."),
    ]
    for k, (name, lines) in enumerate(panels.items()):
        place = f"translate({_LEFT + k * (_WIDTH + _GAP)} {_TOP})"
        parts += [f'<g transform="{place}">', *_panel(name, lines, top), "</g>"]
    return "\n".join([*parts, "</svg>\n"])


if __name__ == "__main__":
    (ROOT / "docs" / "images" / "rotation-drift.svg").write_text(chart())
