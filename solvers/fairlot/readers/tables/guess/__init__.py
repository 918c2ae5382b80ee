"""Find the role of each column: score every layout that the table could have, and take a clear winner.

Scores add up clues from the cells and the headings. A strong clue counts for about 3, and a weak one for 1.
"""

from collections.abc import Sequence
from dataclasses import replace

from fairlot.errors import ProblemError, quote
from fairlot.readers.options import Options
from fairlot.readers.questions import NO_ADVICE, Advice, Doubt, Lead
from fairlot.readers.tables.guess import bids, choices, grids, signups
from fairlot.readers.tables.guess.merits import weigh
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.header import Frame, frames
from fairlot.readers.tables.headings import Hint
from fairlot.readers.tables.roles import IGNORE, LISTING, WISHING, Use, having, stated_header_row
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import Table

_SURE = 3.0
"""The least score that is taken unasked."""
_CLEAR = 2.0
"""The lead that it needs over every other reading."""
_NEAR = 4.0
"""Readings this close are offered too, if a question is put anyway."""
_PLAUSIBLE = 1.5
_MOST_OFFERED = 4


class Unclear(Doubt):
    """No reading has won. `shape` is the likeliest, for the upload page to show."""

    shape: Shape


def find_shape(whole: Table, options: Options, known: set[str]) -> Shape:
    """Return the one reading of a table of preferences, or raise `Unclear`."""
    header_row = stated_header_row(options.columns, "columns")
    found = frames(
        whole, options.header_row if header_row is None else header_row, options.heading_rows, known
    )
    surveys = _surveys(found, options, known)
    shapes = []
    for place, survey in enumerate(surveys):
        for shape in _shapes(survey):
            shape.score -= 0.5 * place
            shapes.append(shape)
    shapes.sort(key=lambda shape: -shape.score)
    distinct: dict[object, Shape] = {}
    for shape in shapes:
        distinct.setdefault((id(shape.frame), *sorted(shape.uses.items())), shape)
    shapes = list(distinct.values())
    layout = None if having(surveys[0].stated, *WISHING) else options.layout
    allowed = [shape for shape in shapes if layout in (None, shape.layout)]
    told = bool(layout or having(surveys[0].stated, *WISHING))
    if not allowed or (allowed[0].score < _PLAUSIBLE and not told):
        raise _unclear(surveys[0], [shape for shape in shapes if shape.score >= _PLAUSIBLE])
    best = allowed[0]
    rivals = [shape for shape in shapes if shape is not best and _is_rival(shape, best, shape in allowed)]
    near = [shape for shape in allowed[1:] if shape.score > max(best.score - _NEAR, _PLAUSIBLE)]
    if rivals or (best.score < _SURE and not told):
        offered = sorted({best, *rivals[: _MOST_OFFERED - 1]}, key=shapes.index)
        raise _unclear(surveys[0], offered + [shape for shape in near if shape not in offered])
    best.runners_up = [shape for shape in near if shape.layout != "bids"][:1]
    return best


def likeliest_shape(whole: Table, options: Options) -> Shape:
    """Return the best reading, however doubtful. Its score says how good that is."""
    try:
        return find_shape(whole.without(options.ignore_rows, []), options, set())
    except Unclear as unclear:
        return unclear.shape


def leads_to(shapes: Sequence[Shape]) -> list[Lead]:
    """Each reading leaves out by name what the others take for preferences, so that it is not asked again."""
    leads = []
    for shape in shapes:
        others = [other for other in shapes if other.telling or other.layout == shape.layout != "bids"]
        wished = {column for other in others for column in other.having(*WISHING)}
        leads.append(shape.lead("", dict.fromkeys(wished - set(shape.uses), IGNORE)))
    return leads


def _surveys(found: list[Frame], options: Options, known: set[str]) -> list[Survey]:
    """A frame drops out if it has no answers, or lacks a heading that the options name."""
    surveys, faults = [], []
    for frame in found:
        try:
            if not frame.table.rows:
                raise ProblemError(frame.table.label, "there are no rows of answers below the headings.")
            surveys.append(Survey(frame, options, known))
        except ProblemError as error:
            faults.append(error)
    if not surveys:
        raise faults[0]
    return surveys


def _shapes(survey: Survey) -> list[Shape]:
    guessed = [
        *choices.propose(survey),
        *grids.propose(survey),
        *bids.propose(survey),
        *signups.propose(survey),
    ]
    if survey.options.layout in ("choices", "ticks"):
        guessed += filter(None, [_as_told(shape, survey.options.layout) for shape in guessed])
    weigh(guessed)
    roles = {survey.stated[column].role for column in having(survey.stated, *WISHING)}
    if not roles:
        return guessed + _refusals(survey) if all(shape.score < _SURE for shape in guessed) else guessed
    if roles == {"item"}:
        wishes = having(survey.stated, "item")
        return [
            shape for shape in guessed if shape.having("item") == wishes and not shape.having(*LISTING)
        ] or [survey.shape({}, 0)]
    # With no column of items, it is the headings that name what people sign up for.
    stated = survey.shape({}, 100 + 3 * (roles == {"people"} and bool(survey.table.header_row)))
    # What the mapping passes over in silence may be preferences too.
    others = [shape for shape in guessed if shape.telling]
    wishes = having(survey.stated, *WISHING)
    for shape in others:
        shape.uses = shape.uses | dict.fromkeys(wishes, IGNORE)
    return [stated, *others]


def _refusals(survey: Survey) -> list[Shape]:
    """People may have said only what they cannot take. Unless that is stated, it is asked about."""
    if having(survey.stated, "forbidden"):
        return [survey.shape({}, _SURE)]
    able = survey.hinted(Hint.FORBIDDEN) + [c for c in survey.open if c.averse and not (c.marked or c.beside)]
    barred = {column.index: Use("forbidden") for column in able if column.counts}
    return [survey.shape(barred, _SURE - 0.5)] if barred else []


def _as_told(shape: Shape, layout: str) -> Shape | None:
    """The option `layout` says whether the same cells are in order or not."""
    if shape.layout == layout or shape.layout not in ("choices", "ticks"):
        return None
    role = "ticks" if layout == "ticks" else "ranking"
    changed = {column: Use(role, shape.uses[column].of) for column in shape.having(*LISTING)}
    return replace(shape, uses=shape.uses | changed)


def _is_rival(shape: Shape, best: Shape, allowed: bool) -> bool:
    if not allowed:
        return shape.score > best.score + _CLEAR
    lone = len(best.having(*WISHING)) == 1 and not (best.telling and best.having("ranking", "rated"))
    weighty = shape.telling or (
        shape.ample and lone and not best.having("ticks") and bool(best.guessed(*WISHING))
    )
    dropped = weighty and shape.frame is best.frame and not set(shape.having(*WISHING)) & set(best.uses)
    return dropped or shape.score > best.score - _CLEAR


def _unclear(survey: Survey, shapes: Sequence[Shape]) -> Unclear:
    table, shapes = survey.table, shapes[:_MOST_OFFERED]
    advice = NO_ADVICE
    if not shapes:
        first = ", ".join(filter(None, table.headings if table.header_row else table.rows[0].cells))
        cause = f"the layout is not clear from {quote(first)}: no columns read like choices, ranks or scores."
        advice = Advice("If some are, give their roles with the option columns.", ("columns",))
    elif len({id(shape.frame) for shape in shapes[:2]}) > 1:
        cause = "it is not clear whether the table starts with headings, or where. Which is right?"
    elif len(shapes) == 1:
        cause = "the layout is not clear. Is this right?"
        advice = Advice("If not, give the roles with the option columns.", ("columns",))
    else:
        cause = "the table can be read in more than one way. Which is right?"
    doubt = Unclear(table.label, cause, leads_to(shapes), advice=advice)
    doubt.shape = shapes[0] if shapes else survey.shape({}, 0)
    return doubt
