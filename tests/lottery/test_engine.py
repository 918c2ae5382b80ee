import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairlot.lottery import Shares
from fairlot.lottery.engine import decompose, to_tickets


def random_pairs(rng, denominator):
    """Return pairs in chain order, their shares, each item's category, and perhaps groups."""
    agents, items = rng.randint(1, 6), rng.randint(1, 7)
    category = np.array([rng.randint(-1, 1) for _ in range(items)])
    pairs = [
        (agent, item) for agent in range(agents) for item in rng.sample(range(items), rng.randint(0, items))
    ]
    grouped = rng.random() < 0.4
    if grouped:
        pairs.sort(key=lambda pair: (pair[0], pair[1] % 2))
    shares = [Fraction(rng.randint(0, rng.choice([1, 1, 3]) * (d := denominator())), d) for _ in pairs]
    agent, item = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
    return agent, item, shares, category, item % 2 if grouped else None


def bounded_sets(agent, item, category, group):
    """Every set of pairs whose total the engine promises to keep, as lists of positions."""
    everything = range(len(agent))
    chain = list(zip(agent, agent if group is None else group, strict=True))
    yield from ([k] for k in everything)
    yield from ([k for k in range(last + 1) if chain[k] == chain[last]] for last in everything)
    yield from ([k for k in everything if agent[k] == one] for one in set(agent))
    yield from ([k for k in everything if item[k] == one] for one in set(item))
    yield from ([k for k in everything if category[item[k]] == one] for one in set(category) - {-1})


def assert_decomposes(agent, item, shares, category, group):
    tickets, tolerance = to_tickets(agent, item, shares, category, group)
    lottery = decompose(tickets, category, group)
    spans = list(zip(*(column.tolist() for column in lottery.columns().values()), strict=True))
    assert spans == sorted(spans)
    assert all(0 <= start < stop <= lottery.tickets for _, _, start, stop in spans)
    pairs = list(zip(agent.tolist(), item.tolist(), strict=True))
    for pair, share in zip(pairs, shares, strict=True):
        odds = Fraction(
            sum(stop - start for *owner, start, stop in spans if tuple(owner) == pair), lottery.tickets
        )
        assert abs(odds - share) <= (Fraction(1, 10**12) if tolerance else 0)
    sets = [
        (members, sum(shares[k] for k in members)) for members in bounded_sets(agent, item, category, group)
    ]
    for ticket in lottery.boundaries[:-1].tolist():
        held = Counter((one, thing) for one, thing, start, stop in spans if start <= ticket < stop)
        for members, expected in sets:
            assert math.floor(expected) <= sum(held[pairs[k]] for k in members) <= math.ceil(expected)
    assert len(lottery.boundaries) - 1 <= sum(expected.denominator > 1 for _, expected in sets) + 1
    return tolerance


def test_every_outcome_is_at_the_floor_or_ceiling_of_every_total(cases):
    rng = random.Random(1)
    for _ in range(cases(300, 5000)):
        denominator = rng.choice([1, 2, 3, 6, 60, 10**12])
        assert assert_decomposes(*random_pairs(rng, lambda d=denominator: d)) == 0


def test_rounding_to_tickets_moves_no_total_across_a_whole_number(cases):
    rng = random.Random(2)
    rounded = 0
    for _ in range(cases(100, 2000)):
        agent, item, shares, category, group = random_pairs(rng, lambda: rng.choice([3, 7, 10**15 + 37]))
        for last in np.flatnonzero(np.diff(agent, append=99)):
            shares[last] += -sum(shares[k] for k in np.flatnonzero(agent == agent[last])) % 1
        rounded += assert_decomposes(agent, item, shares, category, group) > 0
    assert rounded > 50


@given(st.lists(st.tuples(st.permutations(range(5)), st.integers(1, 10**9)), min_size=1, max_size=8))
def test_a_doubly_stochastic_matrix_becomes_a_lottery_over_permutations(mixture):
    table = np.zeros((5, 5), np.int64)
    for permutation, weight in mixture:
        table[range(5), permutation] += weight
    agent, item = np.divmod(np.arange(25), 5)
    lottery = decompose(Shares(agent, item, table.ravel(), int(table[0].sum())))
    for ticket in lottery.boundaries[:-1]:
        holders, held = lottery.holdings(ticket)
        assert sorted(holders) == sorted(held) == [0, 1, 2, 3, 4]
    assert lottery.shares.amount.tolist() == table[table > 0].tolist()


@pytest.mark.parametrize("tickets", [2**53 - 1, 10**15])
def test_totals_past_64_bits_do_not_overflow(tickets):
    agents = 30_000
    amount = np.random.default_rng(3).integers(tickets // 2, tickets, agents)
    item = np.arange(agents) % 100
    lottery = decompose(Shares(np.arange(agents), item, amount, tickets), np.zeros(100, np.int64))
    total = sum(amount.tolist())
    assert total > 2**64
    assert lottery.shares.amount.tolist() == amount.tolist()
    for ticket in lottery.boundaries[:-1:500]:
        assert len(lottery.holdings(ticket)[0]) - total // tickets in (0, 1)


def test_one_seat_that_everyone_wants_goes_to_each_on_one_ticket():
    """Both ends of every repair have a huge list, and the deadlines lie beyond several horizons."""
    agents = 30_011
    lottery = decompose(
        Shares(np.arange(agents), np.zeros(agents, np.int64), np.ones(agents, np.int64), agents)
    )
    assert lottery.agent.tolist() == list(range(agents))
    assert sorted(lottery.start) == list(range(agents))
    assert (lottery.stop == lottery.start + 1).all()


def test_a_walk_that_stops_for_more_room_keeps_its_odds(monkeypatch):
    rng, size = np.random.default_rng(4), 40
    table = np.zeros((size, size), np.int64)
    for weight in rng.integers(1, 10**9, 200):
        table[range(size), rng.permutation(size)] += weight
    agent, item = np.nonzero(table)
    monkeypatch.setattr("fairlot.lottery.engine.decomposition._FLIPS_PER_EDGE", 1)
    lottery = decompose(Shares(agent, item, table[agent, item], int(table[0].sum())))
    assert len(lottery.agent) > len(agent) + 4 * size
    assert lottery.shares.amount.tolist() == table[agent, item].tolist()
    for ticket in lottery.boundaries[:-1]:
        holders, held = lottery.holdings(ticket)
        assert holders.tolist() == sorted(held) == list(range(size))


def test_shortcuts_past_agents_keep_every_total(monkeypatch, cases):
    """Many agents share a few items, so lists are long, and some have chains of several nodes."""
    monkeypatch.setattr("fairlot.lottery.engine.decomposition._CACHED_EDGES", 0)
    for seed in range(cases(20, 1000)):
        rng = np.random.default_rng(seed)
        agents, items, tickets = rng.integers(50, 400), rng.integers(2, 20), int(rng.choice([6, 10**9]))
        agent, item = np.nonzero(rng.random((agents, items)) < rng.choice([0.2, 0.5, 0.9]))
        amount = rng.integers(1, tickets // rng.choice([1, 3]), len(agent))
        category, group = rng.integers(-1, 2, items), item // 5 if seed % 2 else None
        lottery = decompose(Shares(agent, item, amount, tickets), category, group)
        assert lottery.shares.amount.tolist() == amount.tolist()

        def totals(table, category=category, width=5 if seed % 2 else items):
            chains = [table[:, first : first + width].cumsum(1) for first in range(0, len(category), width)]
            in_category = [table[:, category == number].sum() for number in (0, 1)]
            return np.concatenate((table, *chains, table.sum(0), table.sum(1), in_category), axis=None)

        odds = np.zeros((agents, items), np.int64)
        odds[agent, item] = amount
        expected = totals(odds)
        for ticket in rng.choice(lottery.boundaries[:-1], 40):
            held = np.zeros_like(odds)
            np.add.at(held, lottery.holdings(ticket), 1)
            assert (abs(totals(held) * tickets - expected) < tickets).all()
