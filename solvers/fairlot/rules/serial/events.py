"""A heap of events by their exact times, in which any event can be moved or cancelled."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints, Records, record_of
from fairlot.compiled import step

_TIME = record_of("whole", "part", "speed", "position")
"""The time is `whole + part / speed`, where `part < speed < 2**31`. The position is 0 outside the heap."""


class Events(NamedTuple):
    time: Records
    """[event]"""
    heap: Ints
    """Its size, and then the events, of which the earliest is first."""


def no_events(events: int) -> Events:
    return Events(np.zeros(events, _TIME), np.zeros(events + 1, np.int64))


@step
def _earlier(time: Records, event: int, other: int) -> bool:
    ours, theirs = time[event], time[other]
    if ours.whole != theirs.whole:
        return bool(ours.whole < theirs.whole)
    return bool(ours.part * theirs.speed < theirs.part * ours.speed)


@step
def schedule(events: Events, event: int, since: int, amount: int, speed: int) -> None:
    """Put an event at the time when `amount` is eaten at `speed`, from `since` on. No speed cancels it."""
    time, heap = events
    position = time[event].position
    if speed == 0:
        time[event].position, last = 0, heap[heap[0]]
        heap[0] -= 1
        if last == event:
            return
        event = last
    else:
        time[event].whole = since + amount // speed
        time[event].part, time[event].speed = amount % speed, speed
        if position == 0:
            position = heap[0] = heap[0] + 1
    while True:
        swap = position >> 1
        if swap == 0 or not _earlier(time, event, heap[swap]):
            swap = 2 * position
            if swap < heap[0] and _earlier(time, heap[swap + 1], heap[swap]):
                swap += 1
            if swap > heap[0] or not _earlier(time, heap[swap], event):
                break
        heap[position], time[heap[swap]].position = heap[swap], position
        position = swap
    heap[position], time[event].position = event, position


@step
def stretch(events: Events, factor: int) -> None:
    """Multiply every time, which keeps their order."""
    for position in range(1, events.heap[0] + 1):
        time = events.time[events.heap[position]]
        time.whole = time.whole * factor + time.part * factor // time.speed
        time.part = time.part * factor % time.speed
