"""That the outcome rounds the shares, and that no other rounding is better for the ledger."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple, cast

from fairlot.audit.rotation.accounts import Accounts, Node, Total, accounts_of
from fairlot.audit.terms import Case
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.problem import Problem
from fairlot.rotation.ledger import UNIT, credit


class _Move(NamedTuple):
    """One more or one fewer on a total, and what that adds to the three things to keep low."""

    source: Node
    target: Node
    total: Total
    step: int
    squares: int = 0
    repeats: int = 0
    lots: int = 0


def within_shares(case: Case) -> Witness | None:
    if "within-shares" not in case.memo:
        case.memo["within-shares"] = _beyond_shares(case)
    flaw: Witness | None = case.memo["within-shares"]
    return flaw


def _beyond_shares(case: Case) -> Witness | None:
    accounts = accounts_of(case)
    if not isinstance(accounts, Accounts):
        return accounts
    problem, tickets = case.problem, accounts.basis.shares.tickets
    for totals in accounts[1:]:
        for total in totals:
            if abs(total.count * tickets - total.share) >= tickets:
                count = f"{_name(problem, total)} is {total.count}"
                return {"text": f"The count of {count}, but the share is {total.share / tickets:g}."}
    for total, least, most in _limits(problem, accounts):
        if not least * tickets <= total.share <= most * tickets:
            share = f"{_name(problem, total)} is {total.share / tickets:g}"
            return {"text": f"The share of {share}, but must be from {least} to {most}."}
    return None


def _limits(problem: Problem, accounts: Accounts) -> Iterator[tuple[Total, int, int]]:
    per_agent, items = problem.max_per_agent.tolist(), len(problem.items)
    yield from ((pair, 0, per_agent[pair.item]) for pair in accounts.pairs)
    yield from (
        (load, 0, most) for load, most in zip(accounts.loads, problem.max_items.tolist(), strict=True)
    )
    yield from zip(
        accounts.supplies[:items], problem.required_copies.tolist(), problem.copies.tolist(), strict=True
    )
    for total, most in zip(accounts.supplies[items:], problem.category_max_total.tolist(), strict=True):
        yield total, 0, most


def _name(problem: Problem, total: Total) -> str:
    item = "" if total.item is None else quote(problem.items[total.item])
    if total.agent is None:
        return item or f"the category {quote(problem.categories[cast(int, total.tail[1])])}"
    agent = quote(problem.agents[total.agent])
    if total.head[0] == "item":
        return f"{item} for {agent}"
    return f"the items as far as {item} in the ranking of {agent}" if item else f"all items for {agent}"


def pays_most_debt(case: Case) -> Witness | None:
    """Two roundings differ by cycles of moves, so this one is best exactly if no cycle is an improvement."""
    accounts = accounts_of(case)
    if not isinstance(accounts, Accounts):
        return accounts
    cycle = _improving_cycle(list(_moves(case.problem, accounts)))
    if cycle is None:
        return None
    agents, items = case.problem.agents, case.problem.items
    changes = [
        f"{quote(agents[total.agent])} {'takes' if step > 0 else 'gives up'} {quote(items[total.item])}"
        for _, _, total, step, *_ in cycle
        if total.head[0] == "item" and total.agent is not None and total.item is not None
    ]
    if sum(move.squares for move in cycle):
        gain = "More debt is paid"
    elif sum(move.repeats for move in cycle):
        gain = "As much debt is paid, with fewer repeats,"
    else:
        gain = "The tie is broken as the seed says"
    return {"text": f"{gain} if {', '.join(changes[:8])}{', and so on' * (len(changes) > 8)}."}


def _moves(problem: Problem, accounts: Accounts) -> Iterator[_Move]:
    basis, tickets = accounts.basis, accounts.basis.shares.tickets
    debts = [basis.ledger.debts(name) for name in problem.agents]
    last = [set(basis.ledger.last.get(name, ())) for name in problem.agents]
    load_debt = [sum(account.values()) for account in debts]

    def move(total: Total, debt: int | None = None, repeat: bool = False, lot: int = 0) -> Iterator[_Move]:
        """Yield the move to the other side of the share, if it has one. `debt` is that after the period."""
        if total.share % tickets:
            step = 1 if total.count * tickets < total.share else -1
            ends = (total.tail, total.head)[::step]
            squares = 0 if debt is None else (debt - step * UNIT) ** 2 - debt**2
            yield _Move(ends[0], ends[1], total, step, squares, step * repeat, step * lot)

    for pair, lot in zip(accounts.pairs, basis.lots().tolist(), strict=True):
        assert pair.agent is not None and pair.item is not None
        item, unpaid = problem.items[pair.item], credit(pair.share, tickets) - pair.count * UNIT
        load_debt[pair.agent] += unpaid
        repeat = item in last[pair.agent] and pair.share < tickets
        yield from move(pair, debts[pair.agent].get(item, 0) + unpaid, repeat, lot)
    for load, debt in zip(accounts.loads, load_debt, strict=True):
        yield from move(load, debt)
    for total in chain(accounts.prefixes, accounts.supplies):
        yield from move(total)


def _improving_cycle(moves: list[_Move]) -> list[_Move] | None:
    """Run Bellman and Ford's passes until nothing changes, or the latest arrivals form a cycle."""
    scale = 1 + sum(abs(move.lots) + abs(move.repeats) for move in moves)
    number: dict[Node, int] = {}
    arcs = [
        (
            number.setdefault(move.source, len(number)),
            number.setdefault(move.target, len(number)),
            (move.squares * scale + move.repeats) * scale + move.lots,
        )
        for move in moves
    ]
    distance = [0] * len(number)
    arrival: dict[int, int] = {}
    while True:
        changed = None
        for arc, (source, target, cost) in enumerate(arcs):
            if distance[source] + cost < distance[target]:
                distance[target], arrival[target], changed = distance[source] + cost, arc, target
        if changed is None:
            return None
        walked: dict[int, int] = {}
        while changed in arrival and changed not in walked:
            walked[changed] = len(walked)
            changed = arcs[arrival[changed]][0]
        if changed in walked:
            return [moves[arrival[node]] for node in reversed(list(walked)[walked[changed] :])]
