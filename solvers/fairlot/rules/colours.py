"""Colour refinement (Weisfeiler and Leman 1968): tell agents and items apart by content, never by order."""

import numpy as np
from numpy.typing import NDArray

from fairlot.arrays import Exact, Ints

Colours = NDArray[np.uint64]

_PRIME = 2**61 - 1


def scrambled(bits: Colours) -> Colours:
    """Return a hash of each number, the same on every machine."""
    for multiplier in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        bits = bits * np.uint64(multiplier)
        bits ^= bits >> np.uint64(31)
    return bits


def colours_of(leading: Exact, *others: Exact) -> Colours:
    """Return one hash for each row of these columns of whole numbers."""
    colour = scrambled((leading % _PRIME).astype(np.uint64))
    return scrambled(colour + colours_of(*others) * np.uint64(3)) if others else colour


def refined(
    of_agent: Colours, of_item: Colours, agent: Ints, item: Ints, of_pair: Colours
) -> tuple[Colours, Colours]:
    """Recolour each agent and item by its pairs and the colours at their other ends, until none splits.

    Any two of one colour then have equally many pairs of each colour with each colour of the other side.
    Agents whom a symmetry of the problem exchanges always end with one colour.
    """
    before, nodes = 0, len(of_agent) + len(of_item)
    while before < (colours := len(np.unique(of_agent)) + len(np.unique(of_item))) < nodes:
        before, of_item = colours, scrambled(of_item)
        np.add.at(of_item, item, scrambled(of_pair + of_agent[agent]))
        of_agent = scrambled(of_agent)
        np.add.at(of_agent, agent, scrambled(of_pair + of_item[item]))
    return of_agent, of_item
