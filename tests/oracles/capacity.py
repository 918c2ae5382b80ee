"""EF1, EF[1,1] and Pareto optimality by enumeration, and Algorithm 1 of Shoshan, Hazon and Segal-Halevi.

An allocation is a tuple of bundles, each a tuple of item numbers in which a copy repeats.
"""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations_with_replacement, permutations, product


@dataclass
class Instance:
    values: list
    category: list
    """[item]: an index into `limits`, or None."""
    limits: list
    copies: dict = field(default_factory=dict)
    """item: (copies, max_per_agent)"""
    max_items: dict = field(default_factory=dict)
    forbidden: set = field(default_factory=set)

    def supply(self, item):
        return self.copies.get(item, (1, 1))

    def document(self):
        items = range(len(self.category))
        return {
            "agents": [
                {
                    "name": f"a{agent}",
                    "values": {f"o{item + 1}": value for item, value in enumerate(row)},
                    "forbidden": [f"o{item + 1}" for item in items if (agent, item) in self.forbidden],
                    "max_items": self.max_items.get(agent),
                }
                for agent, row in enumerate(self.values)
            ],
            "items": [
                {
                    "name": f"o{item + 1}",
                    "copies": self.supply(item)[0],
                    "max_per_agent": self.supply(item)[1],
                }
                | ({} if self.category[item] is None else {"category": f"c{self.category[item]}"})
                for item in items
            ],
            "categories": {
                f"c{number}": {"max_per_agent": limit} for number, limit in enumerate(self.limits)
            },
        }

    def named(self, allocation):
        return {f"a{agent}": [f"o{item + 1}" for item in bundle] for agent, bundle in enumerate(allocation)}

    def worth(self, agent, bundle):
        """A forbidden item is worth 0 or, if there are only chores, as much as the worst that is allowed."""
        if not self.forbidden:
            return sum(self.values[agent][item] for item in bundle)
        own = {
            item: value
            for item, value in enumerate(self.values[agent])
            if (agent, item) not in self.forbidden
        }
        barred = min(own.values(), default=0) if max(map(max, self.values)) <= 0 else 0
        return sum(own.get(item, barred) for item in bundle)

    def utilities(self, allocation):
        return tuple(self.worth(agent, bundle) for agent, bundle in enumerate(allocation))

    def may_hold(self, agent, bundle):
        counts = Counter(self.category[item] for item in bundle)
        return (
            len(bundle) <= self.max_items.get(agent, len(bundle))
            and all(counts[number] <= limit for number, limit in enumerate(self.limits))
            and all(
                (agent, item) not in self.forbidden and bundle.count(item) <= self.supply(item)[1]
                for item in bundle
            )
        )

    def allocations(self):
        """Return every feasible allocation of all the items."""
        agents, found = range(len(self.values)), []
        ways = [
            combinations_with_replacement(agents, self.supply(item)[0]) for item in range(len(self.category))
        ]
        for holders in product(*ways):
            bundles = [[] for _ in agents]
            for item, owners in enumerate(holders):
                for owner in owners:
                    bundles[owner].append(item)
            if all(self.may_hold(agent, bundle) for agent, bundle in enumerate(bundles)):
                found.append(tuple(map(tuple, bundles)))
        return found

    def is_fair(self, allocation, both=True):
        """EF[1,1], or EF1 if a chore and a good may not `both` be set aside."""

        def may_go(chore, good):
            if not chore or not good:
                return True
            return (
                both
                and self.category[chore[0]] is not None
                and self.category[chore[0]] == self.category[good[0]]
            )

        return all(
            any(
                self.worth(agent, allocation[agent]) - self.worth(agent, chore)
                >= self.worth(agent, allocation[other]) - self.worth(agent, good)
                for chore in [(), *zip(allocation[agent])]
                for good in [(), *zip(allocation[other])]
                if may_go(chore, good)
            )
            for agent, other in permutations(range(len(allocation)), 2)
        )

    def is_same_sign(self):
        signs = {
            (agent, category, self.worth(agent, [item]) > 0)
            for agent in range(len(self.values))
            for item, category in enumerate(self.category)
            if category is not None and self.worth(agent, [item])
        }
        return not any((agent, category, not good) in signs for agent, category, good in signs)


def undominated(utilities, rivals):
    return not any(rival != utilities and all(map(int.__ge__, rival, utilities)) for rival in rivals)


def random_instance(rng, agents, items, extras=False, unequal=False):
    """Return an instance rich in ties and zeros, whose agents often nearly agree."""
    items, categories, top = rng.randint(1, items), rng.randint(1, 3), rng.choice([1, 2, 3, 9])
    category = [rng.choice([*range(categories)] * 3 + [None]) for _ in range(items)]
    common, noise = [rng.randint(-top, top) for _ in range(items)], rng.choice([0, 1, 1, top])
    values = [
        [base * scale + rng.randint(-noise, noise) for base in common]
        for scale in rng.choices([1, 1, 3], k=agents)
    ]
    if (signs := rng.choice([None, None, [1], [-1], [1, -1]])) is not None:
        for row in values:
            sign = {number: rng.choice(signs) for number in [*range(categories), None]}
            row[:] = [abs(value) * sign[number] for value, number in zip(row, category, strict=True)]
    instance = Instance(values, category, [])
    if extras:
        instance.copies = {
            item: (rng.randint(1, 3), rng.randint(1, 3)) for item in range(items) if rng.random() < 0.25
        }
    sizes = Counter(number for item, number in enumerate(category) for _ in range(instance.supply(item)[0]))
    instance.limits = [
        -(-sizes[number] // agents) + rng.choice([0, 0, 0, 1, 5]) for number in range(categories)
    ]
    if extras and rng.random() < 0.3:
        instance.max_items = dict.fromkeys(range(agents), -(-sizes.total() // agents) + rng.randint(0, 1))
    if unequal:
        instance.max_items = {agent: rng.randint(0, items) for agent in range(agents) if rng.random() < 0.5}
        instance.forbidden = {pair for pair in product(range(agents), range(items)) if rng.random() < 0.08}
    return instance


def algorithm_1(instance):
    """Yield the allocations that the paper's Algorithm 1 visits, and go on until the jealous agent is not.

    The algorithm returns the first of them that is EF[1,1].
    """
    items, groups = len(instance.category), {}
    for item, number in enumerate(instance.category):
        groups.setdefault(("own", item) if number is None else number, []).append(item)
    values, bundles = [list(row) for row in instance.values], ({}, {})
    for number, members in groups.items():
        half = 1 if isinstance(number, tuple) else min(instance.limits[number], len(members))
        for _ in range(2 * half - len(members)):
            members.append(len(values[0]))
            values[0].append(0)
            values[1].append(0)
        members.sort(key=lambda item: values[1][item] - values[0][item])
        bundles[0].update(dict.fromkeys(members[:half], number))
        bundles[1].update(dict.fromkeys(members[half:], number))

    def envy(agent):
        return sum(values[agent][item] for item in bundles[1 - agent]) - sum(
            values[agent][item] for item in bundles[agent]
        )

    # The paper swaps the agents' names here. Choosing roles leaves nothing to swap back.
    jealous = 1 if envy(1) > 0 else 0
    theirs, ours, wants, has = bundles[1 - jealous], bundles[jealous], values[jealous], values[1 - jealous]
    while True:
        yield tuple(tuple(sorted(item for item in bundle if item < items)) for bundle in bundles)
        if envy(jealous) <= 0:
            return
        pairs = [(a, b) for a in theirs for b in ours if theirs[a] == ours[b] and wants[a] > wants[b]]
        a, b = max(
            pairs, key=lambda pair: Fraction(wants[pair[0]] - wants[pair[1]], has[pair[0]] - has[pair[1]])
        )
        ours[a], theirs[b] = theirs.pop(a), ours.pop(b)
