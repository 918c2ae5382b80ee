"""A menu as a flow network: hub, agent, course, item, category and back to the hub."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints, row_starts
from fairlot.compiled import kernel
from fairlot.rules.serial.circulation import UNSEEN, Circulation, circulation, set_bounds
from fairlot.rules.serial.menu import Menu


class Courses(NamedTuple):
    """Course c is node c, and edge c carries all that its agent has of it."""

    agent: Ints
    agent_start: Ints
    sitting: Ints
    first_edge: Ints
    """[course]: where the edges of its entries begin."""

    @property
    def entry_edges(self) -> slice:
        return slice(int(self.first_edge[0]), int(self.first_edge[-1]))


def kitchen_for(menu: Menu, tickets: int, guarded: bool) -> tuple[Circulation, Courses]:
    """Return the network before anyone has eaten.

    Unguarded, it carries only what has been eaten. Guarded, it carries a whole assignment of the required
    copies, and what has been eaten is a lower bound on each course.
    """
    opening = np.flatnonzero(menu.opens_course)
    courses, agents, items = len(opening), len(menu.speed), len(menu.supply)
    first_item, first_category = courses + agents, courses + agents + items
    hub = first_category + len(menu.category_supply)
    nothing = np.zeros(courses, np.int64)
    owner = menu.agent[opening]
    portion = np.minimum(menu.portion[menu.item] * menu.members[menu.agent], menu.supply[menu.item])
    above_item = np.where(menu.category < 0, hub, first_category + menu.category)
    tail, head, lower, upper = (
        np.concatenate(column)
        for column in zip(
            _edges(
                courses + owner if guarded else hub, np.arange(courses), 0, nothing + guarded * plenty(menu)
            ),
            _edges(np.cumsum(menu.opens_course) - 1, first_item + menu.item, 0, portion),
            _edges(hub, np.arange(courses, first_item), 0, guarded * menu.appetite),
            _edges(np.arange(first_item, first_category), above_item, guarded * menu.required, menu.supply),
            _edges(np.arange(first_category, hub), hub, 0, menu.category_supply),
            strict=True,
        )
    )
    network = circulation(tail, head, hub + 1)
    set_bounds(network, np.arange(len(tail)), lower * tickets, upper * tickets)
    first_edge = courses + np.append(opening, len(menu.item))
    return network, Courses(
        owner, row_starts(owner, agents), menu.sitting[opening].astype(np.int64), first_edge
    )


def plenty(menu: Menu) -> int:
    """Return more copies than any edge carries or any node holds in excess."""
    return 3 * int(menu.supply.sum()) + 1


def _edges(tail: Ints | int, head: Ints | int, lower: Ints | int, upper: Ints) -> tuple[Ints, ...]:
    zero = np.zeros_like(upper)
    return tail + zero, head + zero, lower + zero, upper


@kernel
def feeding(network: Circulation, courses: Courses, course: Ints, cut: Ints) -> Ints:
    """Return the agents whose present course enters the cut."""
    agents, count = np.empty(len(cut), np.int64), 0
    for node in cut:
        network.depth[node] = 0
    for node in cut:
        eaten = node < len(courses.agent) and course[courses.agent[node]] == node
        if eaten and network.depth[network.end[2 * node + 1]] == UNSEEN:
            agents[count] = courses.agent[node]
            count += 1
    for node in cut:
        network.depth[node] = UNSEEN
    return agents[:count]


@kernel
def skip_finished(network: Circulation, courses: Courses, agents: Ints, sitting: int, course: Ints) -> None:
    """Move each of these agents on to a course that may have something left, or to -1 if there is none."""
    for agent in agents:
        node, course[agent] = course[agent], -1
        while course[agent] < 0 and node < courses.agent_start[agent + 1]:
            if (
                courses.sitting[node] == sitting
                and network.side[network.end[2 * node + 1]] == network.side[node]
            ):
                found = network.room[2 * node + 1] > 0
                for edge in range(courses.first_edge[node], courses.first_edge[node + 1]):
                    found = found or network.side[network.end[2 * edge]] == network.side[node]
                if found:
                    course[agent] = node
            node += 1
