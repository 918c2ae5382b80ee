"""Proportionality under uncertain rankings, from the definitions: every order, and every allocation."""

from fractions import Fraction
from functools import cache
from itertools import accumulate, combinations, permutations, product
from math import prod

WEAK, STRONG = NOTIONS = ("weak-sd-proportional", "sd-proportional")


def ties_of(problem, agent):
    """Return the agent's ties, without the items that they may not get."""
    ties = [tie if isinstance(tie, list) else [tie] for tie in agent["ranking"]]
    if problem.get("unranked") != "unacceptable":
        ties.append([item for item in item_names(problem) if not any(item in tie for tie in ties)])
    return [[item for item in tie if item not in agent.get("forbidden", ())] for tie in ties]


def item_names(problem):
    return [item if isinstance(item, str) else item["name"] for item in problem["items"]]


def copies_of(problem):
    return 1 if isinstance(problem["items"][0], str) else problem["items"][0]["copies"]


def fair_in_order(held, share, notion):
    """Compare the counts down a strict order with those of an even split, by stochastic dominance."""
    leads = [count - place * share for place, count in enumerate(accumulate(held), 1)]
    if notion == STRONG:
        return all(lead >= 0 for lead in leads)
    return not (all(lead <= 0 for lead in leads) and any(lead < 0 for lead in leads))


@cache
def _over_all_orders(ties, share, notion):
    # Each distinct pattern of held and other items stands for equally many linear extensions.
    orders = [sum(order, ()) for order in product(*(set(permutations(tie)) for tie in ties))]
    return Fraction(sum(fair_in_order(order, share, notion) for order in orders), len(orders))


def agent_probability(problem, agent, bundle, notion):
    total = sum(Fraction(str(other.get("entitlement", 1))) for other in problem["agents"])
    share = copies_of(problem) * Fraction(str(agent.get("entitlement", 1))) / total
    ties = tuple(tuple(sorted(item in bundle for item in tie)) for tie in ties_of(problem, agent))
    return _over_all_orders(ties, share, notion)


def probability(problem, allocation, notion):
    return prod(
        agent_probability(problem, agent, allocation.get(agent["name"], ()), notion)
        for agent in problem["agents"]
    )


def bundles_of(problem, agent):
    allowed = [item for tie in ties_of(problem, agent) for item in tie]
    most = min(len(allowed), agent.get("max_items", len(allowed)))
    return [bundle for size in range(most + 1) for bundle in combinations(allowed, size)]


def highest(problem, notion):
    """Return the best probability of all allocations, partial ones too, agent by agent over what is left."""
    items = item_names(problem)
    best = {(copies_of(problem),) * len(items): Fraction(1)}
    for agent in problem["agents"]:
        following = {}
        for bundle in bundles_of(problem, agent):
            if not (chance := agent_probability(problem, agent, bundle, notion)):
                continue
            taken = [item in bundle for item in items]
            for left, so_far in best.items():
                after = tuple(map(int.__sub__, left, taken))
                if -1 not in after:
                    following[after] = max(following.get(after, 0), so_far * chance)
        best = following
    return max(best.values(), default=Fraction(0))


def random_problem(rng, agents, items, features=False):
    """Return rankings that often agree, so that agents compete, and with `features` all that is honoured."""
    names = [f"o{item}" for item in range(items)]
    cut, disorder = rng.choice((0.15, 0.4, 0.7, 1)), rng.choice((0, 1, 3, 100))
    rows = []
    for agent in range(agents):
        ranking = [[]]
        for _, item in sorted((place + disorder * rng.random(), item) for place, item in enumerate(names)):
            if ranking[-1] and rng.random() < cut:
                ranking.append([])
            ranking[-1].append(item)
        rows.append({"name": f"a{agent}", "ranking": ranking})
    if rng.random() < 0.15:
        rows = [{**row, "ranking": rows[0]["ranking"]} for row in rows]
    problem = {"agents": rows, "items": names}
    return _with_features(rng, problem) if features else problem


def _with_features(rng, problem):
    names = problem["items"]
    weighted, barred, limited, short, copied = (rng.random() < 0.35 for _ in range(5))
    for row in problem["agents"]:
        if weighted:
            row["entitlement"] = rng.choice((1, 1, 2, 3, 1.000000001))
        if short and len(row["ranking"]) > 1:
            row["ranking"] = row["ranking"][:-1]
        if barred:
            row["forbidden"] = [item for item in names if rng.random() < 0.2]
        if limited:
            row["max_items"] = rng.randint(1, 3)
    if short and rng.random() < 0.5:
        problem["unranked"] = "unacceptable"
    if copied:
        problem["items"] = [{"name": name, "copies": 2} for name in names]
    return problem


def random_allocation(rng, problem):
    left, allocation = dict.fromkeys(item_names(problem), copies_of(problem)), {}
    for agent in problem["agents"]:
        bundle = rng.choice([own for own in bundles_of(problem, agent) if all(left[item] for item in own)])
        allocation[agent["name"]] = list(bundle)
        left |= {item: left[item] - 1 for item in bundle}
    return allocation
