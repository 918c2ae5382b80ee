"""Every total that a period must round, with what its shares make it and what the outcome does."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from fairlot.audit.terms import Case
from fairlot.errors import ProblemError, quote
from fairlot.guarantees import Witness
from fairlot.problem import NO_CATEGORY, Problem
from fairlot.rotation.basis import Basis

Node = tuple[object, ...]
HUB: Node = ("hub",)


@dataclass(slots=True)
class Total:
    """An edge of a circulation: hub, agent, ever shorter prefixes of a ranking, item, category, hub."""

    tail: Node
    head: Node
    agent: int | None
    item: int | None
    share: int = 0
    """In tickets."""
    count: int = 0


class Accounts(NamedTuple):
    basis: Basis
    pairs: list[Total]
    """In the order of the shares."""
    loads: list[Total]
    """[agent]"""
    prefixes: list[Total]
    supplies: list[Total]
    """Each item, and then each category."""


def accounts_of(case: Case) -> Accounts | Witness:
    """Return the totals, or a witness if the recorded shares are not shares of this problem at all."""
    if "accounts" not in case.memo:
        try:
            case.memo["accounts"] = _accounts(case)
        except ProblemError as error:
            case.memo["accounts"] = {"text": str(error)}
    found: Accounts | Witness = case.memo["accounts"]
    return found


def _accounts(case: Case) -> Accounts:
    problem, lottery = case.problem, case.lottery
    if lottery.tickets != 1:
        raise ProblemError(
            "lottery", f"a balanced period is one outcome, but this has {lottery.tickets:,} tickets."
        )
    basis = Basis.from_options(case.options, problem)
    held = Counter(zip(lottery.agent.tolist(), lottery.item.tolist(), strict=True))
    tie_of, pairs = _ties(problem), []
    for agent, item, share in zip(*(column.tolist() for column in basis.shares[:3]), strict=True):
        if (agent, item) not in tie_of:
            raise _pair_error(problem, agent, item, "has a share of {}, which they may not get.")
        pairs.append(
            Total(tie_of[agent, item], ("item", item), agent, item, share, held.pop((agent, item), 0))
        )
    for agent, item in held:
        raise _pair_error(problem, agent, item, "gets {}, but has no share of it.")

    loads = [Total(HUB, ("agent", agent), agent, None) for agent in range(len(problem.agents))]
    categories = [Total(("category", kind), HUB, None, None) for kind in range(len(problem.categories))]
    category = problem.category.tolist()
    items = [
        Total(("item", item), HUB if kind == NO_CATEGORY else ("category", kind), None, item)
        for item, kind in enumerate(category)
    ]
    ties: dict[Node, Total] = {}
    for pair in pairs:
        assert pair.agent is not None and pair.item is not None
        if pair.tail not in ties:
            ties[pair.tail] = Total(("agent", pair.agent), pair.tail, pair.agent, pair.item)
        for total in (ties[pair.tail], loads[pair.agent], items[pair.item]):
            _add(total, pair)
        if category[pair.item] != NO_CATEGORY:
            _add(categories[category[pair.item]], pair)
    prefixes = [ties[node] for node in sorted(ties)]
    for shorter, longer in pairwise(prefixes):
        if shorter.head[:2] == longer.head[:2]:
            shorter.tail = longer.head
            _add(longer, shorter)
    return Accounts(basis, pairs, loads, prefixes, items + categories)


def _add(total: Total, part: Total) -> None:
    total.share += part.share
    total.count += part.count


def _ties(problem: Problem) -> dict[tuple[int, int], Node]:
    """Return each allowed pair's agent, chain and place in it: goods from the best, chores from the worst.

    Goods, chores and each category whose limit per agent can bind have a chain of their own.
    """
    rows = problem.preferences
    ties: dict[tuple[int, int], Node] = {}
    in_reach: Counter[int] = Counter()
    for kind, *most in zip(problem.category.tolist(), problem.copies, problem.max_per_agent, strict=True):
        in_reach[kind] += int(min(most))
    binding = {kind for kind, limit in enumerate(problem.category_max_per_agent) if limit < in_reach[kind]}
    chains = [kind if kind in binding else None for kind in problem.category.tolist()]
    entries = zip(
        *(column.tolist() for column in (rows.agent, rows.item, rows.rank, rows.value)), strict=True
    )
    for agent, item, rank, value in entries:
        chore = value < 0 if problem.mixed else problem.kind == "chores"
        ties[agent, item] = (
            agent,
            -1 - chore if chains[item] is None else chains[item],
            -rank if chore else rank,
        )
    return ties


def _pair_error(problem: Problem, agent: int, item: int, sentence: str) -> ProblemError:
    return ProblemError("", f"{quote(problem.agents[agent])} {sentence.format(quote(problem.items[item]))}")
