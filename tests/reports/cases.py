"""Results with lotteries written out by hand, so that every figure can be checked by eye."""

import numpy as np

from fairlot.guarantees import Guarantee
from fairlot.lottery import Lottery, digest_of
from fairlot.problem import parse_problem
from fairlot.result import Draw, Result


def result_of(document, tickets, spans, ticket=0, **fields):
    """Return the problem and a result. A span is (agent, item, start, stop), by name."""
    problem = parse_problem(document)
    rows = sorted((problem.agent_index[a], problem.item_index[i], start, stop) for a, i, start, stop in spans)
    lottery = Lottery(tickets, *np.array(rows, np.int64).reshape(-1, 4).T.copy())
    given = {
        "rule": "serial",
        "options": {},
        "outcome": "found",
        "agents": problem.agents,
        "items": problem.items,
        "lottery": lottery,
        "tolerance": 0,
        "digest": digest_of(problem.agents, problem.items, lottery),
        "draw": None,
        "guarantees": (
            Guarantee("ef", "ex-post", False, False, {"text": "Someone envies."}),
            Guarantee("feasible", "ex-post", True, True),
        ),
        "details": {},
        "warnings": (),
    }
    if ticket is not None:
        given["draw"] = Draw("seed", ticket, Result(**given).allocation_at(ticket))
    return problem, Result(**given | fields)


def three_students(**fields):
    """On ticket 0, Ana has Robotics, Bo has Logic, and Cy has nothing."""
    rankings = {"Ana": ["Robotics", "Logic"], "Bo": ["Robotics", "Logic"], "Cy": ["Robotics"]}
    document = {
        "max_items": 1,
        "agents": [{"name": name, "ranking": ranking} for name, ranking in rankings.items()],
        "items": ["Logic", "Robotics", "Art"],
    }
    spans = [
        *(("Ana", "Robotics", 0, 2), ("Bo", "Robotics", 2, 4), ("Cy", "Robotics", 4, 6)),
        *(("Bo", "Logic", 0, 2), ("Ana", "Logic", 2, 5), ("Bo", "Logic", 5, 6)),
    ]
    return result_of(document, 6, spans, **fields)


def each_with_their_own(names):
    document = {"agents": [{"name": name, "ranking": [name]} for name in names], "items": names}
    return result_of(document, 1, [(name, name, 0, 1) for name in names], warnings=tuple(names[:7]))
