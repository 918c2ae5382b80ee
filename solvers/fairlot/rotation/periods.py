"""One period after another."""

import secrets
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, get_args

from fairlot.errors import ProblemError, quote, quote_some
from fairlot.lottery import Shares
from fairlot.planning import Plan, obstacle_to, plan, plan_for
from fairlot.problem import Problem, parse_problem
from fairlot.problem.fields import read_choice, read_count, read_text
from fairlot.result import Allocation, Result
from fairlot.rotation.basis import Basis
from fairlot.rotation.evenness import spread_over_ties
from fairlot.rotation.ledger import Ledger, Table, credit
from fairlot.rotation.rule import RULE, Options
from fairlot.rules.entry import Effort
from fairlot.rules.options import describe_options
from fairlot.rules.table import AUTO, RULES
from fairlot.solving import carry_out

Balance = Literal["ledger", "independent"]
MOST_PERIODS = 100_000
SHARING_RULES = describe_options(Options)[0].choices
"""The rules that a rotation can follow, in the order that `auto` tries them."""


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
    each period makes up for the ones before; with `"independent"` each is a fresh draw from the rule's
    lottery. The same seed gives the same periods, and asking for more does not change the first ones.
    """
    rotation = Rotation(problem, rule, balance, seed)
    allocations, ledger = [], Ledger()
    for _ in range(read_count(periods, "periods", 52, least=1, most=MOST_PERIODS)):
        _, _, allocation, ledger = rotation.period(ledger)
        allocations.append(allocation)
    return allocations


class Period(NamedTuple):
    problem: Problem
    """Without those who were away. `fairlot.verify` takes this and the result."""
    result: Result
    allocation: Allocation
    ledger: Ledger
    """As it stands after this period."""


@dataclass(frozen=True)
class _Team:
    """What all periods with the same people present have in common."""

    problem: Problem
    lottery: Result
    shares: Shares
    credits: Table


class Rotation:
    """A problem that recurs. Making one checks the arguments, and solves nothing."""

    def __init__(
        self,
        problem: Problem | Mapping[str, Any],
        rule: str | None = AUTO,
        balance: str | None = "ledger",
        seed: str | None = None,
    ) -> None:
        self.problem = parse_problem(problem)
        self.rule = _sharing_plan(self.problem, rule).rule.name
        self.balance = read_choice("ledger" if balance is None else balance, "balance", get_args(Balance))
        self.seed = secrets.token_hex(16) if seed is None else read_text(seed, "seed")
        self._teams: dict[frozenset[str], _Team] = {}

    def period(self, ledger: Ledger, absent: Collection[str] = ()) -> Period:
        """Return the period that follows `ledger`. Its seed is the rotation's, a colon, and its count.

        Raises `ProblemError` if those present cannot take on what must be assigned.
        """
        team = self._team(frozenset(absent))
        ledger = ledger.of_only(self.problem.agent_index)
        seed, result = f"{self.seed}:{ledger.periods + 1}", team.lottery
        if self.balance == "ledger":
            options = Basis(team.shares, result.tolerance, ledger, seed).to_options()
            chosen = plan_for(team.problem, RULE, {"follows": self.rule, **options})
            result = replace(carry_out(chosen, team.problem, Effort.starting_now()), warnings=result.warnings)
        result = result.with_draw(seed)
        assert result.draw is not None
        allocation = result.draw.allocation
        return Period(team.problem, result, allocation, ledger.after(team.credits, allocation))

    def _team(self, absent: frozenset[str]) -> _Team:
        if absent not in self._teams:
            problem = without(self.problem, absent)
            try:
                chosen = plan(problem, self.rule)
                result = carry_out(chosen, problem, Effort.starting_now())
            except ProblemError as error:
                away = f"with {quote_some(sorted(absent))} away, " if absent else ""
                raise type(error)(error.place, away + error.cause) from None
            assert result.lottery is not None
            shares = result.lottery.shares
            # The odds of rank-maximal are as even as they can be already.
            if self.balance == "ledger" and self.rule != "rank-maximal":
                shares = spread_over_ties(chosen.settle(problem), shares, result.tolerance)
            self._teams[absent] = _Team(problem, result, shares, _credits(problem, shares))
        return self._teams[absent]


def without(problem: Problem, absent: Collection[str]) -> Problem:
    """Return the problem for those who are present."""
    if not absent:
        return problem
    document = problem.to_dict()
    document["agents"] = [agent for agent in document["agents"] if agent["name"] not in absent]
    if not document["agents"]:
        raise ProblemError(
            "absences",
            "everyone is away, so there is nobody to give anything to. Shorten an absence or add someone.",
        )
    return parse_problem(document)


def bundle_text(items: Sequence[str]) -> str:
    return ", ".join(item if times == 1 else f"{item} ×{times}" for item, times in Counter(items).items())


def _sharing_plan(problem: Problem, rule: str | None) -> Plan:
    """Unlike in `solve`, `auto` means serial wherever it can: only serial makes every period SD-EF1."""
    able = SHARING_RULES
    if rule in RULES and rule not in able:
        cause = f"{quote(rule)} gives no fair odds of its own to take turns by. Use one of {', '.join(able)}."
        raise ProblemError("rule", cause)
    name = read_choice(AUTO if rule is None else rule, "rule", (AUTO, *able))
    obstacles = {candidate: obstacle_to(problem, RULES[candidate]) for candidate in able}
    taking = [candidate for candidate, obstacle in obstacles.items() if obstacle is None]
    chosen = (taking or able)[0] if name == AUTO else name
    if not (obstacle := obstacles[chosen]):
        return plan(problem, chosen)
    advice = (
        f"Use {' or '.join(taking)}."
        if taking
        else f"None of the rules for rotations ({', '.join(able)}) takes all of this problem's fields."
    )
    raise ProblemError(obstacle.place, f"{obstacle.cause} {advice}")


def _credits(problem: Problem, shares: Shares) -> Table:
    agent, item, amount, tickets = shares
    credits: dict[str, dict[str, int]] = {}
    for holder, held, share in zip(agent.tolist(), item.tolist(), amount.tolist(), strict=True):
        credits.setdefault(problem.agents[holder], {})[problem.items[held]] = credit(share, tickets)
    return credits
