"""Every kind of reason is held against the result that it explains, for every rule."""

import random
import re
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

import fairlot
from fairlot.problem import UNLIMITED, parse_problem
from fairlot.reports import reasons
from fairlot.reports.explanation import explain
from fairlot.reports.summary import Summary
from fairlot.rules.table import RULES
from tests.oracles.limits import EXTRAS, add_limits, feasible_allocations
from tests.oracles.reasons import Told

#: What some reason of each rule must be, so that none gets by on those that need no certificate.
EXPECTED = {
    "serial": {"gone-before", "ran-out", "joined", "demand", "category-full"},
    "nash": {"price", "dearer"},
    "stable": {"below-cutoff", "at-cutoff"},
    "rank-maximal": {"no-better", "equally-good"},
    "welfare": {"no-better", "capped"},
    "draft": {"never-drafted"},
    "capacity": {"pareto"},
    "ordinal": {"share"},
    "uncertain": {"likeliest"},
    "amendment": {"held-before", "kept", "passed-on"},
    "decompose": {"given-odds"},
}
ONLY_LISTED = ("amendment", *(name for name, rule in RULES.items() if rule.unranked_goods == "unacceptable"))


def random_problem(chance, rule):
    accepts, crowd = RULES[rule].accepts, rule in ("serial", "stable", "draft") and chance.random() < 0.3
    people = [
        f"person {k}" for k in range(16 if crowd else chance.randint(2, 3 + (rule in ("serial", "stable"))))
    ]
    names, chores = list("abcd"[: chance.randint(2, 4)]), "chores" in accepts and chance.random() < 0.2

    def sometimes(feature, probability=0.3):
        return feature in accepts and chance.random() < probability

    valued = rule == "welfare" or not sometimes("rankings", 0.8)
    agents = []
    for person in people:
        listed = chance.sample(names, len(names) if chores else chance.randint(1, len(names)))
        if valued:
            agent = {"values": {name: chance.randint(1, 4) * (-1 if chores else 1) for name in listed}}
        else:
            agent = {"ranking": [listed[:2], *listed[2:]] if chance.random() < 0.2 else listed}
        agent |= {"forbidden": listed[:1]} if sometimes("forbidden", 0.05) else {}
        agent |= {"entitlement": 2} if rule != "welfare" and sometimes("entitlements", 0.1) else {}
        agent |= {"max_items": 0} if sometimes("max_items", 0.02) else {}
        agents.append({"name": person, **agent})
    several = rule != "uncertain" and sometimes("item_max_per_agent", 0.5)
    items = [
        {"name": name, "copies": chance.choice([0, 1, 1, 2, 2, 2] * (not crowd) or [2, 5]) if several else 1}
        for name in names
    ]
    problem = {"agents": agents, "items": items, **({"kind": "chores"} if chores else {})}
    if sometimes("max_items", 0.6):
        problem["max_items"] = 1 if rule == "stable" else chance.choice([1, 1, 2])
    for limit in ("max_total", "max_per_agent"):
        if sometimes(f"category_{limit}", 0.25):
            items[0]["category"] = items[1]["category"] = "Kim"
            problem["categories"] = {"Kim": {limit: 1}}
    if "priority" in accepts:
        for owner in chance.sample([problem, *problem.get("categories", {}).values()], 1):
            order = chance.sample(people, len(people) - 1)
            owner["priority"] = [order[:2], *order[2:3], order[3:]] if len(order) > 3 else [order]
    if not crowd and (
        extras := [name for name in EXTRAS if sometimes({"load": "max_load"}.get(name, name), 0.12)]
    ):
        add_limits(chance, problem, extras)
    return problem


def options_for(chance, rule, problem):
    if rule == "decompose":
        odds = fairlot.solve(problem, "rank-maximal")
        return {
            "shares": {
                name: {item: str(share) for item, share in odds.odds(name).items()} for name in odds.agents
            }
        }
    if rule == "welfare":
        return chance.choice([{}, {}, {"objective": "worst-agent"}, {"max_chance": "1/2"}])
    return {}


def random_result(chance, rule):
    """Return a problem, its result, and the allocation that this amends if it is an amendment."""
    if rule != "amendment":
        problem = random_problem(chance, rule)
        return problem, fairlot.solve(problem, rule, options_for(chance, rule, problem), "s"), None
    problem, result, _ = random_result(chance, "serial")
    items = [
        item | {"copies": max(0, item["copies"] + chance.choice([-1, 0, 0, 1]))} for item in problem["items"]
    ]
    changed = problem | {"items": items}
    return changed, fairlot.amend(problem, result, changed), result.draw.allocation


def kinds_checked(rule, count):
    chance, seen = random.Random(rule), Counter()
    for _ in range(count):
        try:
            problem, result, earlier = random_result(chance, rule)
        except fairlot.ProblemError:
            continue
        summary = Summary(parse_problem(problem), result)
        settled = reasons.Grounds.of(summary).settled
        # The oracle is told the two defaults that depend on the rule.
        taken = problem | {"unranked": "unacceptable" if rule in ONLY_LISTED else "last"}
        taken["agents"] = [
            agent | ({"max_items": int(most)} if most != UNLIMITED else {})
            for agent, most in zip(problem["agents"], settled.max_items, strict=True)
        ]
        feasible = cache(lambda taken=taken: list(feasible_allocations(taken)))
        for agent, person in enumerate(result.agents if result.draw else ()):
            for miss in explain(summary, agent).missed:
                told = Told(taken, result, person, miss.item, feasible, earlier)
                assert miss.reasons and not re.search(r"person \d|agent|\bnan\b|\binf\b", miss.reason), miss
                for kind, text, facts in miss.reasons:
                    assert getattr(told, kind.replace("-", "_"))(**facts), (
                        problem,
                        person,
                        miss.item,
                        kind,
                        text,
                    )
                    seen[kind] += 1
    return seen


@pytest.mark.parametrize("rule", [*RULES, "amendment"])
def test_every_reason_is_true(rule, cases):
    seen = kinds_checked(rule, cases(40, 600))
    assert seen.keys() >= EXPECTED.get(rule, {"luck"}), seen


def test_every_kind_of_reason_has_a_check():
    source = "".join(file.read_text("utf-8") for file in Path(reasons.__file__).parent.glob("*.py"))
    kinds = re.findall(r'Reason\(\s*"([a-z-]+)"', source)
    assert len(kinds) > 30 and all(hasattr(Told, kind.replace("-", "_")) for kind in kinds)
