"""Every rule, `rotate` and `check` on the plainest problems, at sizes where overflows and hangs appear.

Everyone in these problems is alike, so everyone must fare alike. A rule joins by being in the table.
"""

from fractions import Fraction

import numpy as np
import pytest

import fairlot
from fairlot.errors import LimitError
from fairlot.planning import obstacle_to
from fairlot.problem import parse_problem
from fairlot.rules.options import describe_options
from fairlot.rules.table import RULES

QUICK = [(1, 1), (45, 46)]
FULL = [(1, 1), (2, 3), (45, 46), (64, 64), (67, 128), (300, 200), (1, 5000), (7, 5000), (5000, 1), (5000, 7)]
MILLION = 10**6


def shapes(agents, items, kind):
    """Yield each shape's name, everyone's row, the items, and further fields."""
    names, sign = [f"o{item}" for item in range(items)], -1 if kind == "chores" else 1
    falling = {"values": {name: sign * (1 + item % 97) for item, name in enumerate(names)}}
    yield "no preferences", {}, names, {}
    yield "all ties", {"ranking": [names]}, names, {}
    yield "identical rankings", {"ranking": names}, names, {}
    yield "identical values", falling, names, {}
    yield "equal values", {"values": dict.fromkeys(names, sign)}, names, {}
    yield "zero copies", falling, [{"name": name, "copies": 0} for name in names], {}
    if kind == "goods":
        plenty = [{"name": name, "copies": MILLION, "max_per_agent": MILLION} for name in names[1:20]]
        yield "one scarce item", {"ranking": names[:1]}, names, {"max_items": 1}
        yield "a million copies", falling, [{"name": names[0], "copies": MILLION}, *names[1:]], {}
        yield "a million copies, one scarce", falling, [names[0], *plenty, *names[20:]], {"max_items": 2}


def problems(sizes):
    for agents, items in sizes:
        for kind in ("goods", "chores"):
            for shape, row, listed, fields in shapes(agents, items, kind):
                people = [{"name": f"p{agent}", **row} for agent in range(agents)]
                document = {"kind": kind, "agents": people, "items": listed, **fields}
                yield f"{agents} x {items} {kind}, {shape}", parse_problem(document)


def pytest_generate_tests(metafunc):
    if "size" in metafunc.fixturenames:
        sizes = FULL if metafunc.config.getoption("--thorough") else QUICK
        metafunc.parametrize("size", sizes, ids=lambda size: "{}x{}".format(*size))


def options_for(rule, problem):
    known = {info.name for info in describe_options(RULES[rule].options)} if rule in RULES else set()
    if "shares" in known:
        each = min(Fraction(1, len(problem.agents)), Fraction(int(problem.max_items[0]), len(problem.items)))
        listed = problem.preferences.item[problem.preferences.row(0)].tolist() or range(len(problem.items))
        row = {problem.items[item]: str(each) for item in listed if problem.copies[item]}
        return {"shares": dict.fromkeys(problem.agents, row)}
    return {"draw_ties": True} if "draw_ties" in known else {}


def expected_worth(problem, result):
    """Return what each agent expects by their values, or else by a score that falls with the rank."""
    rows, shares = problem.preferences, result.lottery.shares
    worth, row = np.ones(len(problem.items)), rows.row(0)
    worth[rows.item[row]] = rows.value[row] if problem.has_values else 1 + 1 / (1 + rows.rank[row])
    return np.bincount(shares.agent, worth[shares.item] * shares.amount / shares.tickets, len(problem.agents))


def too_few_hands(rule, problem):
    """Whether the rule must assign more copies than its agents may hold, and so rightly refuses."""
    if rule == "capacity":
        return problem.copies.max() == MILLION
    one_each = rule in RULES and RULES[rule].max_items == 1
    return one_each and problem.kind == "chores" and problem.copies.sum() > len(problem.agents)


@pytest.mark.parametrize("rule", ["auto", *RULES])
def test_a_rule_ends_and_treats_identical_people_alike(rule, size, thorough):
    solved = 0
    for name, problem in problems([size]):
        # Without its option, decompose refuses every problem.
        refused = rule not in ("auto", "decompose") and obstacle_to(problem, RULES[rule])
        if refused or too_few_hands(rule, problem):
            continue
        solved += 1
        try:
            result = fairlot.solve(
                problem, rule, options_for(rule, problem), time_limit=1 if thorough else 0.1
            )
        except LimitError:
            assert rule != "auto" and max(size) > 1000, name
            continue
        if result.lottery is not None:
            worth = expected_worth(problem, result)
            assert worth == pytest.approx(worth[0], rel=1e-6, abs=1e-6), name
    assert solved


def test_a_rotation_gives_identical_people_even_loads(size):
    for name, problem in problems([size]):
        for allocation in fairlot.rotate(problem, 2, seed="s"):
            loads = [len(allocation[agent]) for agent in problem.agents]
            assert max(loads) - min(loads) <= 1 or problem.has_values, name


def test_check_finds_a_deal_in_turn_feasible_and_a_monopoly_unfair(size):
    for name, problem in problems([size]):
        listed = problem.preferences.item[problem.preferences.row(0)].tolist() or range(len(problem.items))
        items = [problem.items[item] for item in listed if problem.copies[item]]
        agents, most = len(problem.agents), int(problem.max_items[0])
        deal = {agent: items[turn::agents][:most] for turn, agent in enumerate(problem.agents)}
        report = fairlot.check(problem, deal)
        assert (report.holds("feasible"), report.holds("sd-ef1")) == (True, True), name
        if agents > 1 and min(len(items), most) > 1:
            assert fairlot.check(problem, {problem.agents[0]: items[:most]}).holds("sd-ef1") is False, name


@pytest.mark.parametrize(
    ("agents", "items", "fields"),
    [(45, 46, {"kind": "chores"}), (64, 64, {"kind": "chores"}), (64, 64, {}), (67, 128, {}), (300, 200, {})],
)
def test_without_preferences_serial_gives_uniform_odds(agents, items, fields):
    people, things = [f"p{agent}" for agent in range(agents)], [f"o{item}" for item in range(items)]
    result = fairlot.solve({"agents": people, "items": things, **fields}, "serial")
    assert all(result.odds(agent) == dict.fromkeys(things, Fraction(1, agents)) for agent in people)
