"""Who moves on one ticket of an amendment."""

from collections.abc import Mapping
from typing import Any


def changes_on(
    ticket: int, details: Mapping[str, Any], options: Mapping[str, Any], allocation: Mapping[str, list[str]]
) -> list[dict[str, Any]]:
    """`details["moves"]` says how each agent fares on each span of tickets. Pick out those of this one."""
    before, moves, changes = options.get("before", {}), details.get("moves"), []
    for move in moves if isinstance(moves, list) else ():
        match move:
            case {"agent": str(agent), "start": int(start), "stop": int(stop), "change": change}:
                bundles = {"before": before.get(agent, []), "after": allocation.get(agent, [])}
                changes += [{"agent": agent, **bundles, "change": change}] * (start <= ticket < stop)
    return changes
