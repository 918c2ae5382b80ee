"""Drafts by brute force, on the JSON form of a problem in which everyone's highest value is 100."""

from itertools import product

from tests.oracles.limits import add_limits, feasible_allocations, is_feasible


def random_problem(rng, agents=3, items=4):
    names = [f"i{item}" for item in range(rng.randint(1, items))]
    rows = []
    for _ in range(rng.randint(1, agents)):
        listed = rng.sample(names, rng.randint(1, len(names)))
        row = {"values": {name: rng.choice([20, 50, 50, 90, 100]) for name in listed} | {listed[0]: 100}}
        row |= {"max_items": rng.randint(1, 3)} if rng.random() < 0.5 else {}
        rows.append(rng.choice(rows) if rows and rng.random() < 0.2 else row)
    problem = {
        "unranked": "unacceptable",
        "agents": [{"name": f"a{agent}", **row} for agent, row in enumerate(rows)],
        "items": [
            {"name": name, "copies": rng.choice([1, 1, 2]), "max_per_agent": rng.choice([1, 1, 1, 2])}
            for name in names
        ],
    }
    extras = ("min_items", "required", "load", "times", "clashes", "category")
    add_limits(rng, problem, [extra for extra in extras if rng.random() < 0.3])
    for fields in (problem, *problem["agents"], *problem.get("categories", {}).values()):
        fields.pop("min_load", None)
        fields.pop("min_per_agent", None)
    return problem


def _without_minimums(problem):
    agents = [{**agent, "min_items": 0} for agent in problem["agents"]]
    return {**problem, "agents": agents}


def _frozen(allocation):
    return tuple(tuple(sorted(bundle)) for bundle in allocation.values())


def drafts(problem):
    """Return every allocation that some sequence of best rounds leads to, as sorted tuples."""
    agents, relaxed = problem["agents"], _without_minimums(problem)
    must = [agent.get("min_items", problem.get("min_items", 0)) for agent in agents]

    def after(held):
        best, found = None, []
        for picks in product(*([None, *agent["values"], *agent.get("required", ())] for agent in agents)):
            grown = {
                name: bundle + [pick] * bool(pick)
                for (name, bundle), pick in zip(held.items(), picks, strict=True)
            }
            if is_feasible(relaxed, grown):
                sizes = [len(bundle) for bundle in grown.values()]
                merit = (
                    sum(size >= least for size, least in zip(sizes, must, strict=True)),
                    sum(size > 0 for size in sizes),
                    sum(sizes),
                    sum(agent["values"].get(pick, 0) for agent, pick in zip(agents, picks, strict=True)),
                )
                if best is None or merit > best:
                    best, found = merit, []
                found += [grown] * (merit == best)
        return {_frozen(held)} if found == [held] else set().union(*map(after, found))

    return after({agent["name"]: list(agent.get("required", ())) for agent in agents})


def fewest_empty(problem, allocation):
    empty = [
        sum(not bundle for bundle in one.values()) for one in (allocation, *feasible_allocations(problem))
    ]
    return empty[0] == min(empty)


def nothing_to_add(problem, allocation):
    return not any(
        is_feasible(problem, {**allocation, name: [*bundle, item["name"]]})
        for name, bundle in allocation.items()
        for item in problem["items"]
    )
