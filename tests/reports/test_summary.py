import random
from collections import Counter

import pytest

from fairlot.reports.heat import heat_of
from fairlot.reports.summary import Summary
from fairlot.wording import chance, ordinal
from tests.reports.cases import result_of, three_students


def test_the_figures_of_a_small_draw():
    summary = Summary(*three_students())
    assert (
        summary.headline() == "1 of 3 (33.3%) got a first choice. 1 got nothing. Assigned: 2 of 3 available."
    )
    assert summary.ranks_received() == [("1st choice", 1, 1), ("2nd choice", 1, 1), ("Got nothing", 1, 1)]
    assert summary.demand(2) == [("Robotics", 1, 3, 3, 1), ("Logic", 1, 0, 2, 1)]
    assert (summary.search("LOG"), summary.search("cy"), summary.search("art")) == ([1], [2], [])


def test_ranks_received_equal_a_count_over_every_ticket(cases):
    for seed in range(cases(60, 3000)):
        rng, items, tickets = random.Random(seed), list("abcd"), 5
        rankings = {name: rng.sample(items, rng.randint(0, 4)) for name in "XYZ"}
        document = {"agents": [{"name": n, "ranking": r} for n, r in rankings.items()], "items": items}
        spans = [
            (rng.choice("XYZ"), rng.choice(items), *sorted(rng.sample(range(tickets + 1), 2)))
            for _ in range(rng.randint(0, 6))
        ]
        problem, result = result_of(document, tickets, spans, ticket=2)
        counts = [Counter() for _ in range(tickets)]
        for ticket, count in enumerate(counts):
            for name, bundle in result.allocation_at(ticket).items():
                ranks = {item: f"{ordinal(k)} choice" for k, item in enumerate(rankings[name], 1)}
                count.update([ranks.get(item, "Not ranked") for item in bundle] or ["Got nothing"])
        bars, total = Summary(problem, result).ranks_received(), sum(counts, Counter())
        assert {bar.label: bar.drawn for bar in bars if bar.drawn} == counts[2]
        assert {bar.label: bar.expected * tickets for bar in bars if bar.expected} == pytest.approx(total)


def test_a_small_heat_map_is_the_odds_themselves():
    heat = heat_of(Summary(*three_students()))
    assert heat.chances.tolist() == [[1 / 2, 1 / 3, 0], [1 / 2, 1 / 3, 0], [0, 1 / 3, 0]]
    assert heat.drawn.tolist() == [[0, 1, 0], [1, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize(("agreed", "rank"), [([], "1st"), (["top"], "2nd")])
def test_many_agents_are_grouped_by_the_first_choice_on_which_they_differ(agreed, rank):
    agents = [{"name": f"p{k}", "ranking": [*agreed, "a" if k < 40 else "b"]} for k in range(50)] + ["quiet"]
    spans = [(f"p{k}", "a", 0, 1) for k in range(35, 45)]
    heat = heat_of(Summary(*result_of({"agents": agents, "items": ["a", "b", "top"]}, 2, spans)))
    assert heat.rows == ["a (40)", "b (10)", "Others (1)"]
    assert heat.chances[:, heat.columns.index("a")].tolist() == [2.5 / 40, 2.5 / 10, 0]
    assert f"share a {rank} choice" in heat.caption


def test_a_chance_is_never_rounded_to_nothing_or_to_certainty():
    shown = [chance(share) for share in (0, 1e-9, 0.125, 0.99999, 1, 1.5)]
    assert shown == ["0%", "under 0.1%", "12.5%", "over 99.9%", "100%", "1.50 copies on average"]
    assert [ordinal(k) for k in (1, 2, 3, 11, 22, 113)] == ["1st", "2nd", "3rd", "11th", "22nd", "113th"]
