"""The fair shares that a rotation follows, in a form that the oracles take."""

from fractions import Fraction

import fairlot
from fairlot.rotation.ledger import Ledger
from fairlot.rotation.periods import Rotation


def ties_of(agent, items):
    return [[tie] if isinstance(tie, str) else tie for tie in agent.get("ranking", [items])]


def fair_shares(problem):
    """Return the shares, having checked that they give each tie of each ranking what serial's odds do."""
    rotation = Rotation(problem)
    result, lottery = rotation.period(Ledger()).result, fairlot.solve(problem, "serial")
    shares, recorded = {agent: {} for agent in result.agents}, result.options["shares"]
    for agent, item, amount in zip(recorded["agent"], recorded["item"], recorded["amount"], strict=True):
        shares[result.agents[agent]][result.items[item]] = Fraction(amount, recorded["tickets"])
    for agent in rotation.problem.to_dict()["agents"]:
        ours, odds = shares[agent["name"]], lottery.odds(agent["name"])
        for tie in ties_of(agent, result.items):
            assert sum(ours.get(item, 0) for item in tie) == sum(odds.get(item, 0) for item in tie)
    return shares
