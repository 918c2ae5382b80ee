"""Whether four columns are a lottery at all. The compiled checks index arrays on the strength of this."""

import numpy as np

from fairlot.lottery import Lottery


def malformation(lottery: Lottery, agents: int, items: int) -> str | None:
    agent, item, start, stop = lottery.agent, lottery.item, lottery.start, lottery.stop
    if not len(agent) == len(item) == len(start) == len(stop):
        return "its four columns differ in length."
    pair = agent * items + item
    disorder = np.zeros(len(pair), np.bool_)
    disorder[1:] = (pair[1:] < pair[:-1]) | ((pair[1:] == pair[:-1]) & (start[1:] < start[:-1]))
    for bad, flaw in (
        ((agent < 0) | (agent >= agents), "names no agent"),
        ((item < 0) | (item >= items), "names no item"),
        ((start < 0) | (stop <= start) | (stop > lottery.tickets), "is not a run of the lottery's tickets"),
        (disorder, "is out of order: spans are sorted by agent, item and start"),
    ):
        if bad.any():
            return f"span {int(np.argmax(bad))} {flaw}."
    if len(pair) * lottery.tickets >= 2**62:
        length = (stop - start).astype(np.float64)
        if max(np.bincount(agent, length).max(), np.bincount(item, length).max()) >= 2.0**62:
            return "the tickets held by one agent, or of one item, add up to 2**62 or more."
    return None
