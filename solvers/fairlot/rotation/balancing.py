"""Choose the outcome that pays most debt, among those that the decomposition's bounds allow.

Those bounds keep every edge of the shares' network at its floor or its ceiling, so an outcome says which
fractional edges go *up*. If an account would stand at `d` with its edge down, going up takes
`d² - (d - 1)² = 2d - 1` off its square. So the outcome that leaves the least sum of squared debts is a
minimum-cost flow with unit capacities.
"""

import numpy as np

from fairlot.arrays import Flags, Ints, run_starts
from fairlot.errors import ProblemError
from fairlot.flows.cheapest import cheapest_flow, prices_of
from fairlot.lottery import Lottery, Shares
from fairlot.lottery.engine.network import Network, add_up, share_network
from fairlot.problem import Problem
from fairlot.problem.constraints.categories import held_back
from fairlot.rotation.basis import Basis
from fairlot.rotation.ledger import UNIT, credit
from fairlot.rotation.rule import Options
from fairlot.rules.entry import Effort, Solution

_MOST_DEBT = 2**52


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    """Pay most debt. Among equals, repeat the fewest items of the last period; then take the least lots."""
    basis = Basis.from_options(vars(options), problem)
    agent, item, amount, tickets = basis.shares
    held, residue = np.divmod(amount, tickets)
    split, network = _network(problem, basis.shares)
    if len(split):
        left, carry = np.zeros(len(network.tail), np.int64), np.zeros(network.nodes, np.int64)
        left[: network.pairs] = residue[split]
        add_up(network, left, tickets, carry)
        # The floors alone leave each total `carry` above its parts, which the edges that go up must settle.
        supply = np.where(np.arange(network.nodes) < network.first_item, carry, -carry)
        supply[-1] -= supply.sum()

        pair_debt, load_debt = _debts_at_floor(problem, basis, held)
        agents = int(agent[split[-1]]) + 1
        loads = np.arange(network.first_item - agents, network.first_item) + network.pairs
        payment, dislike = np.zeros((2, len(network.tail)), np.int64)
        payment[: network.pairs] = 2 * pair_debt[split] - UNIT
        payment[loads] = 2 * (load_debt - UNIT * _floor_of_parts(basis.shares, problem))[:agents] - UNIT
        dislike[: network.pairs] = _dislikes(problem, basis, held)[split]
        held[split] += _best_flow(network, supply, left > 0, -payment, dislike)[: network.pairs]
    return Solution(Lottery.certain(np.repeat(agent, held), np.repeat(item, held)))


def _network(problem: Problem, shares: Shares) -> tuple[Ints, Network]:
    """Return the fractional pairs in chain order, and their network.

    A prefix has an edge only where a tie ends. No promise depends on the order within a tie, and bounding
    it would keep the same chores apart in every period for no better reason than the order of the file.
    """
    rows, items = problem.preferences, len(problem.items)
    split = np.flatnonzero(shares.amount % shares.tickets)
    agent, item = shares.agent[split], shares.item[split]
    entry = rows.entries_of(agent, item, items)
    chore = rows.value[entry] < 0 if problem.mixed else np.full(len(entry), problem.kind == "chores")
    limited = held_back(problem, problem.category_max_per_agent, problem.most_held)
    group = np.where(limited[item], 2 + problem.category[item], chore)
    place = np.where(chore, -rows.rank[entry], rows.rank[entry])
    order = np.lexsort((place, group, agent))
    ends_tie = np.roll(run_starts(agent[order], group[order], place[order]), -1)
    return split[order], share_network(agent[order], item[order], problem.category, group[order], ends_tie)


def _floor_of_parts(shares: Shares, problem: Problem) -> Ints:
    """Return how many whole items each agent's fractions add up to."""
    total = np.zeros(len(problem.agents), np.int64)
    np.add.at(total, shares.agent, shares.amount % shares.tickets)
    total //= shares.tickets
    return total


def _debts_at_floor(problem: Problem, basis: Basis, floor: Ints) -> tuple[Ints, Ints]:
    """Return each pair's debt and each agent's total, after a period with every pair rounded down."""
    agent, item, amount, tickets = basis.shares
    accounts = [basis.ledger.debts(name) for name in problem.agents]
    pair_debt, load_debt = [], [sum(account.values()) for account in accounts]
    for holder, held, share, whole in zip(*(c.tolist() for c in (agent, item, amount, floor)), strict=True):
        unpaid = credit(share, tickets) - whole * UNIT
        pair_debt.append(accounts[holder].get(problem.items[held], 0) + unpaid)
        load_debt[holder] += unpaid
    if max(map(abs, pair_debt + load_debt)) > _MOST_DEBT:
        raise _out_of_range()
    return np.array(pair_debt, np.int64), np.array(load_debt, np.int64)


def _dislikes(problem: Problem, basis: Basis, floor: Ints) -> Ints:
    """Return the cost of each pair's going up: its lot, and for a repeat more than all lots together."""
    last = [set(basis.ledger.last.get(name, ())) for name in problem.agents]
    pairs = zip(basis.shares.agent.tolist(), basis.shares.item.tolist(), strict=True)
    repeats = np.array([problem.items[item] in last[agent] for agent, item in pairs]) & (floor == 0)
    lots = basis.lots()
    dislikes: Ints = lots + repeats * (int(lots.sum()) + 1)
    return dislikes


def _best_flow(network: Network, supply: Ints, free: Flags, first: Ints, second: Ints) -> Ints:
    """Minimise the `first` cost, and among those flows the `second`. One sum of both would overflow."""
    tail, head, lower, upper = network.tail, network.head, np.zeros_like(first), free.astype(np.int64)
    if (flow := cheapest_flow(tail, head, lower, upper, first, supply)) is not None:
        price = prices_of(tail, head, lower, upper, first, flow, network.nodes)
        priced = first + price[tail] != price[head]
        lower[priced] = upper[priced] = flow[priced]
        flow = cheapest_flow(tail, head, lower, upper, second, supply)
    # The shares are a fractional flow, so there is a whole one: only the size of the costs can be at fault.
    if flow is None:
        raise _out_of_range()
    return flow


def _out_of_range() -> ProblemError:
    return ProblemError(
        "ledger", "the debts are too large to balance in 64 bits. Split the team, or start anew."
    )
