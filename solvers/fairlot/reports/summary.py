"""The figures behind every report, computed on arrays so that 100,000 agents stay quick."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from fairlot.arrays import Flags, Floats, Ints, row_starts, run_starts
from fairlot.audit.catalog import PROPERTIES
from fairlot.errors import ProblemError
from fairlot.guarantees import Guarantee
from fairlot.lottery import Lottery, Shares
from fairlot.problem import Problem, parse_problem
from fairlot.result import Result
from fairlot.verification import ALL_RULES
from fairlot.wording import amount, choice, ordinal, percent

Figure = TypeVar("Figure", bound=np.generic)

UNRANKED = 0
"""Ranks here count from 1, as people do."""
_MOST_BARS = 10
_OUTCOMES = {
    "none-exists": "The search proved that no allocation meets what was asked.",
    "undecided": "The search ended before it could settle the question.",
}


class Share(NamedTuple):
    """One item, from one agent's point of view."""

    item: str
    rank: int | None
    chance: float
    """The expected number of copies: a probability, unless the agent may hold several."""
    copies: int
    """How many they hold in the draw."""


class Bar(NamedTuple):
    label: str
    drawn: int | None
    """None before the draw."""
    expected: float


class Finding(NamedTuple):
    """A guarantee in plain words."""

    guarantee: Guarantee
    title: str
    meaning: str
    verdict: str
    """Holds, Does not hold, or Undecided."""
    scope: str
    evidence: str
    """The audit's own sentence, which may name people."""


class Demand(NamedTuple):
    item: str
    copies: int
    first_choices: int
    listed: int
    assigned: int | None


class Summary:
    def __init__(self, problem: Problem, result: Result) -> None:
        self.problem, self.result = parse_problem(problem), result
        self.memo: dict[str, Any] = {}
        """Work that several reports on this result share."""
        if (self.problem.agents, self.problem.items) != (result.agents, result.items):
            raise ProblemError("result", "its agents or items are not those of this problem.")

    @property
    def rule_title(self) -> str:
        rule = ALL_RULES.get(self.result.rule)
        return rule.title if rule else self.result.rule

    @property
    def rule_summary(self) -> str:
        """Say what the rule does, and of its aims only what the audit found in this result."""
        rule = ALL_RULES.get(self.result.rule)
        said = [rule.summary.partition(". ")[0].removesuffix(".") + "."] if rule else []
        said += self._figures() if self.result.rule == "welfare" else ()
        for opening, holds in (("The audit confirmed", True), ("It found not to hold", False)):
            titles = {
                found.title[:1].lower() + found.title[1:]: None
                for found in self.findings()
                if found.guarantee.holds is holds and (found.guarantee.promised or not holds)
            }
            said += [f"{opening}: {'; '.join(titles)}."] if titles else []
        return " ".join(said)

    def _figures(self) -> Iterator[str]:
        """Say what the values come to, and what stands for them if people ranked."""
        details, chores = self.result.details, self.problem.kind == "chores"
        if scores := details.get("scores"):
            shown = ", ".join(map(amount, scores[:_MOST_BARS])) + " and so on" * (len(scores) > _MOST_BARS)
            yield f"Choices, from the first down, {'cost' if chores else 'are worth'} {shown}."
        if "total" in details:
            yield f"The total {'cost' if chores else 'value'} is {amount(details['total'] * (-1) ** chores)}."
        if "floor" in details:
            holder = "item" if self.result.options.get("objective") == "worst-item" else "person"
            bound = "a cost above" if chores else "a value below"
            yield f"In every outcome, no {holder} has {bound} {amount(details['floor'] * (-1) ** chores)}."

    @property
    def reason(self) -> str:
        """Why no allocation exists, if the rule says. It may name people."""
        reason = self.result.details.get("reason")
        return reason if isinstance(reason, str) and self.result.lottery is None else ""

    @property
    def spare_seat(self) -> str | None:
        """What to call an unlisted item, if the rule gave such items to those who would have had nothing."""
        return "spare seat" if self.result.details.get("free_seats") else None

    def place(self, rank: int | None) -> str:
        """Say how an agent ranked an item that they may get."""
        return choice(rank) if rank else self.spare_seat or choice(None)

    @cached_property
    def shares(self) -> Shares:
        """Every pair that has a chance, sorted by agent and item. The arrays below run alongside."""
        nothing = np.zeros(0, np.int64)
        return self.result.lottery.shares if self.result.lottery else Shares(nothing, nothing, nothing, 1)

    @cached_property
    def chances(self) -> Floats:
        return self.shares.amount / self.shares.tickets

    @cached_property
    def ranks(self) -> Ints:
        """The place at which the agent put the item, or UNRANKED."""
        return self.at_shares(self.problem.preferences.rank + 1)

    def at_shares(self, figures: NDArray[Figure]) -> NDArray[Figure]:
        """Turn a figure for each preference entry into one for each share, with 0 for unlisted items."""
        rows, moved = self.problem.preferences, np.zeros(len(self._pairs), figures.dtype)
        if len(moved):
            listed = rows.agent * len(self.problem.items) + rows.item
            position = np.minimum(np.searchsorted(self._pairs, listed), len(moved) - 1)
            found = self._pairs[position] == listed
            moved[position[found]] = figures[found]
        return moved

    @cached_property
    def held(self) -> Ints:
        """The copies held in the draw."""
        if not (self.result.draw and self.result.lottery):
            return np.zeros(len(self._pairs), np.int64)
        agent, item = self.result.lottery.holdings(self.result.draw.ticket)
        position = np.searchsorted(self._pairs, agent * len(self.problem.items) + item)
        return np.bincount(position, minlength=len(self._pairs))

    @cached_property
    def _pairs(self) -> Ints:
        return self.shares.agent * len(self.problem.items) + self.shares.item

    @cached_property
    def _start(self) -> Ints:
        return row_starts(self.shares.agent, len(self.problem.agents))

    @cached_property
    def bundle_sizes(self) -> Ints:
        """How many copies each agent holds in the draw."""
        return np.bincount(self.shares.agent, self.held, len(self.problem.agents)).astype(np.int64)

    @cached_property
    def assigned(self) -> Ints:
        """How many copies of each item are held in the draw."""
        return np.bincount(self.shares.item, self.held, len(self.problem.items)).astype(np.int64)

    @cached_property
    def one_each(self) -> bool:
        """Whether nobody expects, or drew, more than one item."""
        expected = np.bincount(self.shares.agent, self.chances)
        return bool(expected.max(initial=0) <= 1 + 1e-6 and self.bundle_sizes.max() <= 1)

    def odds_of(self, agent: int) -> list[Share]:
        """Return all that the agent has a chance of, best first."""
        row = slice(self._start[agent], self._start[agent + 1])
        columns = (self.shares.item[row], self.ranks[row], self.chances[row], self.held[row])
        shares = [
            Share(self.problem.items[item], rank or None, chance, copies)
            for item, rank, chance, copies in zip(*(column.tolist() for column in columns), strict=True)
        ]
        return sorted(shares, key=lambda share: (share.rank is None, share.rank))

    def bundles(self, agents: Iterable[int]) -> Iterator[tuple[str, list[Share]]]:
        """Yield the name of each of these agents, and what they drew, best first."""
        for agent in agents:
            yield self.problem.agents[agent], [share for share in self.odds_of(agent) if share.copies]

    def search(self, text: str) -> list[int]:
        """Return the agents whose name, or an item that they drew, contains the text in any case."""
        wanted = text.casefold().strip()
        items = np.array([wanted in item.casefold() for item in self.problem.items])
        found = np.array([wanted in agent.casefold() for agent in self.problem.agents])
        found[self.shares.agent[(self.held > 0) & items[self.shares.item]]] = True
        agents: list[int] = np.flatnonzero(found).tolist()
        return agents

    def ranks_received(self) -> list[Bar]:
        """Count the items received at each rank: in the draw, and on average over all tickets."""
        worst, drawn = int(self.ranks.max(initial=0)), self.result.draw is not None
        bar = np.minimum(self.ranks, _MOST_BARS)
        held, expected = (np.bincount(bar, weights, _MOST_BARS + 1) for weights in (self.held, self.chances))
        labels = {rank: choice(rank) for rank in range(1, min(worst, _MOST_BARS) + 1)}
        if worst > _MOST_BARS:
            labels[_MOST_BARS] = f"{ordinal(_MOST_BARS)} or lower"
        if expected[UNRANKED]:
            labels[UNRANKED] = self.place(None).capitalize()
        bars = [
            Bar(label, int(held[k]) if drawn else None, float(expected[k])) for k, label in labels.items()
        ]
        if self.result.lottery and (without := float((1 - self.chance_of_any("agent")).sum())):
            bars.append(Bar("Got nothing", int((self.bundle_sizes == 0).sum()) if drawn else None, without))
        return bars

    def chance_of_any(self, of: Literal["agent", "item"], among: Flags | None = None) -> Floats:
        """Return each agent's chance to hold anything, or each item's to be held: the union of its spans.

        Only the shares marked in `among` count, if it is given.
        """
        lottery = self.result.lottery
        assert lottery is not None
        if among is not None:
            kept = among[np.cumsum(run_starts(lottery.agent, lottery.item)) - 1]
            lottery = Lottery(lottery.tickets, *(column[kept] for column in lottery.columns().values()))
        agent, at = np.tile(lottery.columns()[of], 2), np.concatenate((lottery.start, lottery.stop))
        order = np.lexsort((at, agent))
        # The count is back at 0 after each agent's last event, so no gap between agents is covered.
        holding = np.cumsum(np.where(order < len(lottery.agent), 1, -1))[:-1] > 0
        covered = np.bincount(agent[order][:-1], np.diff(at[order]) * holding, len(self.problem.names_of(of)))
        return covered / lottery.tickets

    @cached_property
    def first_choices(self) -> Ints:
        """How many agents put each item first, alone or tied."""
        rows = self.problem.preferences
        return np.bincount(rows.item[rows.rank == 0], minlength=len(self.problem.items))

    def demand(self, most: int) -> list[Demand]:
        """Return the items that most people put first."""
        problem = self.problem
        listed = np.bincount(problem.preferences.item, minlength=len(problem.items))
        return [
            Demand(
                problem.items[item],
                int(problem.copies[item]),
                int(self.first_choices[item]),
                int(listed[item]),
                int(self.assigned[item]) if self.result.draw else None,
            )
            for item in np.lexsort((-listed, -self.first_choices))[:most].tolist()
        ]

    def headline(self) -> str:
        """Say in a sentence or two how it came out."""
        result, people = self.result, len(self.problem.agents)
        caveat = _OUTCOMES.get(result.outcome, "")
        if result.lottery is None:
            return caveat
        if result.draw is None:
            return f"The odds are fixed, and the draw is still to come. {caveat}".strip()
        first = len(np.unique(self.shares.agent[(self.held > 0) & (self.ranks == 1)]))
        said = [f"Assigned: {int(self.held.sum()):,} of {int(self.problem.copies.sum()):,} available."]
        if len(self.problem.preferences.item):
            said.insert(0, f"{first:,} of {people:,} ({percent(first / people)}) got a first choice.")
        if without := int((self.bundle_sizes == 0).sum()):
            said.insert(-1, f"{without:,} got nothing.")
        return " ".join([*said, caveat]).strip()

    def findings(self) -> list[Finding]:
        """Return the guarantees, the promised ones first."""
        found = []
        for guarantee in sorted(self.result.guarantees, key=lambda guarantee: not guarantee.promised):
            known = PROPERTIES.get((guarantee.name, guarantee.when))
            found.append(
                Finding(
                    guarantee,
                    known.title if known else guarantee.name,
                    known.meaning if known else "",
                    {True: "Holds", False: "Does not hold", None: "Undecided"}[guarantee.holds],
                    "In the odds" if guarantee.when == "ex-ante" else "In every outcome",
                    str((guarantee.witness or {}).get("text", "")),
                )
            )
        return found
