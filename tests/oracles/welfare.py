"""The objectives of `welfare`, EFX and maximin shares, by trying every allocation."""

import math
from fractions import Fraction
from itertools import product

from scipy.optimize import linprog

from tests.oracles.limits import add_limits


def random_problem(rng, extras=(), signs=(1,), top=5):
    names = list("abcd"[: rng.randint(2, 3 if extras else 4)])
    items = [{"name": name, "copies": rng.choice([1, 1, 2, 3])} for name in names]
    for item in items:
        item |= rng.choice(
            [{}, {}, {}, {}, {"min_copies": 1}, {"max_per_agent": 2} if len(names) < 4 else {}]
        )
    agents = []
    for name in "XYZ"[: rng.randint(2, 3)]:
        values = {item: rng.choice(signs) * rng.randint(0, top) for item in names}
        barred = {"forbidden": [rng.choice(names)]} if rng.random() < 0.2 else {}
        twin = agents and rng.random() < 0.2
        agents.append({"values": values, **barred, **(agents[-1] if twin else {}), "name": name})
    problem = {"agents": agents, "items": items, **rng.choice([{}, {}, {"max_items": 1}, {"max_items": 2}])}
    stated = [value for agent in agents for value in agent["values"].values()]
    if max(stated) <= 0 and min(stated) < 0:
        problem["kind"] = "chores"
        for item in items:
            item["copies"] = min(item["copies"], rng.choice([1, 2]))
    return add_limits(rng, problem, extras)


def _worth(agent, bundle):
    return sum(Fraction(str(agent["values"].get(item, 0))) for item in bundle)


def figures(problem, allocation, objective):
    """What the objective maximises, the most important first."""
    agents = problem["agents"]
    utility = [_worth(agent, allocation[agent["name"]]) for agent in agents]
    if objective == "nash":
        served = [
            own ** agent.get("entitlement", 1) for own, agent in zip(utility, agents, strict=True) if own > 0
        ]
        return len(served), math.prod(served)
    if objective == "worst-item":
        of_item = [
            sum(
                _worth(agent, [one for one in allocation[agent["name"]] if one == item["name"]])
                for agent in agents
            )
            for item in problem["items"]
        ]
        return min(of_item), sum(utility)
    return (min(utility) if objective == "worst-agent" else 0), sum(utility)


def best_under_cap(problem, allocations, objective, cap):
    """Return the highest floor of a lottery within the cap, and its greatest expected total; or None."""
    scored = [(figures(problem, one, objective), one) for one in allocations]
    pairs = [
        (agent["name"], item["name"])
        for agent in problem["agents"]
        for item in problem["items"]
        if item["name"] not in agent.get("required", ())
    ]
    for floor in sorted({figure[0] for figure, _ in scored}, reverse=True):
        kept = [(figure[1], one) for figure, one in scored if figure[0] >= floor]
        gain = [math.log(second) if objective == "nash" else float(second) for second, _ in kept]
        held = [[one[agent].count(item) for _, one in kept] for agent, item in pairs]
        found = linprog([-one for one in gain], held, [cap] * len(pairs), [[1] * len(kept)], [1])
        if found.success:
            return floor, -found.fun
    return None


def is_efx(problem, allocation):
    for agent, other in product(problem["agents"], repeat=2):
        own, theirs = ([_worth(agent, [item]) for item in allocation[one["name"]]] for one in (agent, other))
        if any(sum(own) < sum(theirs) - good for good in theirs if good > 0):
            return False
        if any(sum(own) - chore < sum(theirs) for chore in own if chore < 0):
            return False
    return True


def maximin_share(problem, agent):
    """Goods may be left over. None if the chores cannot be cut into bundles within the limits."""
    agents, chores = len(problem["agents"]), problem.get("kind") == "chores"
    copies = [item for item in problem["items"] for _ in range(item.get("copies", 1))]
    best = None
    for places in product(range(agents + (not chores)), repeat=len(copies)):
        cut = [[item for item, at in zip(copies, places, strict=True) if at == k] for k in range(agents)]
        if all(
            len(bundle) <= problem.get("max_items", 99)
            and all(bundle.count(item) <= item.get("max_per_agent", 1) for item in bundle)
            for bundle in cut
        ):
            least = min(_worth(agent, [item["name"] for item in bundle]) for bundle in cut)
            best = least if best is None else max(best, least)
    return best
