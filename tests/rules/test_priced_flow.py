import numpy as np
import pytest

from fairlot.flows import priced
from fairlot.flows.cheapest import cheapest_flow
from fairlot.flows.network import network_of
from fairlot.flows.totals import Totals


@pytest.mark.parametrize("digits", [0, 30])
@pytest.mark.parametrize("seed", range(6))
def test_a_shortlist_and_long_costs_end_at_the_optimum_of_all_pairs(seed, digits, monkeypatch):
    monkeypatch.setattr(priced, "_FEW_PAIRS", 0)
    monkeypatch.setattr(priced, "_SAMPLING", 7)
    rng, agents, items = np.random.default_rng(seed), 90, 60
    agent, item = np.divmod(np.arange(agents * items), items)
    sides = (
        [Totals("agents", agent, np.zeros(agents, int), np.full(agents, 2))],
        [Totals("items", item, np.full(items, 3), np.full(items, 3))],
    )
    network = network_of((rng.random(len(agent)) < 0.9).astype(int), *sides)
    coarse, fine = np.zeros((2, len(network.tail)), int)
    coarse[: len(agent)] = -rng.integers(0, 3 + 9 * seed, len(agent)) * rng.integers(1, 5, agents)[agent]
    fine[: len(agent)] = rng.integers(0, 9, len(agent))
    cost = coarse.astype(object) * 10 ** (4 + digits) + fine
    found = priced.priced_flow(
        priced.Edges(*network[:5], network.nodes), cost if digits else cost.astype(int)
    )
    best = cheapest_flow(*network[:4], coarse * 10**4 + fine)
    assert (coarse @ found.amount, fine @ found.amount) == (coarse @ best, fine @ best)
    assert (found.reduced[found.amount < network.upper] >= 0).all()
    assert (found.reduced[found.amount > network.lower] <= 0).all()
