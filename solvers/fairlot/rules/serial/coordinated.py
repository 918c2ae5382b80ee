"""Extended probabilistic serial (Katta and Sethuraman 2006), by parametric flow.

Agents eat from a tie without saying which of its items, and a flow shows that everyone can be
served. Time runs until some cut of the network is full. The ties that feed it are then finished, and
their agents move on. The same step covers ties, per-agent limits, category totals and lower bounds.

The time at which a cut fills is found by Newton's method: promise everyone what they would have eaten by a
later time, and if the flow cannot deliver that, take those who feed the blocking cut back to when it was
just full. All others keep their promises, so most of the work stays near the cut. There is at most one event
for each tie, and in practice about one for each item.
"""

import math
from fractions import Fraction

import numpy as np

from fairlot.arrays import Ints
from fairlot.errors import AuditError
from fairlot.rules.serial.circulation import mend, pass_on_shortfalls, rescale, seal, set_bounds
from fairlot.rules.serial.instance import Consumption, Instance, Stranded, finest_tickets, most_exact_tickets
from fairlot.rules.serial.network import eating_network, feeding, skip_finished, unbounded

_FIRST_STRIDE = Fraction(1, 4)
"""How many copies ahead each agent's eating is promised. It doubles while no cut fills."""
_HIGHEST = 2**62
_MOST_IDLE_STRIDES = 128
"""A stride that has doubled this often is past any supply, so some cut must have filled."""


class _NeedsRounding(Exception):
    """The exact shares have too large a denominator."""


def _stalled() -> AuditError:
    return AuditError("serial made no progress in eating, which is a fault in Fairlot. Please report it.")


def eat_together(instance: Instance, guarded: bool) -> Consumption:
    """If `guarded`, nobody eats further than leaves every lower bound within reach. Lists every entry."""
    # This also keeps the lower bounds, and their sums, small enough to count in tickets.
    if guarded and (
        (instance.min_copies > instance.supply).any()
        or (instance.min_items > instance.demand).any()
        or instance.min_items.sum() > instance.supply.sum()
    ):
        raise Stranded
    try:
        return _Eating(instance, guarded, exact=True).eat()
    except _NeedsRounding:
        return _Eating(instance, guarded, exact=False).eat()


class _Eating:
    """One run of the algorithm. An agent's *level* is what they have eaten in this phase, in tickets.

    Times are exact fractions. Tickets are as fine as lets `unbounded` copies fit 2**61, and no level or
    bound is more copies than that. While `exact`, tickets are also a multiple of `denominator`, the common
    denominator of what has been eaten from finished ties.
    """

    def __init__(self, instance: Instance, guarded: bool, exact: bool) -> None:
        self.instance, self.guarded, self.exact, self.unbounded = (
            instance,
            guarded,
            exact,
            unbounded(instance),
        )
        # Chores are counted from the last one eaten, so equal agents must end on the same ticket.
        self.denominator = 1 if exact else int(instance.members.sum())
        self.tickets = finest_tickets(self.unbounded, self.denominator)
        self.network, self.ties = eating_network(instance, self.tickets, guarded)
        ties, agents = len(self.ties.agent), len(instance.speed)
        self.downstream = np.r_[ties : ties + agents, :ties, ties + agents : len(self.network.excess) - 1]
        speeds, self.pace = np.unique(instance.speed, return_inverse=True)
        self.speeds: list[int] = speeds.tolist()
        self.joint_speed = instance.speed * instance.members
        # For each agent: their tie or -1, their level at its start, and the level that the flow covers.
        self.tie, self.started, self.promised = np.zeros((3, len(instance.speed)), np.int64)
        assert instance.demand.max() < self.unbounded
        self.full = instance.demand * self.tickets

    def eat(self) -> Consumption:
        if len(mend(self.network)):
            raise Stranded
        self._count_in(self.tickets)
        for phase in range(int(self.instance.phase.max(initial=0)) + 1):
            self._eat_phase(phase)
        rescale(self.network, self.tickets // self.denominator if self.exact else 1, 1)
        mend(self.network)
        tickets = self.denominator if self.exact else self.tickets
        amount = self.network.flow(self.ties.entry_edges)
        return Consumption(np.arange(len(amount)), amount, tickets, self.exact)

    def _eat_phase(self, phase: int) -> None:
        self.full -= self.promised
        self.started[:], self.promised[:], self.tie[:] = 0, 0, self.ties.agent_start[:-1]
        skip_finished(self.network, self.ties, np.arange(len(self.tie)), phase, self.tie)
        now, stride, later = Fraction(0), _FIRST_STRIDE, list[Fraction]()
        while len(eaters := np.flatnonzero(self.tie >= 0)):
            if not later:
                if stride > 2**_MOST_IDLE_STRIDES:
                    raise _stalled()
                copies = min(
                    stride * int(self.instance.members[eaters].sum()), Fraction(self.unbounded // 3 + 1)
                )
                later.append(now + copies / int(self.joint_speed[eaters].sum()))
                stride *= 2
            levels = self._levels(eaters, later[-1])
            behind = levels > self.promised[eaters]
            self._promise(eaters[behind], levels[behind])
            cut, time = self._first_full_cut(later), later.pop()
            if len(cut):
                self._finish_ties(cut, time, now, phase)
                stride = _FIRST_STRIDE
            else:
                self.tie[eaters[levels == self.full[eaters]]] = -1
            now = max(now, time)

    def _levels(self, agents: Ints, time: Fraction, round_up: bool = False) -> Ints:
        """Return the levels at this time, but none below where the agent's present tie began.

        Rounding can have finished the tie before a ticket ahead of time, and that ticket is kept.
        """
        top, bottom = time.numerator * self.tickets, time.denominator
        speeds, pace = self.speeds, self.pace[agents]
        if len(agents) < len(speeds):
            speeds, pace = self.instance.speed[agents].tolist(), np.arange(len(agents))
        each = [min((speed * top + round_up * (bottom - 1)) // bottom, _HIGHEST) for speed in speeds]
        members, full = self.instance.members[agents], self.full[agents]
        level = np.minimum(np.array(each, np.int64)[pace], _HIGHEST // members) * members
        return np.maximum(np.minimum(level, full), self.started[agents])

    def _promise(self, agents: Ints, levels: Ints) -> None:
        """Bound the flow into each agent's present tie so that it brings them to this level."""
        self.promised[agents], amount = levels, levels - self.started[agents]
        most = np.full(len(amount), self.unbounded * self.tickets) if self.guarded else amount
        set_bounds(self.network, self.tie[agents], amount, most)
        if self.guarded:
            # Otherwise each agent lacks what was promised, and searches must cross the network to find them.
            pass_on_shortfalls(self.network, self.downstream)

    def _first_full_cut(self, later: list[Fraction]) -> Ints:
        """Return the first cut to fill before the last of these times, if any, and add the times tried."""
        full = np.zeros(0, np.int64)
        while len(cut := mend(self.network)):
            agents = feeding(self.network, self.ties, self.tie, cut)
            filled = self._time_to_fill(cut, agents)
            if filled < later[-1]:
                full = cut
                later.append(filled)
            levels = self._levels(agents, later[-1])
            if (levels >= self.promised[agents]).all():
                # Nobody can go back further: the cut is overfull only by earlier rounding.
                return cut
            self._promise(agents, levels)
        return full

    def _time_to_fill(self, cut: Ints, agents: Ints) -> Fraction:
        """Return when the cut is just full. Agents who meet their demand sooner leave the rest to others."""
        room = int(self.promised[agents].sum()) - int(self.network.excess[cut].sum())
        while len(agents):
            time = Fraction(room, int(self.joint_speed[agents].sum()) * self.tickets)
            levels = self._levels(agents, time)
            sated = levels == self.full[agents]
            if not sated.any():
                return time
            room, agents = room - int(levels[sated].sum()), agents[~sated]
        raise _stalled()

    def _finish_ties(self, cut: Ints, time: Fraction, now: Fraction, phase: int) -> None:
        """Finish the ties that feed a full cut, and move their agents on.

        Levels are rounded up and then lowered until they fit, so that the cut's last tickets are all eaten.
        """
        agents = feeding(self.network, self.ties, self.tie, cut)
        if self.exact:
            self._refine(agents, time, now)
        self._promise(agents, self._levels(agents, time, round_up=True))
        while len(blocked := mend(self.network)):
            cut, agents = blocked, feeding(self.network, self.ties, self.tie, blocked)
            levels = self._cut_back(cut, agents, time)
            if (levels >= self.promised[agents]).all():
                raise _stalled()
            self._promise(agents, levels)
        if not len(agents):
            raise _stalled()
        seal(self.network, cut)
        self.started[agents] = self.promised[agents]
        self.tie[agents] += 1
        skip_finished(self.network, self.ties, agents, phase, self.tie)
        self.tie[agents[self.started[agents] == self.full[agents]]] = -1

    def _cut_back(self, cut: Ints, agents: Ints, time: Fraction) -> Ints:
        """Return lower levels that leave an overfull cut full or still overfull."""
        promised, excess = self.promised[agents], self.network.excess
        spare = (promised - self._levels(agents, time)).clip(0)
        if not spare.any():
            spare = promised - self.started[agents]
        unserved = np.minimum(excess[self.tie[agents]].clip(0), spare)
        if not unserved.any():
            unserved = np.diff(np.minimum(np.cumsum(spare), excess[cut].sum()), prepend=0)
        levels: Ints = promised - unserved
        return levels

    def _refine(self, agents: Ints, time: Fraction, now: Fraction) -> None:
        """Make the levels at which these agents finish a tie whole numbers of tickets."""
        hungry = agents[self._levels(agents, time) < self.full[agents]]
        needed = math.lcm(
            self.denominator, (time * int(np.gcd.reduce(self.instance.speed[hungry]))).denominator
        )
        if time < now or needed > most_exact_tickets(self.unbounded):
            raise _NeedsRounding
        if self.tickets % needed:
            self._count_in(finest_tickets(self.unbounded, needed))
        self.denominator = needed

    def _count_in(self, tickets: int) -> None:
        """Change the number of tickets to a copy."""
        divisor, factor = self.tickets // self.denominator, tickets // self.denominator
        rescale(self.network, divisor, factor)
        for levels in (self.started, self.promised, self.full):
            levels[:] = levels // divisor * factor
        self.tickets = tickets
        if not self.guarded:
            # The hub takes any flow, so that what is no longer promised can stay where it is until the end.
            self.network.excess[-1] -= self.unbounded * tickets
