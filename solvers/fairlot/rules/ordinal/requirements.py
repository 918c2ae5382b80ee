"""The ways in which an agent can be proportional (Lemma 1), each as least counts of prefixes."""

from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq

from fairlot.arrays import Flags, Ints, row_starts, run_starts
from fairlot.rules.ordinal.instance import Allocation, Instance


@dataclass(frozen=True, eq=False)
class Requirements:
    """If `wanted`, agent `a` must meet one of the options `start[a]:start[a + 1]`.

    An option is a set of least counts of the agent's prefixes. Those that take fewest items come first.
    """

    instance: Instance
    wanted: Flags
    start: Ints
    prefix: Ints
    """[option]: the deepest prefix that it asks anything of."""
    need: Ints
    """[option]: how much of that prefix."""
    level: Flags
    """[option]: whether it also asks for `due` of every prefix above."""
    due: Ints

    def options(self, agent: int) -> range:
        return range(self.start[agent], self.start[agent + 1])

    def demand(self, options: Ints) -> Ints:
        """[prefix]: what these options, of different agents, ask of it."""
        owner = self.instance.owner
        level = np.zeros(self.instance.agents, np.bool_)
        level[owner[self.prefix[options]]] = self.level[options]
        demand = np.where(level[owner], self.due, 0)
        demand[self.prefix[options]] = self.need[options]
        return demand

    def steps(self, option: int) -> tuple[Ints, Ints]:
        """Return the prefixes that one option asks something of, and how much."""
        last = self.prefix[option]
        if not self.level[option]:
            return np.array([last]), self.need[[option]]
        prefixes = np.arange(last - self.instance.depth[last], last + 1)
        prefixes = prefixes[run_starts(self.due[prefixes])]
        return prefixes, self.due[prefixes]

    def met(self, allocation: Allocation) -> Flags:
        """[agent]: whether they meet an option, or need not."""
        instance, held = self.instance, self.instance.counts(allocation)
        agent = instance.owner[self.prefix]
        good = (held[self.prefix] >= self.need) & ~(self.level & instance.anywhere(held < self.due)[agent])
        return ~self.wanted | (np.bincount(agent[good], minlength=instance.agents) > 0)

    def hall_condition(self, scarce: Flags) -> tuple[Ints, int]:
        """Return Hall's condition for some items: what each option must take of them, and their supply."""
        instance = self.instance
        elsewhere = instance.counts(instance.most * ~scarce[instance.item])
        by_level = np.zeros(instance.agents, np.int64)
        np.maximum.at(by_level, instance.owner, self.due - elsewhere)
        forced = np.where(
            self.level, by_level[instance.owner[self.prefix]], self.need - elsewhere[self.prefix]
        )
        return forced.clip(0), int(instance.supply[scarce].sum())


def weak_requirements(instance: Instance, rate: mpq, agents: Flags, level: bool = True) -> Requirements:
    """Each agent must pass their due of one prefix or, if `level`, may match it on all of them.

    Of the prefixes that need the same count, only the longest is an option. Matching a due that is not
    whole passes it, so that is an option only where all dues are whole.
    """
    floor, ceiling = instance.due(rate)
    longest = run_starts(instance.owner[::-1], floor[::-1])[::-1]
    ahead = np.flatnonzero(longest & (floor < instance.reach) & agents[instance.owner])
    able = agents & ~instance.anywhere((floor != ceiling) | (ceiling > instance.reach)) & level
    matched = instance.last_ties[able[instance.listing]]
    prefix, need = np.append(ahead, matched), np.append(floor[ahead] + 1, floor[matched])
    is_level = np.arange(len(prefix)) >= len(ahead)
    order = np.lexsort((is_level, need, instance.owner[prefix]))
    start = row_starts(instance.owner[prefix], instance.agents)
    return Requirements(
        instance, agents & instance.listing, start, prefix[order], need[order], is_level[order], ceiling
    )


def strong_requirements(instance: Instance, agents: Flags) -> Requirements:
    """Each agent has one option at most: their due of every prefix."""
    _, due = instance.due(instance.fair_rate)
    prefix = instance.last_ties[(agents & ~instance.anywhere(due > instance.reach))[instance.listing]]
    start, level = row_starts(instance.owner[prefix], instance.agents), np.ones(len(prefix), np.bool_)
    return Requirements(instance, agents & instance.listing, start, prefix, due[prefix], level, due)
