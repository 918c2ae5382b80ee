"""A result as a data frame, a matrix or a graph."""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from fairlot.errors import ProblemError
from fairlot.lottery import Lottery
from fairlot.problem import parse_problem
from fairlot.problem.envy import envied_by_each
from fairlot.problem.fields import read_choice

if TYPE_CHECKING:
    from fairlot.result import Draw, Result

_BACKENDS = ("pandas", "polars", "pyarrow")


def odds_matrix(lottery: Lottery, shape: tuple[int, int], sparse: bool) -> Any:
    shares = lottery.shares
    if sparse:
        from scipy.sparse import csr_array

        return csr_array((shares.amount / shares.tickets, (shares.agent, shares.item)), shape=shape)
    matrix = np.zeros(shape)
    matrix[shares.agent, shares.item] = shares.amount / shares.tickets
    return matrix


def to_frame(result: "Result", table: str, backend: str | None) -> Any:
    import narwhals

    read_choice(table, "table", ("odds", "draw", "guarantees"))
    wanted = _BACKENDS if backend is None else (read_choice(backend, "backend", _BACKENDS),)
    library: Any = next(filter(find_spec, wanted), None)
    if library is None:
        raise ModuleNotFoundError(f"A data frame needs {' or '.join(wanted)}: pip install {wanted[0]}")
    columns: dict[str, Any]
    if table == "odds":
        if library == "pandas":
            import pandas

            agents, items = pandas.Index(result.agents, name="agent"), pandas.Index(result.items, name="item")
            return pandas.DataFrame(result.odds_matrix(), agents, items)
        heading = "agent"
        while heading in result.items:
            heading += "_"
        columns = {
            heading: list(result.agents),
            **dict(zip(result.items, result.odds_matrix().T, strict=True)),
        }
    elif table == "draw":
        bundles = _draw(result).allocation.items()
        pairs = [(agent, item) for agent, held in bundles for item in tuple(held) or (None,)]
        columns = {"agent": [agent for agent, _ in pairs], "item": [item for _, item in pairs]}
    else:
        fields = ("name", "when", "promised", "holds")
        columns = {field: [getattr(each, field) for each in result.guarantees] for field in fields}
    return narwhals.from_dict(columns, backend=library).to_native()


def envy_graph(result: "Result", given: object, of: str) -> Any:
    import networkx

    problem = parse_problem(given)
    if (problem.agents, problem.items) != (result.agents, result.items):
        raise ProblemError("result", "its agents or items are not those of this problem.")
    graph: Any = networkx.DiGraph()
    graph.add_nodes_from(result.agents)
    if read_choice(of, "of", ("draw", "odds")) == "odds":
        held = result.odds_matrix().T
    else:
        held = np.zeros((len(result.items), len(result.agents)))
        for agent, items in _draw(result).allocation.items():
            graph.nodes[agent]["items"] = items
            np.add.at(held[:, problem.agent_index[agent]], [problem.item_index[item] for item in items], 1)
    for agent, envied in zip(result.agents, envied_by_each(problem, held), strict=True):
        graph.add_edges_from((agent, result.agents[other]) for other in np.flatnonzero(envied))
    return graph


def _draw(result: "Result") -> "Draw":
    if result.draw is None:
        cause = "nothing has been drawn. Call with_draw first, or ask for the odds."
        raise ProblemError("result", cause if result.lottery else f"the outcome is {result.outcome}.")
    return result.draw
