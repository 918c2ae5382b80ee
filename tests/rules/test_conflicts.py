"""What is said when no allocation is feasible."""

import random
from dataclasses import replace

import pytest

import fairlot
from fairlot.effort import Effort
from fairlot.flows.bounds import bounds_on
from fairlot.problem import UNLIMITED, parse_problem, settle
from fairlot.rules.conflicts.changes import least_changes
from fairlot.rules.conflicts.search import feasibility, only, small_conflict
from tests.oracles.limits import feasible_allocations
from tests.rules.test_rank_maximal_constraints import random_mix


def is_feasible(bounds):
    return feasibility(bounds, Effort.starting_now(), 0)[0]


def moved(bounds, moves):
    """Return the bounds after a change. Loads move by whole units, which the scale of 6 at most covers."""

    def changed(kind):
        bound = {"least": kind.least.copy(), "most": kind.most.copy()}
        for move in (move for move in moves if move.kind is kind):
            steps = move.steps * (UNLIMITED if kind.kind == "teams" else 6 if kind.kind == "loads" else 1)
            bound[move.side][move.totals] += steps if move.side == "most" else -steps
        return kind._replace(least=bound["least"].clip(0), most=bound["most"])

    return replace(
        bounds, agent_side=[*map(changed, bounds.agent_side)], item_side=[*map(changed, bounds.item_side)]
    )


def test_a_conflict_is_infeasible_needs_each_member_and_every_change_offered_helps(cases):
    found = 0
    for seed in range(cases(60, 2000)):
        problem = random_mix(random.Random(seed))
        if next(feasible_allocations(problem), None) is not None:
            continue
        bounds, effort = bounds_on(settle(parse_problem(problem)), verbatim=True), Effort.starting_now()
        conflict = small_conflict(bounds, effort)
        assert is_feasible(only(bounds, conflict)) is False, seed
        for member in conflict:
            assert is_feasible(only(bounds, [other for other in conflict if other != member])), seed
        changes = least_changes(bounds, conflict, effort)
        assert changes and all(is_feasible(moved(bounds, moves)) for moves in changes), seed
        found += 1
    assert found > 10


def people(*rankings, **fields):
    return [{"name": f"P{agent}", "ranking": row.split(), **fields} for agent, row in enumerate(rankings)]


def refusal(problem):
    with pytest.raises(fairlot.ProblemError) as raised:
        fairlot.solve(problem, "rank-maximal")
    return str(raised.value)


def test_groups_that_must_all_run_are_counted_against_the_people_who_listed_them():
    items = [{"name": name, "copies": 6, "min_copies": 3} for name in ("Clay", "Film", "Chess")]
    problem = {"agents": people(*["Clay Film Chess"] * 4, *["Film Clay Chess"] * 4), "items": items}
    text = refusal(problem)
    assert (
        '"Clay", "Film", "Chess" each need 3, and only 8 people listed them' in text and "min_to_run" in text
    )
    for item in items:
        item["min_to_run"] = item.pop("min_copies")
    drawn = fairlot.solve(problem | {"max_items": 1}).draw.allocation
    assert sorted(drawn.values()) == [["Clay"]] * 4 + [["Film"]] * 4


def test_it_names_the_few_who_matter_among_many_and_the_least_change():
    items = [{"name": "Clay", "copies": 9, "min_to_run": 3}, {"name": "Film", "copies": 90}]
    problem = {"agents": people("Clay", "Clay Film", *["Film"] * 60), "items": items, "min_items": 1}
    assert refusal(problem) == (
        'min_items: no allocation meets all of these: "P0" needs 1 (min_items); "Clay" needs 3 to run '
        '(min_to_run). "P0" listed only "Clay". Only 2 people listed "Clay": "P0", "P1". The least change '
        'that helps: lower min_items of "P0" from 1 to 0; or lower min_to_run of "Clay" from 3 to 2.'
    )


def test_a_large_shortage_is_read_off_a_cut():
    items = [{"name": "Clay", "copies": 1000}, {"name": "Film", "copies": 5000}]
    text = refusal(
        {"agents": people(*["Clay"] * 1002, *["Film Clay"] * 3000), "items": items, "min_items": 1}
    )
    assert "and 996 more need 1 each" in text and 'raise copies of "Clay" from 1,000 to 1,002' in text
    assert "Film" not in text


def test_loads_are_told_in_the_organisers_units():
    items = [{"name": name, "load": 2.5, "times": ["morning"]} for name in ("Clay", "Film")]
    text = refusal({"agents": people("Clay Film", min_load=3.25), "items": items})
    assert '"P0" needs a load of 3.25 (min_load); "P0" can take only one of "Clay", "Film"' in text
