"""Every constraint, straight from a problem's JSON form, and small problems that mix them."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, product

DAYS = ("Mon", "Tue")
EXTRAS = (
    "min_items",
    "required",
    "load",
    "times",
    "clashes",
    "min_to_run",
    "teams",
    "apart",
    "quotas",
    "category",
)


def _overlap(one, other):
    """For labels, and times such as "Mon 09:00-10:30"."""
    if ":" not in one or ":" not in other:
        return one == other
    return one[:3] == other[:3] and one[4:9] < other[10:] and other[4:9] < one[10:]


def bundle_fits(problem, agent, bundle):
    """Whether one agent may hold this list of items. An item left out counts as unacceptable if stated so."""
    items = {item["name"]: item for item in problem["items"]}

    def own(field, default):
        return Fraction(str(agent.get(field, problem.get(field, default))))

    ranked = [name for tie in agent.get("ranking", ()) for name in ([tie] if isinstance(tie, str) else tie)]
    listed = {*ranked, *agent.get("values", ()), *agent.get("required", ())}
    load = sum(Fraction(str(items[name].get("load", 1))) for name in bundle)
    of_category = Counter(items[name].get("category") for name in bundle)
    return (
        own("min_items", 0) <= len(bundle) <= own("max_items", 999)
        and own("min_load", 0) <= load <= own("max_load", 999)
        and set(agent.get("required", ())) <= set(bundle)
        and not set(agent.get("forbidden", ())) & set(bundle)
        and (problem.get("unranked") != "unacceptable" or set(bundle) <= listed)
        and all(bundle.count(name) <= items[name].get("max_per_agent", 1) for name in bundle)
        and all(sum(name in clash for name in bundle) < 2 for clash in problem.get("clashes", ()))
        and not any(
            _overlap(*times)
            for one, other in combinations(bundle, 2)
            for times in product(items[one].get("times", ()), items[other].get("times", ()))
        )
        and all(
            limits.get("min_per_agent", 0) <= of_category[name] <= limits.get("max_per_agent", 999)
            for name, limits in problem.get("categories", {}).items()
        )
    )


def _item_fits(problem, item, allocation):
    copies = sum(bundle.count(item["name"]) for bundle in allocation.values())
    holders = [agent for agent in problem["agents"] if item["name"] in allocation[agent["name"]]]
    least = item.get("copies", 1) if problem.get("kind") == "chores" else item.get("min_copies", 0)
    if not least <= copies <= item.get("copies", 1) or 0 < len(holders) < item.get("min_to_run", 0):
        return False
    for quota in [*problem.get("quotas", ()), *item.get("quotas", ())] if holders else ():
        count = sum(
            agent.get("attributes", {}).get(quota["attribute"]) == quota["value"] for agent in holders
        )
        if not quota.get("min", 0) <= count <= quota.get("max", 999):
            return False
    return all(sum(agent["name"] in names for agent in holders) < 2 for names in problem.get("apart", ()))


def _fit_together(problem, allocation):
    category = {item["name"]: item.get("category") for item in problem["items"]}
    totals = Counter(category[name] for bundle in allocation.values() for name in bundle)
    return (
        all(_item_fits(problem, item, allocation) for item in problem["items"])
        and all(
            len({tuple(sorted(allocation[name])) for name in team}) < 2 for team in problem.get("teams", ())
        )
        and all(
            totals[name] <= limits.get("max_total", 999)
            for name, limits in problem.get("categories", {}).items()
        )
    )


def is_feasible(problem, allocation):
    each = all(bundle_fits(problem, agent, allocation[agent["name"]]) for agent in problem["agents"])
    return each and _fit_together(problem, allocation)


def bundles(problem):
    """Every list of items that the supply allows one agent."""
    counts = [
        range(min(item.get("copies", 1), item.get("max_per_agent", 1)) + 1) for item in problem["items"]
    ]
    names = [item["name"] for item in problem["items"]]
    return [
        [name for name, n in zip(names, held, strict=True) for _ in range(n)] for held in product(*counts)
    ]


def feasible_allocations(problem):
    names, every = [agent["name"] for agent in problem["agents"]], bundles(problem)
    own = [[bundle for bundle in every if bundle_fits(problem, agent, bundle)] for agent in problem["agents"]]
    for chosen in product(*own):
        if _fit_together(problem, allocation := dict(zip(names, chosen, strict=True))):
            yield allocation


def add_limits(rng, problem, extras):
    """Add these `EXTRAS` at random to a problem whose members are objects. It may become infeasible."""
    agents, items = problem["agents"], problem["items"]
    people, things = [agent["name"] for agent in agents], [item["name"] for item in items]

    def some(members):
        return rng.sample(members, rng.randint(1, len(members)))

    def lists(names):
        return [
            rng.sample(names, rng.randint(min(2, len(names)), min(3, len(names))))
            for _ in range(rng.randint(1, 2))
        ]

    if "min_items" in extras:
        for fields in rng.choice([[problem], some(agents)]):
            fields["min_items"] = 1
    if "required" in extras:
        agent, item = rng.choice(agents), rng.choice(items)
        if item.get("copies", 1) and item["name"] not in agent.get("forbidden", ()):
            agent["required"] = [item["name"]]
    if "load" in extras:
        for item in some(items):
            item["load"] = rng.choice([0, 0.5, 2, "4/3"])
        for fields in rng.choice([[problem], some(agents)]):
            fields |= rng.choice([{"max_load": 2}, {"min_load": 1}, {"min_load": 0.5, "max_load": 2.5}])
    for item in some(items) if "times" in extras else ():
        hour = rng.randint(10, 12)
        item["times"] = some([f"{rng.choice(DAYS)} {hour}:00-{hour + rng.randint(1, 2)}:00", "morning"])
    for item in some(items) if "min_to_run" in extras else ():
        item["min_to_run"] = rng.randint(2, 3)
    problem |= {
        name: lists(things if name == "clashes" else people)
        for name in ("clashes", "teams", "apart")
        if name in extras
    }
    if "quotas" in extras:
        for agent in agents:
            agent["attributes"] = {"year": rng.choice("12"), "town": rng.choice("xy")}
        for fields in rng.choice([[problem], some(items), [problem, items[0]]]):
            attribute, value = rng.choice([("year", "1"), ("year", "2"), ("town", "x")])
            fields["quotas"] = [{"attribute": attribute, "value": value, rng.choice(["min", "max"]): 1}]
    if "category" in extras:
        for item in some(items):
            item["category"] = "c"
        limits = [{"min_per_agent": 1}, {"min_per_agent": 1, "max_per_agent": 1}, {"max_total": 2}]
        problem["categories"] = {"c": rng.choice(limits)}
    return problem
