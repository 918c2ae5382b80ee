"""The notions of Aziz et al. (2015) from their definitions, over every allocation. For tiny problems only."""

from fractions import Fraction
from functools import cache
from itertools import chain, combinations, permutations, product
from math import inf, lcm

SD_ENVY, POSSIBLE_ENVY, WEAK_ENVY = "sd-envy-free", "possible-envy-free", "weak-sd-envy-free"
STRONG, WEAK = "sd-proportional", "weak-sd-proportional"
NOTIONS = (SD_ENVY, STRONG, POSSIBLE_ENVY, WEAK, WEAK_ENVY)


def problem_of(*rankings, weights=None, **fields):
    """Write a ranking as "ab c": the tie {a, b}, and then c."""
    agents = [
        {"name": f"a{agent}", "ranking": [list(tie) for tie in ranking.split()]}
        | ({"entitlement": weights[agent]} if weights else {})
        for agent, ranking in enumerate(rankings)
    ]
    return {"agents": agents, "items": sorted(set("".join(rankings)) - {" "}), **fields}


def random_problem(rng, agents, items, features=False):
    """Rankings are strict, tied or all one tie, and often alike, so that every answer turns up."""
    names, cut = [f"o{item}" for item in range(items)], rng.choice((0.15, 0.4, 0.7, 1))
    common, noise, weighted = rng.sample(names, items), rng.choice((0, 1, 3, 100)), rng.random() < 0.35
    problem = {"agents": [], "items": names}
    for agent in range(agents):
        ranking = []
        for item in sorted(names, key=lambda item: common.index(item) + noise * rng.random()):
            if not ranking or rng.random() < cut:
                ranking.append([])
            ranking[-1].append(item)
        row = {"name": f"a{agent}", "ranking": ranking}
        if weighted:
            row["entitlement"] = rng.choice((1, 1, 2, 3))
        if features and rng.random() < 0.25:
            row["max_items"] = rng.randint(0, 3)
        if features and rng.random() < 0.3:
            row["forbidden"] = rng.sample(names, rng.randint(1, min(2, items)))
        if features and rng.random() < 0.2:
            row["ranking"] = ranking[:-1] or ranking
        problem["agents"].append(row)
    if features:
        problem["unranked"] = rng.choice(("last", "unacceptable"))
        problem["items"] = [
            {"name": name, "copies": rng.choice((0, 1, 1, 1, 2, 3)), "max_per_agent": rng.choice((1, 3))}
            for name in names
        ]
    return problem


class Oracle:
    """An allocation is a tuple of bundles, and a bundle a tuple of counts by item."""

    def __init__(self, problem):
        items = [item if isinstance(item, dict) else {"name": item} for item in problem["items"]]
        self.names, self.agents = [item["name"] for item in items], problem["agents"]
        self.copies = tuple(item.get("copies", 1) for item in items)
        self.each = [item.get("max_per_agent", 1) for item in items]
        self.limit = [agent.get("max_items", problem.get("max_items", inf)) for agent in self.agents]
        entitlements = [Fraction(str(agent.get("entitlement", 1))) for agent in self.agents]
        self.weight = [int(part * lcm(*(one.denominator for one in entitlements))) for part in entitlements]
        self.ties = [self._ties(agent, problem.get("unranked", "last")) for agent in self.agents]
        self.counts, self.lead, self.ratios = cache(self._counts), cache(self._lead), cache(self._ratios)

    def _ties(self, agent, unranked):
        ties = [[tie] if isinstance(tie, str) else tie for tie in agent["ranking"]]
        if unranked == "last":
            ties.append([name for name in self.names if name not in chain(*ties)])
        allowed = [[self.names.index(n) for n in tie if n not in agent.get("forbidden", ())] for tie in ties]
        return [real for tie in allowed if (real := [item for item in tie if self.copies[item]])]

    def read(self, allocation):
        return tuple(tuple(allocation[agent["name"]].count(n) for n in self.names) for agent in self.agents)

    def write(self, allocation):
        return {
            agent["name"]: [
                name for name, count in zip(self.names, bundle, strict=True) for _ in range(count)
            ]
            for agent, bundle in zip(self.agents, allocation, strict=True)
        }

    def allocations(self):
        """Yield every allocation within the limits that leaves nothing that someone could take."""
        listed, unlimited = [set(chain(*ties)) for ties in self.ties], min(self.limit) == inf
        splits = []
        for item, copies in enumerate(self.copies):
            most = [min(copies, self.each[item]) * (item in mine) for mine in listed]
            least = min(copies, sum(most)) * unlimited
            splits.append([s for s in product(*(range(m + 1) for m in most)) if least <= sum(s) <= copies])
        for choice in product(*splits):
            bundles = tuple(zip(*choice, strict=True))
            if unlimited or not any(
                sum(bundle) > limit
                or (
                    sum(bundle) < limit
                    and any(sum(choice[o]) < self.copies[o] and bundle[o] < self.each[o] for o in mine)
                )
                for bundle, limit, mine in zip(bundles, self.limit, listed, strict=True)
            ):
                yield bundles

    def _counts(self, agent, bundle):
        ties = self.ties[agent]
        return tuple(sum(bundle[item] for item in chain(*ties[: k + 1])) for k in range(len(ties)))

    def _lead(self, agent, own, other, weight):
        """Return the agent's lead on each prefix over a bundle that goes with this weight, scaled up."""
        pairs = zip(self.counts(agent, own), self.counts(agent, other), strict=True)
        return tuple(mine * weight - theirs * self.weight[agent] for mine, theirs in pairs)

    def satisfied(self, allocation):
        """Return the set of agents for whom each notion holds."""
        found, rivals = {notion: [] for notion in NOTIONS}, list(zip(allocation, self.weight, strict=True))
        for agent, own in enumerate(allocation):
            fair = self.lead(agent, own, self.copies, sum(self.weight))
            leads = [self.lead(agent, own, *rival) for rival in rivals]
            behind = frozenset(lead for lead in leads if min(lead, default=0) < 0)
            unbeaten = all(max(lead) > 0 for lead in behind)
            for notion, holds in (
                (STRONG, min(fair, default=0) >= 0),
                (WEAK, min(fair, default=0) >= 0 or max(fair) > 0),
                (SD_ENVY, not behind),
                (WEAK_ENVY, unbeaten),
                (POSSIBLE_ENVY, unbeaten and _has_utilities(behind, len(fair))),
            ):
                found[notion] += [agent] * holds
        return {notion: frozenset(agents) for notion, agents in found.items()}

    def profile(self, allocation):
        return tuple(self.counts(agent, bundle) for agent, bundle in enumerate(allocation))

    def _ratios(self, agent, own):
        """Return the least and the greatest ratio of size to count, for this agent's entitlement."""
        part = Fraction(len(self.agents) * self.weight[agent], sum(self.weight))
        sizes = self.counts(agent, self.copies)
        ratios = [part * size / held if held else inf for size, held in zip(sizes, own, strict=True)]
        return min(ratios), max(ratios)

    def divisors(self, profile):
        """Return the allocation's α and β, and whether it is 1/β weak proportional."""
        ranges = [self.ratios(agent, own) for agent, own in enumerate(profile) if own]
        alpha, beta = max((most for _, most in ranges), default=0), max((low for low, _ in ranges), default=0)
        return alpha, beta, all(least < beta or most == beta for least, most in ranges)

    def in_every_order(self, agent, bundle):
        """Yield, for each strict order that extends the agent's ties, their lead on an even split."""
        share = Fraction(self.weight[agent], sum(self.weight))
        for order in product(*map(permutations, self.ties[agent])):
            items = list(chain(*order))
            yield [sum(bundle[item] for item in items[:k]) - share * k for k in range(1, len(items) + 1)]


@cache
def _has_utilities(leads, ties):
    """Whether some steps y > 0 have lead · y ≥ 0 for each lead. Fourier–Motzkin, on the alternative.

    There are none exactly if weights w ≥ 0 on the leads give a sum that is ≤ 0 throughout and not all 0.
    A row is the coefficients of w, and then a constant: their total must be ≥ 0.
    """
    rows = {(*(-lead[k] for lead in leads), 0) for k in range(ties)}
    rows |= {(*(int(i == j) for j in range(len(leads))), 0) for i in range(len(leads))}
    rows.add((*(-sum(lead) for lead in leads), -1))
    for _ in leads:
        mixed = ((a, b) for a, b in combinations(rows, 2) if a[0] * b[0] < 0)
        rows = {row[1:] for row in rows if row[0] == 0} | {
            tuple(x * abs(b[0]) + y * abs(a[0]) for x, y in zip(a[1:], b[1:], strict=True)) for a, b in mixed
        }
    return any(constant < 0 for (constant,) in rows)
