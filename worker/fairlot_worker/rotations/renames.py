"""The log of new names. Stored periods keep the names of their time, and are read through it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from fairlot.errors import ProblemError, quote
from fairlot.problem.fields import Names, read_name, read_object


class Rename(NamedTuple):
    agents: Mapping[str, str]
    items: Mapping[str, str]
    after: int = 0
    """How many periods came before it."""

    def agent(self, name: str) -> str:
        return self.agents.get(name, name)

    def item(self, name: str) -> str:
        return self.items.get(name, name)

    def bundles(self, bundles: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
        return {self.agent(agent): list(map(self.item, items)) for agent, items in bundles.items()}

    def trade(self, trade: Mapping[str, Any]) -> dict[str, Any]:
        """Rename within a swap or an offer."""
        people = {side: trade[side] and self.agent(trade[side]) for side in ("agent", "other")}
        return {**trade, **people, **{side: list(map(self.item, trade[side])) for side in ("gives", "takes")}}


def combined(renames: Iterable[Rename]) -> Rename:
    """Return the one that does all of these in turn. Whoever had a name before it was taken is marked."""
    agents: dict[str, str] = {}
    items: dict[str, str] = {}
    for rename in renames:
        for whole, step in ((agents, rename.agents), (items, rename.items)):
            names = {new: f"{new} (earlier)" for new in step.values()} | dict(step)
            whole.update(names | {old: names.get(new, new) for old, new in whole.items()})
    return Rename(agents, items)


def first_names(renames: Sequence[Rename]) -> dict[str, str]:
    """Return the name that each agent began with, or a variant if someone else began with it."""
    first: dict[str, str] = {}
    for number, rename in enumerate(renames):
        freed = {old: f"{old}\n{number}" for old in rename.agents}
        first |= freed | {new: first.get(old, old) for old, new in rename.agents.items()}
    return first


def read_rename(given: object, agents: Sequence[str], items: Sequence[str], after: int) -> Rename:
    fields = read_object(given, "rename", ("agents", "items"))
    return Rename(
        _read(fields.get("agents"), "agent", agents), _read(fields.get("items"), "item", items), after
    )


def _read(given: object, noun: str, known: Sequence[str]) -> dict[str, str]:
    place, names = f"rename.{noun}s", Names(known, noun)
    pairs = (
        (known[names.find(old, place)], read_name(new, place))
        for old, new in read_object(given or {}, place).items()
    )
    changes = {old: new for old, new in pairs if old != new}
    if len(set(changes.values())) < len(changes):
        twice = next(new for new in changes.values() if [*changes.values()].count(new) > 1)
        raise ProblemError(place, f"two cannot both be called {quote(twice)}.")
    return changes
