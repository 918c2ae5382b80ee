"""Extended probabilistic serial (Katta and Sethuraman 2006), by parametric flow.

Agents eat from a course without saying which of its items, and a flow shows that everyone can be
served. Time runs until some cut of the network is full. The courses that feed it are then finished, and
their agents move on. The same step covers ties, portions, category totals and chores that must all fit.

The time at which a cut fills is found by Newton's method: try a later time, and if the flow cannot be
mended, go back to when the cut that blocks it was just full. Each try starts from the flow of the last.
There is at most one event for each course, and in practice about one for each item.
"""

import math
from fractions import Fraction

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.rules.serial.circulation import mend, rescale, seal, set_bounds
from fairlot.rules.serial.kitchen import kitchen_for, plenty, skip_finished
from fairlot.rules.serial.menu import Meal, Menu, can_be_exact, finest_tickets


class Stranded(Exception):
    """The required copies cannot all be assigned."""


class _NeedsRounding(Exception):
    """The exact shares have too large a denominator."""


def eat_together(menu: Menu, guarded: bool) -> Meal:
    """If `guarded`, nobody eats further than leaves the required copies assignable."""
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
        self.full_times, self.full_turn = _times_when_full(menu)
        self.eaters = self.course = np.zeros(0, np.int64)
        self.started, self.level = np.zeros((2, len(menu.speed)), np.int64)

    def eat(self) -> Meal:
        if len(mend(self.network)):
            raise Stranded
        for sitting in range(int(self.menu.sitting.max(initial=0)) + 1):
            self._sit(sitting)
        if self.exact:
            self._count_in(self.denominator)
            mend(self.network)
        return Meal(self.network.flow(self.courses.entry_edges), self.tickets, self.exact)

    def _sit(self, sitting: int) -> None:
        self.started[:] = self.level[:] = 0
        self.course = self.courses.agent_start[:-1].copy()
        self.eaters = np.arange(len(self.course))
        self._seat(self.eaters, sitting)
        now, stride = Fraction(0), Fraction(1, max(self.speeds))
        while len(self.eaters):
            turn = self.full_turn[self.eaters].min()
            all_eaten = Fraction(self.plenty // 3, int(self.joint_speed[self.eaters].sum()))
            time, cut = self._first_full_cut(min(now + min(stride, all_eaten), self.full_times[turn]))
            if len(cut):
                self._finish_courses(cut, time, now, sitting)
                while 0 < 4 * (time - now) < stride:
                    stride /= 2
            else:
                self.level[self.eaters] = self._levels(time)
                stride *= 2
                if time == self.full_times[turn]:
                    self.eaters = self.eaters[self.full_turn[self.eaters] != turn]
            now = max(now, time)

    def _seat(self, movers: Ints, sitting: int) -> None:
        skip_finished(self.network, self.courses, movers, sitting, self.course)
        self.eaters = self.eaters[self.course[self.eaters] >= 0]

    def _levels(self, time: Fraction, round_up: bool = False) -> Ints:
        """Return the eaters' levels at this time. Nobody gives back a ticket that they had early."""
        top, bottom, most = time.numerator * self.tickets, time.denominator, self.plenty * self.tickets
        each = np.array(
            [min((speed * top + round_up * (bottom - 1)) // bottom, most) for speed in self.speeds]
        )
        return np.maximum(
            each[self.pace[self.eaters]] * self.menu.members[self.eaters], self.level[self.eaters]
        )

    def _serve(self, levels: Ints) -> Ints:
        """Bring the eaters to these levels, and return the cut that prevents it, if any."""
        amount = levels - self.started[self.eaters]
        most = np.full(len(amount), self.plenty * self.tickets) if self.guarded else amount
        set_bounds(self.network, self.course[self.eaters], amount, most)
        return mend(self.network)

    def _feeding(self, cut: Ints) -> Flags:
        """Mark the eaters whose course enters the cut."""
        inside, course = np.zeros(len(self.network.side), np.bool_), self.course[self.eaters]
        inside[cut] = True
        return inside[course] & ~inside[self.network.end[2 * course + 1]]

    def _first_full_cut(self, time: Fraction) -> tuple[Fraction, Ints]:
        """Return the first time before this one at which a cut fills, and the cut; or this time and none."""
        full = np.zeros(0, np.int64)
        while len(cut := self._serve(levels := self._levels(time))):
            full, feeding = cut, self._feeding(cut)
            room = int(levels[feeding].sum()) - int(self.network.excess[cut].sum())
            filled = Fraction(room, int(self.joint_speed[self.eaters[feeding]].sum()) * self.tickets)
            if filled >= time:
                # Only tickets that were had early are in the way.
                break
            time = filled
        return time, full

    def _finish_courses(self, cut: Ints, time: Fraction, now: Fraction, sitting: int) -> None:
        feeding = self._feeding(cut)
        if self.exact:
            self._refine(time, now, self.eaters[feeding])
        levels = np.where(feeding, self._levels(time, round_up=True), self._levels(time))
        least = (
            self.level[self.eaters] if self.network.excess.any() and not self.exact else self._levels(time)
        )
        while len(blocked := self._serve(levels)):
            cut, feeding = blocked, self._feeding(blocked)
            levels -= self._shortfall(cut, np.where(feeding, levels - least, 0))
        self.level[self.eaters] = levels
        seal(self.network, cut)
        movers = self.eaters[feeding]
        self.started[movers] = self.level[movers]
        self.course[movers] += 1
        self._seat(movers, sitting)

    def _shortfall(self, cut: Ints, spare: Ints) -> Ints:
        """Return what each eater must do without, of the last few tickets that do not divide."""
        unserved = np.minimum(self.network.excess[self.course[self.eaters]].clip(0), spare)
        if unserved.any():
            return unserved
        assert spare.any()
        return np.diff(np.minimum(np.cumsum(spare), self.network.excess[cut].sum()), prepend=0)

    def _refine(self, time: Fraction, now: Fraction, movers: Ints) -> None:
        """Make the levels at which these agents finish a course whole numbers of tickets."""
        needed = math.lcm(self.denominator, (time * int(np.gcd.reduce(self.menu.speed[movers]))).denominator)
        if time < now or not can_be_exact(needed, self.plenty):
            raise _NeedsRounding
        if self.tickets % needed:
            self._count_in(finest_tickets(self.plenty, needed))
        self.denominator = needed

    def _count_in(self, tickets: int) -> None:
        divisor, factor = self.tickets // self.denominator, tickets // self.denominator
        rescale(self.network, divisor, factor)
        self.started, self.level = self.started // divisor * factor, self.level // divisor * factor
        self.tickets = tickets


def _times_when_full(menu: Menu) -> tuple[list[Fraction], Ints]:
    """Return the times at which agents reach their appetite, in order, and each agent's place among them."""
    agents = list(zip(menu.appetite.tolist(), (menu.speed * menu.members).tolist(), strict=True))
    time_of = {kind: Fraction(*kind) for kind in set(agents)}
    times = sorted(set(time_of.values()))
    turn_of_time = {time: turn for turn, time in enumerate(times)}
    turn_of = {kind: turn_of_time[time] for kind, time in time_of.items()}
    return times, np.array([turn_of[kind] for kind in agents], np.int64)
