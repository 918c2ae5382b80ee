"""A heap of events by their exact times, in which any event can be moved or cancelled."""

from typing import NamedTuple

from fairlot.arrays import Ints
from fairlot.compiled import step

ABSENT = -1


class Agenda(NamedTuple):
    """Event `e` falls at time `whole[e] + part[e] / speed[e]`, where `part < speed < 2**31`."""

    whole: Ints
    part: Ints
    speed: Ints
    event: Ints
    """[position]: the earliest is first."""
    position: Ints
    """[event]: or `ABSENT`."""
    size: Ints


@step
def _earlier(agenda: Agenda, event: int, other: int) -> bool:
    if agenda.whole[event] != agenda.whole[other]:
        return bool(agenda.whole[event] < agenda.whole[other])
    return bool(agenda.part[event] * agenda.speed[other] < agenda.part[other] * agenda.speed[event])


@step
def schedule(agenda: Agenda, event: int, since: int, amount: int, speed: int) -> None:
    """Put an event at the time when `amount` is eaten at `speed`, from `since` on."""
    agenda.whole[event] = since + amount // speed
    agenda.part[event], agenda.speed[event] = amount % speed, speed
    if agenda.position[event] == ABSENT:
        agenda.position[event] = agenda.size[0]
        agenda.size[0] += 1
    _sift(agenda, event, agenda.position[event])


@step
def cancel(agenda: Agenda, event: int) -> None:
    agenda.size[0] -= 1
    last = agenda.event[agenda.size[0]]
    if last != event:
        _sift(agenda, last, agenda.position[event])
    agenda.position[event] = ABSENT


@step
def _sift(agenda: Agenda, event: int, position: int) -> None:
    size = agenda.size[0]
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
    for position in range(agenda.size[0]):
        event = agenda.event[position]
        part = agenda.part[event] * factor
        agenda.whole[event] = agenda.whole[event] * factor + part // agenda.speed[event]
        agenda.part[event] = part % agenda.speed[event]
