"""How fair a rotation has been so far, in a sentence for one of its members."""

from fairlot.problem import Problem
from fairlot.rotation.ledger import UNIT, Ledger, efforts_of
from fairlot.wording import amount, counted


def standing_of(problem: Problem, ledger: Ledger, agent: str) -> str:
    """Say what the ledger shows, and call it even only if it is."""
    share, done = ledger.effort_of(agent)
    if not share and not done:
        return "Nothing has been counted for you yet, so you start level."
    efforts, noun = efforts_of(problem).values(), "chore" if problem.kind == "chores" else "turn"
    heaviest, weighed = max(*efforts, 1), any(effort != UNIT for effort in efforts)
    debts = [fair - own for fair, own in map(ledger.effort_of, problem.agents)]
    total = amount(done / UNIT)
    figure = (
        f"{total} {'point' if total == '1' else 'points'} of effort"
        if weighed
        else counted(round(done / UNIT), noun)
    )
    opening = f"You have had {figure} so far, and your fair share is {amount(round(share / UNIT, 1))}"
    one = f"the hardest {noun}" if weighed else f"one {noun}"
    if max(map(abs, debts)) <= heaviest:
        return f"{opening}: nobody is further from their share than {one}."
    if abs(share - done) <= heaviest:
        return f"{opening}, which is no further off than {one}."
    gap = amount(round(abs(share - done) / UNIT, 1))
    return f"{opening}, so you are {gap} {'behind' if share > done else 'ahead'}."
