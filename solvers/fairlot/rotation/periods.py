"""One period after another."""

import secrets
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from typing import Any, Literal, NamedTuple, get_args

from fairlot.effort import Effort
from fairlot.errors import ProblemError, quote_some
from fairlot.lottery import Shares
from fairlot.planning import plan_for
from fairlot.problem import Problem, parse_problem
from fairlot.problem.fields import read_choice, read_count, read_seed
from fairlot.result import Allocation, Result
from fairlot.rotation import frequency, turns
from fairlot.rotation.basis import Basis
from fairlot.rotation.ledger import Ledger, Table, credit, efforts_of
from fairlot.rotation.methods import Balance, method_for
from fairlot.rotation.occasion import Occasion, missed, on_days_away, problem_on
from fairlot.rotation.rule import RULE
from fairlot.rotation.shares import fair_shares, lottery_of, shares_in
from fairlot.rules.table import AUTO
from fairlot.solving import carry_out

Counting = Literal["assigned", "done"]
MOST_PERIODS = 100_000
_REMEMBERED = 128


def rotate(
    problem: Problem | Mapping[str, Any],
    periods: int = 52,
    seed: str | None = None,
    *,
    rule: str = AUTO,
    balance: Balance = "ledger",
) -> list[Allocation]:
    """Return the allocations of the next `periods` periods, each audited.

    `rule` sets everyone's fair share of a period: `serial` unless another is named. With `balance="ledger"`
    each period makes up for the ones before, in counts and in `load`; with `"turns"` items go round in the
    order of the agents; with `"independent"` each period is a fresh draw from the rule's lottery. An item
    with `every` comes once in that many periods. The same seed gives the same periods, and asking for more
    does not change the first ones.
    """
    rotation = Rotation(problem, rule, balance, seed)
    allocations, ledger = [], Ledger()
    for _ in range(read_count(periods, "periods", 52, least=1, most=MOST_PERIODS)):
        period = rotation.period(ledger)
        allocations.append(period.allocation)
        ledger = period.ledger
    return allocations


class Period(NamedTuple):
    problem: Problem
    """As it is in this period. `fairlot.verify` takes this and the result."""
    result: Result
    allocation: Allocation
    ledger: Ledger
    """As it stands after this period."""
    occasion: Occasion


@dataclass(frozen=True)
class _Sharing:
    """What all periods with the same problem have in common."""

    problem: Problem
    lottery: Result | None
    """The followed rule's own, if periods are drawn from it or round its odds."""
    shares: Shares
    tolerance: float
    credits: Table


class Rotation:
    """A problem that recurs. Making one checks the arguments, and solves nothing."""

    def __init__(
        self,
        problem: Problem | Mapping[str, Any],
        rule: str | None = AUTO,
        balance: str | None = "ledger",
        seed: str | None = None,
        count: str | None = None,
        carry_over: bool | None = False,
    ) -> None:
        self.problem, self.carry_over = parse_problem(problem), bool(carry_over)
        self.balance = read_choice("ledger" if balance is None else balance, "balance", get_args(Balance))
        self.count = read_choice(count or ("done" if carry_over else "assigned"), "count", get_args(Counting))
        if carry_over and self.count != "done":
            raise ProblemError("carry_over", 'only ticks tell what was missed. Set count to "done".')
        if carry_over and self.balance == "independent":
            cause = "a fresh draw cannot keep a chore with the one who missed it. Use another balance."
            raise ProblemError("carry_over", cause)
        self.rule, self.method = method_for(self.problem, rule, self.balance, self.count == "done")
        self.seed = secrets.token_hex(16) if seed is None else read_seed(seed)
        self.efforts = efforts_of(self.problem)
        self._sharing = lru_cache(_REMEMBERED)(self._share)

    def period(
        self,
        ledger: Ledger,
        absent: Collection[str] = (),
        days_away: Mapping[str, Sequence[date]] | None = None,
    ) -> Period:
        """Return the period that follows `ledger`. Its seed is the rotation's, a colon, and its count.

        Those who are `absent` sit it out. The others get no item whose `times` fall on their `days_away`.
        Raises `ProblemError` if those present cannot take on what must be assigned.
        """
        ledger = ledger.of_only(self.problem.agent_index)
        ledger = replace(ledger, waits=frequency.waits(self.problem, ledger.waits))
        occasion = self._occasion(ledger, frozenset(absent), days_away or {})
        try:
            return self._period(ledger, occasion)
        except ProblemError as error:
            if occasion.carried:
                # The limits come first: what was missed is still due, but may go to someone else.
                return self._period(ledger, occasion._replace(carried=()))
            away = sorted(occasion.absent | {agent for agent, _ in occasion.barred})
            if not away or error.place == "absences":
                raise
            raise type(error)(error.place, f"with {quote_some(away)} away, {error.cause}") from None

    def all_done(self, ledger: Ledger) -> Ledger:
        """Return the ledger as it will be once the rest of its latest period is ticked."""
        parts = self.parts_of(ledger.last)
        for agent, items in ledger.undone.items():
            for item in items if agent in parts else ():
                ledger = ledger.ticked(agent, item, self.efforts.get(item, 0), parts)
        return replace(ledger, undone={})

    def parts_of(self, agents: Collection[str]) -> dict[str, int]:
        """Return the entitlements of those of these agents who are in the problem."""
        weights = zip(self.problem.agents, self.problem.weight.tolist(), strict=True)
        return {agent: weight for agent, weight in weights if agent in agents}

    def _occasion(
        self, ledger: Ledger, absent: frozenset[str], days_away: Mapping[str, Sequence[date]]
    ) -> Occasion:
        undone = ledger.undone if self.carry_over else {}
        again = missed(self.problem, undone)
        copies = tuple((item, again[item]) for item, wait in ledger.waits.items() if wait)
        barred = tuple(pair for pair in on_days_away(self.problem, days_away) if pair[0] not in absent)
        carried = tuple(
            (agent, item)
            for agent, items in undone.items()
            for item in dict.fromkeys(items)
            if agent in self.problem.agent_index and agent not in absent
            if again[item] and (agent, item) not in barred
        )
        return Occasion(absent, copies, barred, carried)

    def _period(self, ledger: Ledger, occasion: Occasion) -> Period:
        sharing, seed = self._sharing(occasion), f"{self.seed}:{ledger.periods + 1}"
        result = sharing.lottery
        if self.balance != "independent":
            # With one item in all, breaking all ties alike makes each round keep the first one's order.
            tie_break = f"{self.seed}:1" if self.problem.copies.sum() == 1 else seed
            basis = Basis(sharing.shares, sharing.tolerance, ledger, tie_break)
            options = {"follows": self.rule, "method": self.method, **basis.to_options()}
            chosen = plan_for(sharing.problem, RULE, options)
            warnings = result.warnings if result else ()
            result = replace(carry_out(chosen, sharing.problem, Effort.starting_now()), warnings=warnings)
            if self.method == "turns":
                ledger = turns.turned(self.problem.agents, chosen.settle(sharing.problem), ledger)
        assert result is not None
        result = result.with_draw(seed)
        assert result.draw is not None
        allocation = result.draw.allocation
        ledger = ledger.after(sharing.credits, allocation, self.efforts, counted=self.count == "assigned")
        ledger = replace(ledger, waits=frequency.one_period_later(self.problem, ledger.waits))
        return Period(sharing.problem, result, allocation, ledger, occasion)

    def _share(self, occasion: Occasion) -> _Sharing:
        problem, result = problem_on(self.problem, occasion), None
        if self.method == "rounding":
            result = lottery_of(problem, self.rule)
            if result.lottery is None:
                raise ProblemError("rule", f"{self.rule} found no allocation. {' '.join(result.warnings)}")
            shares = shares_in(problem, result) if self.balance == "ledger" else result.lottery.shares
            tolerance = result.tolerance
        else:
            shares, tolerance = fair_shares(problem, self.rule, self.method)
        return _Sharing(problem, result, shares, tolerance, _credits(problem, shares))


def bundle_text(items: Sequence[str]) -> str:
    return ", ".join(item if times == 1 else f"{item} ×{times}" for item, times in Counter(items).items())


def _credits(problem: Problem, shares: Shares) -> Table:
    agent, item, amount, tickets = shares
    credits: dict[str, dict[str, int]] = {}
    for holder, held, share in zip(agent.tolist(), item.tolist(), amount.tolist(), strict=True):
        credits.setdefault(problem.agents[holder], {})[problem.items[held]] = credit(share, tickets)
    return credits
