"""A heap of events by their exact times, in which any event can be moved."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.compiled import step

NEVER = 2**63 - 1


class Agenda(NamedTuple):
    """Event `e` falls at time `whole[e] + part[e] / speed[e]`, where `part < speed < 2**31`."""

    whole: Ints
    part: Ints
    speed: Ints
    event: Ints
    """[position]: the earliest is first."""
    position: Ints


def empty_agenda(events: int) -> Agenda:
    never, order = np.full(events, NEVER), np.arange(events)
    return Agenda(never, np.zeros_like(never), np.ones_like(never), order, order.copy())


@step
def _earlier(agenda: Agenda, event: int, other: int) -> bool:
    if agenda.whole[event] != agenda.whole[other]:
        return bool(agenda.whole[event] < agenda.whole[other])
    return bool(agenda.part[event] * agenda.speed[other] < agenda.part[other] * agenda.speed[event])


@step
def schedule(agenda: Agenda, event: int, since: int, amount: int, speed: int) -> None:
    """Move an event to when `amount` is eaten at `speed`, from `since` on. At no speed, that is never."""
    if speed == 0:
        agenda.whole[event], agenda.part[event], agenda.speed[event] = NEVER, 0, 1
    else:
        agenda.whole[event] = since + amount // speed
        agenda.part[event], agenda.speed[event] = amount % speed, speed
    position, size = agenda.position[event], len(agenda.event)
    while True:
        swap = (position - 1) // 2
        if position == 0 or not _earlier(agenda, event, agenda.event[swap]):
            swap = 2 * position + 1
            if swap + 1 < size and _earlier(agenda, agenda.event[swap + 1], agenda.event[swap]):
                swap += 1
            if swap >= size or not _earlier(agenda, agenda.event[swap], event):
                break
        agenda.event[position] = agenda.event[swap]
        agenda.position[agenda.event[swap]] = position
        position = swap
    agenda.event[position], agenda.position[event] = event, position


@step
def stretch(agenda: Agenda, factor: int) -> None:
    """Multiply every time, which keeps their order."""
    for event in range(len(agenda.whole)):
        if agenda.whole[event] != NEVER:
            part = agenda.part[event] * factor
            agenda.whole[event] = agenda.whole[event] * factor + part // agenda.speed[event]
            agenda.part[event] = part % agenda.speed[event]
