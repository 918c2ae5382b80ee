"""Extended probabilistic serial (Katta and Sethuraman 2006), by parametric flow.

Agents eat from a course without saying which of its items, and a flow shows that everyone can be
served. Time runs until some cut of the network is full. The courses that feed it are then finished, and
their agents move on. The same step covers ties, portions, category totals and chores that must all fit.

The time at which a cut fills is found by Newton's method: book everyone's eating up to a later time, and
if the flow cannot be mended, take those who feed the blocking cut back to when it was just full. All others
keep their bookings, so most of the work stays near the cut. There is at most one event for each course,
and in practice about one for each item.
"""

import math
from fractions import Fraction

import numpy as np

from fairlot.arrays import Ints
from fairlot.rules.serial.circulation import mend, rescale, seal, set_bounds
from fairlot.rules.serial.kitchen import feeding, kitchen_for, plenty, skip_finished
from fairlot.rules.serial.menu import Meal, Menu, finest_tickets, most_exact_tickets

_FIRST_STRIDE = Fraction(1, 4)
"""How many copies ahead each agent's eating is booked. It doubles while no cut fills."""
_HIGHEST = 2**62


class Stranded(Exception):
    """The required copies cannot all be assigned."""


class _NeedsRounding(Exception):
    """The exact shares have too large a denominator."""


def eat_together(menu: Menu, guarded: bool) -> Meal:
    """If `guarded`, nobody eats further than leaves the required copies assignable. Lists every entry."""
    if guarded and (menu.required > menu.supply).any():
        raise Stranded
    try:
        return _Dinner(menu, guarded, exact=True).eat()
    except _NeedsRounding:
        return _Dinner(menu, guarded, exact=False).eat()


class _Dinner:
    """An agent's level is what they have eaten in this sitting, in tickets. Times are exact fractions.

    Tickets are as fine as 64 bits allow. While `exact`, they are also a multiple of `denominator`, which
    is that of all the finished courses.
    """

    def __init__(self, menu: Menu, guarded: bool, exact: bool) -> None:
        self.menu, self.guarded, self.exact, self.plenty = menu, guarded, exact, plenty(menu)
        # Chores are counted from the end of the meal, so equal agents must end on the same ticket.
        self.denominator = 1 if exact else int(menu.members.sum())
        self.tickets = finest_tickets(self.plenty, self.denominator)
        self.network, self.courses = kitchen_for(menu, self.tickets, guarded)
        speeds, self.pace = np.unique(menu.speed, return_inverse=True)
        self.speeds: list[int] = speeds.tolist()
        self.joint_speed = menu.speed * menu.members
        # For each agent: their course or -1, their level at its start, and the level that the flow covers.
        self.course, self.started, self.booked = np.zeros((3, len(menu.speed)), np.int64)
        self.full = menu.appetite * self.tickets

    def eat(self) -> Meal:
        if len(mend(self.network)):
            raise Stranded
        self._count_in(self.tickets)
        for sitting in range(int(self.menu.sitting.max(initial=0)) + 1):
            self._sit(sitting)
        rescale(self.network, self.tickets // self.denominator if self.exact else 1, 1)
        mend(self.network)
        tickets = self.denominator if self.exact else self.tickets
        amount = self.network.flow(self.courses.entry_edges)
        return Meal(np.arange(len(amount)), amount, tickets, self.exact)

    def _sit(self, sitting: int) -> None:
        self.full -= self.booked
        self.started[:], self.booked[:], self.course[:] = 0, 0, self.courses.agent_start[:-1]
        skip_finished(self.network, self.courses, np.arange(len(self.course)), sitting, self.course)
        now, stride, later = Fraction(0), _FIRST_STRIDE, list[Fraction]()
        while len(eaters := np.flatnonzero(self.course >= 0)):
            if not later:
                copies = min(stride * int(self.menu.members[eaters].sum()), Fraction(self.plenty // 3 + 1))
                later.append(now + copies / int(self.joint_speed[eaters].sum()))
                stride *= 2
            levels = self._levels(eaters, later[-1])
            behind = levels > self.booked[eaters]
            self._book(eaters[behind], levels[behind])
            cut, time = self._first_full_cut(later), later.pop()
            if len(cut):
                self._finish_courses(cut, time, now, sitting)
                stride = _FIRST_STRIDE
            else:
                self.course[eaters[levels == self.full[eaters]]] = -1
            now = max(now, time)

    def _levels(self, agents: Ints, time: Fraction, round_up: bool = False) -> Ints:
        """Return levels at this time. Nobody gives back a ticket had early of a finished course."""
        top, bottom = time.numerator * self.tickets, time.denominator
        speeds, pace = self.speeds, self.pace[agents]
        if len(agents) < len(speeds):
            speeds, pace = self.menu.speed[agents].tolist(), np.arange(len(agents))
        each = [min((speed * top + round_up * (bottom - 1)) // bottom, _HIGHEST) for speed in speeds]
        members, full = self.menu.members[agents], self.full[agents]
        level = np.minimum(np.array(each, np.int64)[pace], _HIGHEST // members) * members
        return np.maximum(np.minimum(level, full), self.started[agents])

    def _book(self, agents: Ints, levels: Ints) -> None:
        self.booked[agents], amount = levels, levels - self.started[agents]
        most = np.full(len(amount), self.plenty * self.tickets) if self.guarded else amount
        set_bounds(self.network, self.course[agents], amount, most)

    def _first_full_cut(self, later: list[Fraction]) -> Ints:
        """Return the first cut to fill before the last of these times, if any, and add the times tried."""
        full = np.zeros(0, np.int64)
        while len(cut := mend(self.network)):
            agents = feeding(self.network, self.courses, self.course, cut)
            filled = self._time_to_fill(cut, agents)
            if filled < later[-1]:
                full = cut
                later.append(filled)
            levels = self._levels(agents, later[-1])
            if (levels >= self.booked[agents]).all():
                # Only tickets that were had early are in the way.
                return cut
            self._book(agents, levels)
        return full

    def _time_to_fill(self, cut: Ints, agents: Ints) -> Fraction:
        """Those who have had enough before the cut fills leave the rest of it to the others."""
        room = int(self.booked[agents].sum()) - int(self.network.excess[cut].sum())
        while True:
            time = Fraction(room, int(self.joint_speed[agents].sum()) * self.tickets)
            levels = self._levels(agents, time)
            sated = levels == self.full[agents]
            if not sated.any():
                return time
            room, agents = room - int(levels[sated].sum()), agents[~sated]

    def _finish_courses(self, cut: Ints, time: Fraction, now: Fraction, sitting: int) -> None:
        """Offer everyone who feeds the cut the last tickets, which do not divide, and close it."""
        agents = feeding(self.network, self.courses, self.course, cut)
        if self.exact:
            self._refine(agents, time, now)
        self._book(agents, self._levels(agents, time, round_up=True))
        while len(blocked := mend(self.network)):
            cut, agents = blocked, feeding(self.network, self.courses, self.course, blocked)
            self._book(agents, self._cut_back(cut, agents, time))
        seal(self.network, cut)
        self.started[agents] = self.booked[agents]
        self.course[agents] += 1
        skip_finished(self.network, self.courses, agents, sitting, self.course)
        self.course[agents[self.started[agents] == self.full[agents]]] = -1

    def _cut_back(self, cut: Ints, agents: Ints, time: Fraction) -> Ints:
        """Return lower levels that leave an overfull cut full or still overfull."""
        booked, excess = self.booked[agents], self.network.excess
        spare = (booked - self._levels(agents, time)).clip(0)
        if not spare.any():
            spare = booked - self.started[agents]
        unserved = np.minimum(excess[self.course[agents]].clip(0), spare)
        if not unserved.any():
            unserved = np.diff(np.minimum(np.cumsum(spare), excess[cut].sum()), prepend=0)
        levels: Ints = booked - unserved
        return levels

    def _refine(self, agents: Ints, time: Fraction, now: Fraction) -> None:
        """Make the levels at which these agents finish a course whole numbers of tickets."""
        hungry = agents[self._levels(agents, time) < self.full[agents]]
        needed = math.lcm(self.denominator, (time * int(np.gcd.reduce(self.menu.speed[hungry]))).denominator)
        if time < now or needed > most_exact_tickets(self.plenty):
            raise _NeedsRounding
        if self.tickets % needed:
            self._count_in(finest_tickets(self.plenty, needed))
        self.denominator = needed

    def _count_in(self, tickets: int) -> None:
        divisor, factor = self.tickets // self.denominator, tickets // self.denominator
        rescale(self.network, divisor, factor)
        for levels in (self.started, self.booked, self.full):
            levels[:] = levels // divisor * factor
        self.tickets = tickets
        if not self.guarded:
            # The hub takes any flow, so that what is no longer booked can stay where it is until the end.
            self.network.excess[-1] -= self.plenty * tickets
