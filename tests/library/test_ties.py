"""The order of the file decides nothing in silence."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import fairlot
from fairlot.lottery import Lottery, digest_of
from fairlot.lottery.permuting import rotate_bundles

ONE_ALLOCATION = ("capacity", "ordinal", "uncertain")
DRAWN = {"draw_ties": True}


def valued(**rows):
    items = list(next(iter(rows.values())))
    return {"agents": [{"name": name, "values": row} for name, row in rows.items()], "items": items}


HEIRS = valued(Ida={"piano": 900, "stool": 2}, Jon={"piano": 900, "stool": 2})


@pytest.mark.parametrize("rule", ONE_ALLOCATION)
def test_the_draw_decides_between_people_who_are_alike(rule):
    result = fairlot.solve(HEIRS, rule, DRAWN)
    assert result.odds("Ida") == result.odds("Jon")
    assert result.odds("Ida")["piano"] == Fraction(1, 2)
    assert not any("order of the file" in warning for warning in result.warnings)
    assert fairlot.verify(HEIRS, result.to_dict()).confirmed


@pytest.mark.parametrize("rule", ONE_ALLOCATION)
def test_without_the_option_there_is_one_allocation_and_a_warning(rule):
    result = fairlot.solve(HEIRS, rule)
    assert result.lottery.tickets == 1
    assert any("order of the file" in text and '"Ida", "Jon"' in text for text in result.warnings)


def test_a_rule_that_reads_rankings_draws_between_different_values_in_one_order():
    problem = valued(Ida={"piano": 900, "stool": 2}, Jon={"piano": 5, "stool": 4})
    assert fairlot.solve(problem, "ordinal", DRAWN).odds("Jon")["piano"] == Fraction(1, 2)


@pytest.mark.parametrize("options", [{}, DRAWN])
def test_people_who_mirror_each_other_are_warned_of(options):
    problem = valued(Ida={"a": 9, "b": 2, "c": 1}, Jon={"a": 9, "b": 1, "c": 2})
    assert any("order of the file" in text for text in fairlot.solve(problem, "capacity", options).warnings)


@pytest.mark.parametrize("rule", ONE_ALLOCATION)
def test_reversing_the_rows_changes_nobodys_prospects_unless_a_warning_says_so(rule, cases):
    rng, quiet = random.Random(3), 0
    for _ in range(cases(15, 300)):
        items = "abcd"[: rng.randint(2, 4)]
        kinds = [{item: rng.randint(1, 3) for item in items} for _ in range(2)]
        rows = {f"p{agent}": rng.choice(kinds) for agent in range(rng.randint(2, 4))}
        results = [
            fairlot.solve(valued(**dict(order(rows.items()))), rule, DRAWN) for order in (list, reversed)
        ]
        if not any("order of the file" in text for text in results[0].warnings):
            quiet += 1
            for name, row in rows.items():
                assert (
                    len({sum(row[item] * odds for item, odds in one.odds(name).items()) for one in results})
                    == 1
                )
    assert quiet


def test_the_audit_rejects_a_draw_that_favours_one_of_them():
    honest = fairlot.solve(HEIRS, "capacity", DRAWN, draw=False)
    spans = honest.lottery
    start, stop = (np.array([0, 2, 3])[ends] for ends in (spans.start, spans.stop))
    tilted = Lottery(3, spans.agent, spans.item, start, stop)
    for lottery in (tilted, replace(tilted, tickets=4, start=start + (start > 0), stop=stop + 1)):
        forged = replace(honest, lottery=lottery, digest=digest_of(honest.agents, honest.items, lottery))
        assert any("ties-drawn" in failure for failure in fairlot.verify(HEIRS, forged).failures)


def bundles_on(lottery, ticket, agents):
    holder, item = lottery.holdings(ticket)
    return [tuple(item[holder == agent]) for agent in range(agents)]


def test_rotating_keeps_every_outcome_and_gives_each_member_each_bundle_equally_often():
    rng = random.Random(4)
    for _ in range(60):
        agents, tickets = rng.randint(2, 7), rng.randint(1, 3)
        spans = sorted(
            (
                rng.randrange(agents),
                rng.randrange(3),
                start := rng.randrange(tickets),
                rng.randint(start + 1, tickets),
            )
            for _ in range(rng.randint(1, 9))
        )
        lottery = Lottery(tickets, *np.array(spans).T)
        groups = np.split(np.array(rng.sample(range(agents), agents)), [rng.randint(1, agents - 1)])
        rotated, tolerance = rotate_bundles(lottery, groups)
        before = [bundles_on(lottery, ticket, agents) for ticket in range(tickets)]
        after = [bundles_on(rotated, ticket, agents) for ticket in range(rotated.tickets)]
        assert tolerance == 0
        for group in groups:
            for ticket, bundles in enumerate(after):
                source = before[ticket * tickets // rotated.tickets]
                assert sorted(bundles[agent] for agent in group) == sorted(source[agent] for agent in group)
            assert len({frozenset(Counter(held[agent] for held in after).items()) for agent in group}) == 1


def test_groups_of_many_sizes_get_odds_within_the_tolerance():
    sizes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37]
    agents = [{"name": f"{size}/{k}", "ranking": [str(size)]} for size in sizes for k in range(size)]
    problem = {"agents": agents, "items": list(map(str, sizes)), "unranked": "unacceptable"}
    result = fairlot.solve(problem, "ordinal", {"fairness": "sd-proportional", "goal": "optimal", **DRAWN})
    assert 0 < abs(result.odds("37/5")["37"] - Fraction(1, 37)) < result.tolerance


def test_nash_treats_mirrored_people_alike_over_chores():
    rows = {
        "Ida": {"x": -2, "y": -11, "z": -11},
        "Jon": {"x": -11, "y": -2, "z": -11},
        "Kim": dict.fromkeys("xyz", -1),
    }
    for order in (list, reversed):
        result = fairlot.solve(valued(**dict(order(rows.items()))), "nash")
        ida, jon = result.odds("Ida"), result.odds("Jon")
        assert (ida["x"], ida.get("z")) == (jon["y"], jon.get("z"))


def test_nash_gives_equal_costs_to_people_whose_costs_are_shifts_of_each_other():
    rng = random.Random(5)
    for _ in range(25):
        size = rng.randint(2, 4)
        rings, alone = [[-rng.randint(1, 9) for _ in range(size)] for _ in range(2)], -rng.randint(1, 9)
        rows = {
            f"{kind}{turn}": {f"c{k}": ring[(k + turn) % size] for k in range(size)} | {"z": alone}
            for kind, ring in zip("pq", rings, strict=True)
            for turn in range(size)
        }
        result = fairlot.solve(valued(**rows), "nash")
        costs = {
            (name[0], sum(rows[name][c] * odds for c, odds in result.odds(name).items())) for name in rows
        }
        assert len(costs) == 2
