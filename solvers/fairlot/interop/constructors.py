"""A problem, from the objects that Python programs already have."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from numbers import Real
from typing import Any

from fairlot.errors import ProblemError, quote, suggestion
from fairlot.interop.grids import Grid, name_of, names_in, plain, read_grid
from fairlot.problem import Problem, parse_problem
from fairlot.problem.constraints import FIELDS

Document = dict[str, Any]

_CHOICE_HEADING = re.compile(r"\d+$|.*(choice|pref|pick|rank|first|1st)", re.IGNORECASE)
_OF_AGENT = tuple(field for field in FIELDS["agent"] if field not in ("ranking", "values"))
_OF_ITEM = ("category", *FIELDS["item"])
_OF_PROBLEM = ("categories", *FIELDS["problem"])
#: For these, a list is one value. For any other field, it has a value for each agent or item.
_LISTS = ("forbidden", "required", "times", "priority", "quotas", "teams", "apart", "clashes")


def from_rankings(rankings: Any, agents: Any, items: Any, cells: str | None, fields: Document) -> Problem:
    if cells not in (None, "items", "ranks"):
        raise ProblemError("cells", f"{quote(cells)} is not one of items, ranks.")
    grid, known = read_grid(rankings, agents, "rankings"), None if items is None else names_in(items, "items")
    if cells == "ranks" or (cells is None and _holds_ranks(grid, known)):
        rows, known = _by_item(grid, known, "rankings")
    else:
        rows = grid.rows
    listed = [_ranking(row, f"rankings[{quote(name)}]") for name, row in zip(grid.agents, rows, strict=True)]
    seen = (item for ranking in listed for place in ranking for item in _members(place))
    return _document(grid.agents, [{"ranking": ranking} for ranking in listed], known, seen, fields)


def from_values(values: Any, agents: Any, items: Any, fields: Document) -> Problem:
    grid = read_grid(values, agents, "values")
    if grid.columns and agents is None and all(_is_word(row[0]) for row in grid.rows):
        grid = read_grid(values, grid.columns[0], "values")
    rows, known = _by_item(grid, None if items is None else names_in(items, "items"), "values")
    seen = (item for row in rows for item in row)
    given = [{item: value for item, value in row.items() if value is not None} for row in rows]
    return _document(grid.agents, [{"values": row} for row in given], known, seen, fields)


def from_networkx(graph: Any, agents: Any, weight: str, fields: Document) -> Problem:
    if agents is None:
        sides = dict(graph.nodes(data="bipartite"))
        if not sides or not set(sides.values()) <= {0, 1}:
            advice = "Pass `agents`, or give each node `bipartite`: 0 for an agent and 1 for an item."
            raise ProblemError("graph", f"it does not say which nodes are agents. {advice}")
        agents = [node for node, side in sides.items() if side == 0]
    edges: dict[Any, dict[str, Any]] = {node: {} for node in agents}
    if strangers := [node for node in edges if node not in graph]:
        raise ProblemError("agents", f"{quote(name_of(strangers[0]))} is not a node of the graph.")
    for one, other, data in graph.edges(data=True):
        agent, item = (one, other) if one in edges else (other, one)
        place = f"graph.edges[{quote(name_of(one))}, {quote(name_of(other))}]"
        if agent not in edges or item in edges:
            raise ProblemError(place, "an edge must join an agent and an item.")
        if name_of(item) in edges[agent]:
            raise ProblemError(place, "this pair has two edges.")
        edges[agent][name_of(item)] = data
    nodes = [node for node in graph if node not in edges]
    for owners, known in ((edges, _OF_AGENT), (nodes, _OF_ITEM)):
        for field in known:
            if stated := {node: graph.nodes[node][field] for node in owners if field in graph.nodes[node]}:
                fields = {field: stated} | fields
    preferences = [_of_edges(row, weight, f"graph[{quote(name_of(node))}]") for node, row in edges.items()]
    names, items = names_in(edges, "agents"), names_in(nodes, "items")
    return _document(names, preferences, items, iter(()), {"unranked": "unacceptable"} | fields)


def _of_edges(edges: Mapping[str, Mapping[str, Any]], weight: str, place: str) -> Document:
    if not any(weight in data for data in edges.values()):
        # Edges without a rank are tied after those that have one.
        return {
            "ranking": _ranking({item: data.get("rank", float("inf")) for item, data in edges.items()}, place)
        }
    if bare := [item for item, data in edges.items() if weight not in data]:
        raise ProblemError(place, f"the edge to {quote(bare[0])} has no {quote(weight)}, though others have.")
    return {"values": {item: plain(data[weight]) for item, data in edges.items()}}


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and not re.fullmatch(r"[-+./\deE ]+", cell)


def _holds_ranks(grid: Grid, items: Sequence[str] | None) -> bool:
    """Whether a frame has a column for each item. The other kind has one for each choice."""
    if not grid.columns or not all(isinstance(cell, Real | None) for row in grid.rows for cell in row):
        return False
    if items is not None and not set(grid.columns) <= set(items):
        return False
    if all(column.isdecimal() for column in grid.columns):
        advice = 'Pass cells="items" if each row lists items, or cells="ranks" if each column is an item.'
        raise ProblemError("rankings", f"both the headings and the cells are numbers. {advice}")
    return items is not None or not _CHOICE_HEADING.match(grid.columns[0])


def _by_item(grid: Grid, items: list[str] | None, place: str) -> tuple[list[Document], list[str] | None]:
    """Return each row as a mapping by item, and the items if the columns settle them."""
    if all(isinstance(row, Mapping) for row in grid.rows):
        return grid.rows, items
    width = max(len(row) if isinstance(row, list) else 0 for row in grid.rows)
    # `items` names the columns of an array. A frame's keep their labels, unless those are just positions.
    positions = list(map(str, range(width)))
    columns = grid.columns if grid.columns not in (None, positions) else items or positions
    assert columns is not None
    for name, row in zip(grid.agents, grid.rows, strict=True):
        if not isinstance(row, list) or len(row) != len(columns):
            cause = f"expected a row of {len(columns):,} numbers, one for each item, but found {quote(row)}."
            raise ProblemError(f"{place}[{quote(name)}]", cause)
    return [dict(zip(columns, row, strict=True)) for row in grid.rows], items or columns


def _ranking(row: object, place: str) -> list[Any]:
    """Read a list of items with inner lists for ties, or a mapping from item to rank."""
    if isinstance(row, Mapping):
        ranked = {item: rank for item, rank in row.items() if rank is not None}
        if wrong := [rank for rank in ranked.values() if not isinstance(rank, Real)]:
            raise ProblemError(place, f"{quote(wrong[0])} is not a rank. Give 1 for the best.")
        ties = [list(tie) for _, tie in groupby(sorted(ranked, key=ranked.__getitem__), ranked.__getitem__)]
        return [tie if len(tie) > 1 else tie[0] for tie in ties]
    if not isinstance(row, list | None):
        raise ProblemError(place, f"expected a list of items, the best first, but found {quote(row)}.")
    stated = (entry for entry in row or () if entry is not None and entry != "")
    return [list(map(name_of, entry)) if isinstance(entry, list) else name_of(entry) for entry in stated]


def _members(place: str | list[str]) -> list[str]:
    return place if isinstance(place, list) else [place]


def _document(
    names: list[str],
    preferences: list[Document],
    known: list[str] | None,
    seen: Iterator[str],
    fields: Document,
) -> Problem:
    fields = {field: plain(value) for field, value in fields.items() if value is not None}
    if known is None:
        copies = fields.get("copies")
        known = list(dict.fromkeys((*seen, *(copies if isinstance(copies, dict) else ()))))
    agents = [{"name": name, **stated} for name, stated in zip(names, preferences, strict=True)]
    items = [{"name": name} for name in known]
    document: Document = {"agents": agents, "items": items}
    for field, value in fields.items():
        for_each = isinstance(value, dict) or (isinstance(value, list) and field not in _LISTS)
        if field in _OF_PROBLEM and (not for_each or field not in (*_OF_AGENT, *_OF_ITEM)):
            document[field] = value
        elif field in _OF_AGENT:
            _spread(field, value, agents, "agent")
        elif field in _OF_ITEM:
            _spread(field, value, items, "item")
        else:
            advice = suggestion(field, {*_OF_PROBLEM, *_OF_AGENT, *_OF_ITEM})
            raise ProblemError(field, f"this is not a field of a problem, an agent or an item.{advice}")
    return parse_problem(document)


def _spread(field: str, value: Any, members: list[Document], noun: str) -> None:
    """Give members a field: by name from a mapping, in order from a list, or else one value to all."""
    names = [member["name"] for member in members]
    if isinstance(value, dict):
        if strangers := sorted(value.keys() - set(names)):
            raise ProblemError(
                field, f"{quote(strangers[0])} is not an {noun}.{suggestion(strangers[0], names)}"
            )
        values = [value.get(name) for name in names]
    elif isinstance(value, list) and field not in _LISTS:
        if len(values := value) != len(members):
            raise ProblemError(field, f"there are {len(value):,} values for {len(members):,} {noun}s.")
    else:
        values = [value] * len(members)
    for member, own in zip(members, values, strict=True):
        if own is not None:
            member[field] = own
