"""The checks that need no audit: a result's names, outcome, digest and draw."""

from collections.abc import Iterator

from fairlot.errors import quote
from fairlot.lottery import TOLERANCE, Lottery, digest_of, draw_ticket
from fairlot.planning import Plan
from fairlot.problem import Problem
from fairlot.result import Result


def name_failures(problem: Problem, stated: Result) -> Iterator[str]:
    for noun, ours, theirs in (
        ("agents", problem.agents, stated.agents),
        ("items", problem.items, stated.items),
    ):
        if len(ours) != len(theirs):
            yield f"The problem has {len(ours):,} {noun}, but the result has {len(theirs):,}."
        elif ours != theirs:
            at = next(position for position, name in enumerate(ours) if name != theirs[position])
            yield f"{noun}[{at}] is {quote(ours[at])} in the problem, but {quote(theirs[at])} in the result."


def outcome_failures(chosen: Plan, stated: Result) -> Iterator[str]:
    if stated.lottery is None:
        if stated.outcome == "found" or not chosen.rule.searches:
            yield f"The lottery is missing, which {stated.rule} does not allow for this outcome."
        elif stated.digest or stated.draw or stated.guarantees:
            yield "There is a digest, a draw or a guarantee, but no lottery."
        return
    if not 0 <= stated.tolerance <= TOLERANCE:
        yield f"The tolerance is {stated.tolerance}, but must be from 0 to {TOLERANCE}."
    if stated.outcome == "none-exists" or (stated.outcome == "undecided" and not chosen.rule.searches):
        yield f"There is a lottery, but the outcome is {stated.outcome}."


def draw_failures(stated: Result, lottery: Lottery) -> Iterator[str]:
    digest = digest_of(stated.agents, stated.items, lottery)
    if digest != stated.digest:
        yield f"The digest does not match the lottery, which hashes to {digest}: one of the two was changed."
    if (draw := stated.draw) is None:
        return
    ticket = draw_ticket(digest, draw.seed, lottery.tickets)
    if ticket != draw.ticket:
        yield f"The seed {quote(draw.seed)} draws ticket {ticket}, but the result says ticket {draw.ticket}."
    allocation = stated.allocation_at(ticket)
    for agent in {**allocation, **draw.allocation}:
        due, given = allocation.get(agent), draw.allocation.get(agent)
        if due != given:
            yield (
                f"The drawn allocation is not that of ticket {ticket}: "
                f"{quote(agent)} should have {_bundle(due)}, but has {_bundle(given)}."
            )
            return


def _bundle(items: list[str] | None) -> str:
    return "no entry" if items is None else f"[{', '.join(map(quote, items))}]"
