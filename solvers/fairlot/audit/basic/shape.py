"""Whether four columns are a lottery at all. The compiled checks index arrays on the strength of this."""

import numpy as np

from fairlot.arrays import Ints
from fairlot.compiled import kernel
from fairlot.lottery import Lottery

_FLAWS = (
    "names no agent",
    "names no item",
    "is not a run of the lottery's tickets",
    "is out of order: spans are sorted by agent, item and start",
)


def malformation(lottery: Lottery, agents: int, items: int) -> str | None:
    agent, item, start, stop = lottery.agent, lottery.item, lottery.start, lottery.stop
    if not len(agent) == len(item) == len(start) == len(stop):
        return "its four columns differ in length."
    span, flaw = _first_flaw(agent, item, start, stop, agents, items, lottery.tickets)
    if span >= 0:
        return f"span {span} {_FLAWS[flaw]}."
    if len(agent) * lottery.tickets >= 2**62:
        length = (stop - start).astype(np.float64)
        if max(np.bincount(agent, length).max(), np.bincount(item, length).max()) >= 2.0**62:
            return "the tickets held by one agent, or of one item, add up to 2**62 or more."
    return None


@kernel
def _first_flaw(
    agent: Ints, item: Ints, start: Ints, stop: Ints, agents: int, items: int, tickets: int
) -> tuple[int, int]:
    """Return a span and its flaw's place in `_FLAWS`, or -1s."""
    last_pair = last_start = 0
    for span in range(len(agent)):
        if not 0 <= agent[span] < agents:
            return span, 0
        if not 0 <= item[span] < items:
            return span, 1
        if not 0 <= start[span] < stop[span] <= tickets:
            return span, 2
        pair = agent[span] * items + item[span]
        if pair < last_pair or (pair == last_pair and start[span] < last_start):
            return span, 3
        last_pair, last_start = pair, start[span]
    return -1, -1
