"""Rows and columns in an order fixed by their content.

Which optima a solver comes upon depends on the order of its input. So each row and column is coloured by
its own numbers and then, again and again, by its neighbours' colours (Weisfeiler and Leman 1968). Those
that end with one colour are all but always mirror images, whose order makes no difference.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairlot.arrays import Floats, Ints
from fairlot.flows.bounds import Bounds
from fairlot.highs import Model
from fairlot.problem.constraints.teams import team_of

Colours = NDArray[np.uint64]
_MOST_ROUNDS = 24


class Ordered(NamedTuple):
    model: Model
    order: Ints
    """The program's column at each place."""


def canonical(model: Model, bounds: Bounds, marks: Sequence[Floats]) -> Ordered:
    """Return the model in an order that owes nothing to names, or to the order of agents and items."""
    columns, rows, pairs = len(model.lower), len(model.least), len(bounds.agent)
    padded = (np.pad(mark, (0, columns - len(mark))) for mark in marks)
    column = _colour(model.lower, model.upper, model.whole, *padded)
    # An agent with no limit has no row, but their pairs still belong together.
    entry_row, entry_column = np.append(model.row, rows + bounds.agent), np.append(model.column, range(pairs))
    row = np.append(_colour(model.least, model.most), np.ones(len(bounds.problem.agents), np.uint64))
    factor, entry_column, distinct = _colour(np.pad(model.factor, (0, pairs))), entry_column.astype(int), 0
    for _ in range(_MOST_ROUNDS):
        row = _refined(row, entry_row, column[entry_column] ^ factor)
        column = _refined(column, entry_column, row[entry_row] ^ factor)
        if distinct == (distinct := len(np.unique(column))):
            break
    # Among equals, teams keep one order for all their members.
    team = np.pad(team_of(bounds.problem)[bounds.agent], (0, columns - pairs))
    order = np.lexsort((team, column))
    place = np.argsort(order)
    row_order = np.lexsort((_refined(row[:rows], model.row, _colour(place)[model.column]), row[:rows]))
    ordered = model._replace(
        row=np.argsort(row_order)[model.row],
        column=place[model.column],
        least=model.least[row_order],
        most=model.most[row_order],
    )
    return Ordered(ordered, order)


def _scrambled(colour: Colours) -> Colours:
    """The finaliser of SplitMix64 (Steele, Lea and Flood 2014). Its products wrap round."""
    colour = (colour ^ (colour >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    colour = (colour ^ (colour >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return colour ^ (colour >> np.uint64(31))


def _colour(*numbers: NDArray[Any]) -> Colours:
    colour = np.ones(len(numbers[0]), np.uint64)
    for each in numbers:
        # Adding 0 turns -0.0 into 0.0.
        colour = _scrambled(colour + (each + 0.0).view(np.uint64))
    return colour


def _refined(own: Colours, owner: Ints, neighbour: Colours) -> Colours:
    colour = _scrambled(own + np.uint64(1))
    np.add.at(colour, owner, _scrambled(neighbour))
    return colour
